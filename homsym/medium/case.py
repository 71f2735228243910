"""A case: a cell, what excites it, and what to record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from homsym import limits
from homsym.errors import InputError
from homsym.medium.cell import Cell
from homsym.medium.checks import inside, made, require_keys, sequence, settle, shown, suggestion
from homsym.medium.formulas.expression import Expression
from homsym.medium.formulas.survey import survey
from homsym.medium.laws.base import Law
from homsym.medium.laws.samples import Samples
from homsym.medium.laws.sines import Wavelet
from homsym.medium.laws.tables import as_law, require_sign, warn_of_scatter
from homsym.medium.models import parse_models
from homsym.medium.numbers import Array
from homsym.medium.quantities import measure, positive, quantity, require_unit, whole

if TYPE_CHECKING:
    from homsym.medium.tables import Recipe

Ends = Literal["open", "periodic", "fixed"]
_AT_REST = Expression("0", "x")


@dataclass(frozen=True)
class Source:
    """A point force at `position`, in metres: the paper's wavelet of a `frequency`, or a `signal`."""

    position: float
    frequency: float | None = None
    signal: Law | None = None
    amplitude: float = 1.0

    def __post_init__(self) -> None:
        amplitude, unit = measure(self.amplitude, "amplitude")
        settle(self, position=quantity(self.position, "m", "position"), amplitude=amplitude)
        if self.signal is None:
            if self.frequency is None:
                raise InputError("frequency", "this key is missing; add it for the wavelet, or give a signal")
            settle(self, frequency=positive(self.frequency, "Hz", "frequency"))
        elif self.frequency is not None:
            raise InputError("signal", "the wavelet's frequency is given too; keep one of them")
        elif isinstance(wavelet := self.signal, Wavelet):
            settle(self, signal=None, frequency=wavelet.frequency, amplitude=amplitude * wavelet.amplitude)
        else:
            settle(self, signal=as_law(self.signal, "Pa", "signal"))
        if unit != "dimensionless":
            require_unit(unit, "" if self.signal and self.signal.unit else "Pa", "amplitude")

    @cached_property
    def force(self) -> Law:
        """The force on a unit of cross-section, in Pa, from T = 0 on."""
        if self.signal is not None:
            return self.signal.scaled(self.amplitude)
        assert self.frequency is not None
        return Wavelet(self.frequency, self.amplitude)


@dataclass(frozen=True)
class Initial:
    """The mean fields at T = 0, in m and m/s, given as formulas in x."""

    displacement: Expression = _AT_REST
    velocity: Expression = _AT_REST

    def __post_init__(self) -> None:
        for name in ("displacement", "velocity"):
            given = getattr(self, name)
            with inside(name):
                if isinstance(given, Mapping):
                    require_keys(given, ["formula"], ["formula"])
                    given = given["formula"]
                settle(self, **{name: Expression.of(given, "x")})

    def derivative(self, name: Literal["displacement", "velocity"], points: Array, count: int = 0) -> Array:
        """The derivative of order `count` in x of one field, at `points` in metres."""
        values = getattr(self, name).derivatives(points, count)[count]
        if (failed := ~np.isfinite(values)).any():
            what = f"its derivative of order {count}" if count else "the formula"
            cause = f"{what} is not finite at x = {np.asarray(points)[failed].flat[0]:.6g}"
            raise InputError(f"initial.{name}", f"{cause}; make it smooth there, beyond open ends too")
        return values

    def require_defined(self, length: float) -> None:
        for name in ("displacement", "velocity"):
            with inside(name):
                survey(getattr(self, name), 0.0, length).require_finite()
        if (tears := survey(self.displacement, 0.0, length).steps(tolerance=1e-4)).size:
            raise InputError("displacement", f"it jumps at x = {tears[0]:.6g}, tearing the bar; smooth it")


