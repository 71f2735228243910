"""The periodic cell: layers of bulk material, and the interfaces in it."""

from collections.abc import Iterator
from dataclasses import InitVar, dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from homsym import limits
from homsym.errors import InputError
from homsym.medium.checks import inside, made, sequence, settle
from homsym.medium.laws.base import Constant, Law
from homsym.medium.laws.reciprocal import Reciprocal
from homsym.medium.laws.tables import as_law, require_sign
from homsym.medium.layer import Layer
from homsym.medium.numbers import Array
from homsym.medium.quantities import positive, quantity, require_whole_of_one

ZERO = Constant(0.0)
LAW_UNITS = {
    "compliance": "m/Pa",
    "mass": "kg/m^2",
    "compliance_damping": "m/(Pa s)",
    "mass_damping": "Pa s/m",
}
LAW_NAMES = tuple(LAW_UNITS)
# Two points of the cell closer than this, in periods, differ by rounding alone.
SAME_PLACE = 1e-10


@dataclass(frozen=True)
class Interface:
    """A spring and a mass at y = `position`:  ⟦V⟧ = ∂T(C⟪S⟫) + Q_C⟪S⟫  and  ⟦S⟧ = ∂T(M⟪V⟫) + Q_M⟪V⟫.

    A quantity stands for a constant law. `stiffness`, a law for 1/C, may be given in place of the compliance.
    """

    position: float
    compliance: Law = ZERO
    mass: Law = ZERO
    compliance_damping: Law = ZERO
    mass_damping: Law = ZERO
    stiffness: InitVar[Any] = None

    def __post_init__(self, stiffness: Any) -> None:
        position = quantity(self.position, "", "position")
        if not 0 <= position < 1 - SAME_PLACE:
            mend = "give it as a fraction of the period, from 0 up to but not 1"
            raise InputError("position", f"{position:g} is outside the cell; {mend}")
        laws = {name: as_law(getattr(self, name), unit, name) for name, unit in LAW_UNITS.items()}
        if stiffness is not None:
            if not laws["compliance"].is_zero:
                raise InputError("stiffness", "the compliance is given too; keep one of them")
            laws["compliance"] = Reciprocal(as_law(stiffness, "Pa/m", "stiffness"))
        settle(self, position=position, **laws)
        # A law that does not repeat is checked by the case, which knows for how long it must hold.
        for name, law in self.as_given():
            if law is not ZERO and law.repetition is not None:
                with inside(name):
                    require_sign(law, 0.0, name)
        if isinstance(self.compliance, Reciprocal) and isinstance(self.compliance.law, Constant):
            settle(self, compliance=as_law(1 / self.compliance.law.value, "", "stiffness"))

    def as_given(self) -> Iterator[tuple[str, Law]]:
        """The four laws under their keys in a case file, where a stiffness stands for its compliance."""
        spring = self.compliance
        yield ("stiffness", spring.law) if isinstance(spring, Reciprocal) else ("compliance", spring)
        yield from ((name, getattr(self, name)) for name in LAW_NAMES[1:])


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
        layers = sequence(self.layers, "layer", limits.LAYERS)
        interfaces = sequence(self.interfaces, "interface", limits.INTERFACES)
        settle(
            self,
            period=positive(self.period, "m", "period"),
            layers=tuple(made(Layer, given, f"layer[{i}]") for i, given in enumerate(layers)),
            interfaces=tuple(made(Interface, given, f"interface[{i}]") for i, given in enumerate(interfaces)),
        )
        self._require_layers()
        places = sorted((interface.position, index) for index, interface in enumerate(self.interfaces))
        for (position, first), (following, second) in pairwise(places):
            if following - position < 2 * SAME_PLACE:
                cause = f"interface[{first}] is at {position:g} too; move one, or merge the two"
                raise InputError(f"interface[{second}].position", cause)

    def _require_layers(self) -> None:
        if not self.layers:
            raise InputError("layer", "the cell has no layer; add one")
        require_whole_of_one([layer.fraction for layer in self.layers], "layer")
        edges = [*map(float, self._starts), 1.0]
        for index, layer in enumerate(self.layers):
            with inside(f"layer[{index}]"):
                if edges[index + 1] - edges[index] < 2 * SAME_PLACE:
                    raise InputError("fraction", f"{layer.fraction:g} is lost in rounding; use an interface")
                # The end itself belongs to the next layer.
                layer.require_material(edges[index], float(np.nextafter(edges[index + 1], 0)))

    @cached_property
    def _starts(self) -> list[Fraction]:
        fractions = (Fraction(repr(layer.fraction)) for layer in self.layers[:-1])
        return list(accumulate(fractions, initial=Fraction(0)))

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        """The cell from y = 0 to 1, cut at every layer boundary and interface."""
        starts = self._starts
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
        """Every law of every interface, with its key in the case file. A stiffness comes as 1/K."""
        for index, interface in enumerate(self.interfaces):
            for name, (key, _) in zip(LAW_NAMES, interface.as_given(), strict=True):
                yield f"cell.interface[{index}].{key}", getattr(interface, name)

    @property
    def damped(self) -> bool:
        return not all(i.compliance_damping.is_zero and i.mass_damping.is_zero for i in self.interfaces)

    @property
    def static(self) -> bool:
        return all(law.is_constant for _, law in self.laws())

    @property
    def massless(self) -> bool:
        return all(interface.mass.is_zero for interface in self.interfaces)

    @property
    def graded(self) -> bool:
        return any(layer.graded for layer in self.layers)

    def coordinate(self, x: ArrayLike) -> Array:
        """The cell coordinate, in [0, 1), of points in metres. Rounding does not move one off an edge."""
        y = np.mod(np.asarray(x, dtype=float) / self.period, 1.0)
        edges = np.array([*(segment.start for segment in self.segments), 1], dtype=float)
        edge = edges[np.searchsorted(edges, y + SAME_PLACE) - 1]
        return np.where(y - edge < SAME_PLACE, edge, y) % 1.0
