"""The nodes in memory: the bar, the padding of open ends, and ghosts for the other ends.

ghosts | padding | x = 0 … the nodes of Simulation.x … x = length | padding | ghosts
       start       origin                                                   stop
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import ArrayLike

import homsym_codegen
from homsym.medium import Array, Case, Simulation
from homsym.solvers.protocol import Indices
from homsym.solvers.stepping.marks import MarkList, Marks
from homsym_codegen import LANES, Builder

# Rows that lie a whole page apart make the CPU mistake loads from one for stores to another.
_PAGE, _STAGGER = 512, 104
# A dispersed front is an Airy function, which has fallen below 1e-9 this many of its widths ahead.
_FRONT_WIDTHS = 10


@dataclass(frozen=True)
class Grid:
    """`left` and `right` count the nodes of padding. A scheme reads `reach` ghosts beyond each end."""

    simulation: Simulation
    left: int
    right: int
    reach: int

    start = LANES

    @property
    def origin(self) -> int:
        return self.start + self.left

    @property
    def stop(self) -> int:
        """The node on x = length is updated too, unless periodic ends make it a ghost."""
        return self.origin + self.simulation.points + self.right + (self.simulation.ends != "periodic")

    @property
    def size(self) -> int:
        """The length of a row."""
        return _PAGE * math.ceil((self.stop + LANES - _STAGGER) / _PAGE) + _STAGGER

    @property
    def bar(self) -> slice:
        """The nodes of `Simulation.x`."""
        return slice(self.origin, self.origin + self.simulation.points)

    def x(self, part: slice = slice(None)) -> Array:
        """The positions of the nodes from `start` to `stop`, or of a part of those, in metres."""
        numbers = range(self.start - self.origin, self.stop - self.origin)[part]
        x = np.arange(numbers.start, numbers.stop, dtype=float)
        x *= self.simulation.length
        x /= self.simulation.points
        return x

    def locate(self, x: ArrayLike) -> tuple[Indices, Array]:
        """The node at or before each point, and the point's distance from it in grid steps."""
        place = np.asarray(x, dtype=float) / self.simulation.spacing
        nearest = np.rint(place)
        place = np.where(abs(place - nearest) < 1e-9 + 4 * np.spacing(place), nearest, place)
        return np.floor(place).astype(np.intp) + self.origin, place % 1.0

    def fold(self, nodes: ArrayLike) -> tuple[Indices, Array]:
        """The updated node that each node is an image of, and the sign of an odd field's image.

        Displacement and velocity are odd about a fixed end, so the sign on one is 0. Stress is even.
        """
        points, offset = self.simulation.points, np.asarray(nodes) - self.origin
        sign = np.ones(offset.shape)
        if self.simulation.ends == "periodic":
            offset = offset % points
        elif self.simulation.ends == "fixed":
            offset = (offset + points) % (2 * points) - points
            sign, offset = np.where(offset == -points, 0.0, np.sign(offset)), abs(offset)
        return offset + self.origin, sign

    def ghosts(self) -> tuple[Indices, Indices, Array]:
        """(ghost, origin, sign), in order of origin. Beyond the padding of open ends there are only zeros."""
        beyond = np.arange(0 if self.simulation.ends == "open" else self.reach)
        ghost = np.concatenate([self.start - 1 - beyond, self.stop + beyond])
        origin, sign = self.fold(ghost)
        order = np.argsort(origin, kind="stable")
        return ghost[order], origin[order], sign[order]

    def fill(self, row: Array, values: ArrayLike, odd: bool = True) -> None:
        """Set a row from its values at `x`, and `close` it."""
        row[self.start : self.stop] = values
        self.close(row, odd)

    def close(self, row: Array, odd: bool = True) -> None:
        """Set a row's ghosts, and put an odd field at rest on fixed ends."""
        if odd and self.simulation.ends == "fixed":
            row[[self.start, self.stop - 1]] = 0.0
        ghost, origin, sign = self.ghosts()
        row[ghost] = row[origin] * (sign if odd else 1.0)

    def arguments(self) -> dict[str, object]:
        """`start`, `stop`, and what `Ghosts` needs."""
        ghost, origin, sign = self.ghosts()
        images = {"ghost": ghost, "ghost_sign": sign, **Marks(origin, self.size).arguments("image")}
        return {"start": self.start, "stop": self.stop, **images}


class Ghosts:
    """The ends of a `Grid` inside a kernel, with its `start` and `stop`."""

    def __init__(self, k: Builder) -> None:
        self._k = k
        self.start, self.stop = k.integer("start"), k.integer("stop")
        self._origins = MarkList(k, "image")
        self._ghost = k.array("ghost", self._origins.count, integer=True)
        self._sign = k.array("ghost_sign", self._origins.count)

    def copy(
        self,
        low: sympy.Expr,
        high: sympy.Expr,
        field: homsym_codegen.Array,
        odd: Sequence[sympy.Expr],
        even: Sequence[sympy.Expr] = (),
    ) -> None:
        """Refresh the ghosts of the nodes in a window, in those rows of a (row, node) array."""
        with self._origins.within(low, high) as n:
            for row, sign in [*((row, self._sign[n]) for row in odd), *((row, 1) for row in even)]:
                self._k.assign(field[row, self._ghost[n]], sign * field[row, self._origins.node[n]])


def grid_for(case: Case, speed: float, reach: int, *, dispersion: float = 0.0, margin: float = 0.0) -> Grid:
    """A grid whose open ends are too far away to be heard on the bar, or within `margin` metres of it.

    A modulated medium sends waves back, so no absorbing layer would be exact. `speed` is the fastest, in
    m/s. `dispersion` is the length, in metres, below which the model itself disperses waves.
    """
    simulation = case.simulation
    if simulation.ends != "open":
        return Grid(simulation, 0, 0, reach)
    dx, travel = simulation.spacing, speed * simulation.duration
    blur = max(dispersion, dx / 2)
    front = _FRONT_WIDTHS * ((travel * blur**2) ** (1 / 3) + 2 * blur)

    def padding(distance: float) -> int:
        # Initial fields fill the whole line. A source's wave has to get to the end and back.
        length = travel + front if case.initial is not None else max(travel + front - distance, 0.0) / 2
        return LANES * (math.ceil((length + margin) / dx / LANES) + 1)

    place = case.source.position if case.source is not None else 0.0
    return Grid(simulation, padding(place), padding(simulation.length - place), reach)
