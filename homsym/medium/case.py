"""A case: a cell, what excites it, and what to record."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import sympy

from homsym.medium.cell import Cell
from homsym.medium.checks import made, settle
from homsym.medium.laws import Array, Law, Wavelet

x = sympy.Symbol("x", real=True)


@dataclass(frozen=True)
class Source:
    """A point force at `position`, in metres: the paper's wavelet of a `frequency`, or a `signal`."""

    position: float
    frequency: float | None = None
    signal: Law | None = None
    amplitude: float = 1.0

    @property
    def force(self) -> Law:
        """The force on a unit of cross-section, in Pa, from T = 0 on."""
        if self.signal is not None:
            return self.signal.scaled(self.amplitude)
        assert self.frequency is not None
        return Wavelet(self.frequency, self.amplitude)


@dataclass(frozen=True)
class Initial:
    """The mean fields at T = 0, as expressions in `x`."""

    displacement: sympy.Expr = sympy.S.Zero
    velocity: sympy.Expr = sympy.S.Zero

    def derivative(self, name: Literal["displacement", "velocity"], points: Array, count: int = 0) -> Array:
        """The derivative of order `count` in x of one field, at `points` in metres."""
        function = sympy.lambdify(x, getattr(self, name).diff(x, count), "numpy")
        return np.zeros(np.shape(points)) + function(points)


@dataclass(frozen=True)
class Simulation:
    """The bar [0, `length`], its grid, and the time span, in metres and seconds."""

    length: float
    points: int
    duration: float
    models: tuple[str, ...] = ("microstructure", "order0")
    ends: Literal["open", "periodic", "fixed"] = "open"
    snapshots: int = 101
    receivers: tuple[float, ...] = ()
    cfl: float = 0.95

    def __post_init__(self) -> None:
        settle(self, models=tuple(self.models), receivers=tuple(self.receivers))

    @property
    def spacing(self) -> float:
        return self.length / self.points

    @property
    def x(self) -> Array:
        """The grid nodes."""
        return np.arange(self.points) * self.length / self.points

    @property
    def times(self) -> Array:
        """The times of the snapshots."""
        return np.linspace(0.0, self.duration, self.snapshots)


@dataclass(frozen=True)
class Case:
    """`name` is the file or the example that the case came from, for messages."""

    cell: Cell
    simulation: Simulation
    source: Source | None = None
    initial: Initial | None = None
    name: str = field(default="case", compare=False)

    def __post_init__(self) -> None:
        settle(self, simulation=made(Simulation, self.simulation, "simulation"))
        if self.source is not None:
            settle(self, source=made(Source, self.source, "source"))