@dataclass(frozen=True)
class Simulation:
    """The bar [0, `length`], its grid, and the time span, in metres and seconds."""

    length: float
    points: int
    duration: float
    models: tuple[str, ...] = ("microstructure", "order0")
    ends: Ends = "open"
    snapshots: int = 101
    receivers: tuple[float, ...] = ()
    cfl: float = 0.95

    def __post_init__(self) -> None:
        receivers = sequence(self.receivers, "receivers", limits.RECEIVERS)
        settle(
            self,
            length=positive(self.length, "m", "length"),
            points=whole(self.points, "points", 2, limits.POINTS),
            duration=positive(self.duration, "s", "duration"),
            models=tuple(
                model.name for model in parse_models(sequence(self.models, "models", limits.MODELS))
            ),
            ends=str(self.ends).strip().lower(),
            snapshots=whole(self.snapshots, "snapshots", 2, limits.SNAPSHOTS),
            receivers=tuple(quantity(x, "m", f"receivers[{i}]") for i, x in enumerate(receivers)),
            cfl=positive(self.cfl, "", "cfl"),
        )
        if self.ends not in get_args(Ends):
            mend = suggestion(self.ends, get_args(Ends))
            raise InputError("ends", f"{shown(self.ends)} is not a kind of end; {mend}")
        if self.cfl > 1:
            raise InputError("cfl", f"{self.cfl:g} is above 1, where the schemes are unstable; use 1 or less")
        for index, position in enumerate(self.receivers):
            self.require_within(position, f"receivers[{index}]")

    def require_within(self, position: float, place: str) -> None:
        if not 0 <= position <= self.length:
            raise InputError(place, f"{position:g} m is outside the bar; use 0 to {self.length:g} m")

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
    # `dataclasses.replace` drops it, as it must: the file no longer describes the case.
    recipe: "Recipe | None" = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        settle(
            self,
            cell=made(Cell, self.cell, "cell"),
            simulation=made(Simulation, self.simulation, "simulation"),
            source=None if self.source is None else made(Source, self.source, "source"),
            initial=None if self.initial is None else made(Initial, self.initial, "initial"),
        )
        bar = self.simulation
        cells = bar.length / self.cell.period
        if bar.ends == "periodic" and not abs(cells - np.round(cells)) <= 1e-9 * cells:
            cause = f"periodic ends need a whole number of cells, not {cells:.10g}"
            nearest = max(np.round(cells), 1) * self.cell.period
            raise InputError("simulation.length", f"{cause}; use a length such as {nearest:.12g} m")
        checked = set()
        for index, interface in enumerate(self.cell.interfaces):
            for name, law in interface.as_given():
                if (name, id(law)) not in checked:
                    checked.add((name, id(law)))
                    self._require_law(law, f"cell.interface[{index}].{name}", name)
        if self.source is None and self.initial is None:
            raise InputError("source", "nothing excites the bar; add a [source] or an [initial] table")
        if self.source:
            bar.require_within(self.source.position, "source.position")
            if bar.ends == "fixed" and self.source.position in (0, bar.length):
                raise InputError("source.position", "a force on a fixed end moves nothing; move it inside")
            if self.source.signal:
                self._require_law(self.source.signal, "source.signal", None)
        if self.initial:
            with inside("initial"):
                self.initial.require_defined(bar.length)

    def _require_law(self, law: Law, place: str, signed_as: str | None) -> None:
        if law.is_constant:
            return
        with inside(place):
            law.require_defined(self.simulation.duration)
            if signed_as and law.repetition is None:
                require_sign(law, self.simulation.duration, signed_as)
        if isinstance(law, Samples):
            warn_of_scatter(law, f"{self.name}: {place}")

    @property
    def parameters(self) -> dict[str, Any]:
        """The values under [parameters], for a case that is as it was loaded."""
        return dict(self.recipe.parameters) if self.recipe else {}

    def with_parameters(self, /, **values: Any) -> "Case":
        """The same case file with other values for some of its parameters."""
        if self.recipe is None:
            mend = "set parameters on the case as loaded, before any other change"
            raise InputError(
                self.name, f"a case that was built or changed in Python has no parameters; {mend}"
            )
        return self.recipe.build(values)


def require_case(given: object) -> None:
    """Refuse what a user passes in place of a case, such as its file's name."""
    if not isinstance(given, Case):
        raise InputError("case", f"expected a Case, not {type(given).__name__}; read one with homsym.load")
