"""The periodic cell: layers of bulk material, and the interfaces in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

import numpy as np
import sympy
from numpy.typing import ArrayLike

from homsym.medium.checks import made, settle
from homsym.medium.law_tables import as_law
from homsym.medium.laws import Array, Constant, Law, exact

ZERO = Constant(0.0)
LAW_NAMES = ("compliance", "mass", "compliance_damping", "mass_damping")
# Two points of the cell closer than this, in periods, differ by rounding alone.
SAME_PLACE = 1e-10


@dataclass(frozen=True)
class Layer:
    """A `fraction` of the period, with a density in kg/m³ and a modulus in Pa."""

    fraction: float
    density: float
    modulus: float

    @property
    def graded(self) -> bool:
        """Whether the density or the modulus varies with the cell coordinate y."""
        return False

    def density_at(self, y: ArrayLike) -> Array:
        return np.full(np.shape(y), self.density)

    def modulus_at(self, y: ArrayLike) -> Array:
        return np.full(np.shape(y), self.modulus)

    def density_expression(self) -> sympy.Expr:
        """The density in `homsym.symbols.y`, with exact numbers."""
        return exact(self.density)

    def modulus_expression(self) -> sympy.Expr:
        """The modulus in `homsym.symbols.y`, with exact numbers."""
        return exact(self.modulus)


@dataclass(frozen=True)
class Interface:
    """A spring and a mass at y = `position`:  ⟦V⟧ = ∂T(C⟪S⟫) + Q_C⟪S⟫  and  ⟦S⟧ = ∂T(M⟪V⟫) + Q_M⟪V⟫."""

    position: float
    compliance: Law = ZERO
    mass: Law = ZERO
    compliance_damping: Law = ZERO
    mass_damping: Law = ZERO

    def __post_init__(self) -> None:
        settle(self, **{name: as_law(getattr(self, name), "", name) for name in LAW_NAMES})


@dataclass(frozen=True)
class Segment:
    """A stretch of one layer with no interface inside, and the interface at its start, if there is one."""

    start: Fraction
    stop: Fraction
    layer: Layer
    interface: Interface | None


@dataclass(frozen=True)
class Cell:
    """One `period`, in metres, of the medium. Its layers are in order from y = 0, which lies at X = 0."""

    period: float
    layers: tuple[Layer, ...]
    interfaces: tuple[Interface, ...] = ()

    def __post_init__(self) -> None:
        settle(
            self,
            layers=tuple(made(Layer, layer, "layer") for layer in self.layers),
            interfaces=tuple(made(Interface, interface, "interface") for interface in self.interfaces),
        )

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        """The cell from y = 0 to 1, cut at every layer boundary and interface."""
        fractions = [Fraction(repr(float(layer.fraction))) for layer in self.layers]
        total = sum(fractions)
        starts = list(accumulate((share / total for share in fractions[:-1]), initial=Fraction(0)))
        edges = np.array(starts, dtype=float)
        cuts: dict[Fraction, Interface | None] = dict.fromkeys(starts)
        for interface in self.interfaces:
            index = int(np.searchsorted(edges, interface.position + SAME_PLACE)) - 1
            on_edge = abs(edges[index] - interface.position) < SAME_PLACE
            cuts[starts[index] if on_edge else Fraction(repr(float(interface.position)))] = interface
        points = sorted(cuts)
        owners = np.searchsorted(edges, np.array(points, dtype=float), side="right") - 1
        return tuple(
            Segment(start, stop, self.layers[owner], cuts[start])
            for start, stop, owner in zip(points, [*points[1:], Fraction(1)], owners, strict=True)
        )

    def laws(self) -> Iterator[tuple[str, Law]]:
        """Every law of every interface, with its key in the case file."""
        for index, interface in enumerate(self.interfaces):
            for name in LAW_NAMES:
                yield f"cell.interface[{index}].{name}", getattr(interface, name)

    @property
    def damped(self) -> bool:
        return not all(i.compliance_damping.is_zero and i.mass_damping.is_zero for i in self.interfaces)

    @property
    def graded(self) -> bool:
        return any(layer.graded for layer in self.layers)

    def coordinate(self, x: ArrayLike) -> Array:
        """The cell coordinate, in [0, 1), of points in metres. Rounding does not move one off an edge."""
        y = np.mod(np.asarray(x, dtype=float) / self.period, 1.0)
        edges = np.array([*(segment.start for segment in self.segments), 1], dtype=float)
        edge = edges[np.searchsorted(edges, y + SAME_PLACE) - 1]
        return np.where(y - edge < SAME_PLACE, edge, y) % 1.0
