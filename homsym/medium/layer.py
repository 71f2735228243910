"""A layer of bulk material, uniform or graded."""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from homsym.errors import InputError
from homsym.medium.checks import inside, require_keys, settle
from homsym.medium.formulas.expression import Expression
from homsym.medium.formulas.survey import survey
from homsym.medium.numbers import Array, exact
from homsym.medium.quantities import positive

# A float where the layer is uniform, and an `Expression` in y where it is graded.
Profile = Any


@dataclass(frozen=True)
class Layer:
    """A `fraction` of the period, with a density in kg/m³, and a modulus in Pa or a wave `speed` in m/s.

    Each is a quantity, or `{"formula": text}` in the cell coordinate y.
    """

    fraction: float
    density: Profile
    modulus: Profile = None
    speed: InitVar[Profile] = None

    def __post_init__(self, speed: Profile) -> None:
        density = _profile(self.density, "kg/m^3", "density")
        if speed is None and self.modulus is None:
            raise InputError("modulus", "this key is missing; add it, or speed")
        if speed is None:
            modulus = self.modulus
        elif self.modulus is None:
            speed = _profile(speed, "m/s", "speed")
            if isinstance(density, float) and isinstance(speed, float):
                modulus = density * speed * speed
            else:
                modulus = Expression(f"({_text(density)})*({_text(speed)})**2", "y")
        else:
            raise InputError("speed", "the modulus is given too; keep one of them")
        fraction = positive(self.fraction, "", "fraction")
        settle(self, fraction=fraction, density=density, modulus=_profile(modulus, "Pa", "modulus"))

    def require_material(self, start: float, stop: float) -> None:
        """Refuse a graded profile that is not finite, positive and continuous from y = `start` to `stop`."""
        for name in ("density", "modulus"):
            if isinstance(profile := getattr(self, name), Expression):
                with inside(f"{name}.formula"):
                    found = survey(profile, start, stop)
                    found.require_finite()
                    if (least := found.values.min()) <= 1e-14 * found.values.max():
                        where = found.points[found.values.argmin()]
                        mend = f"keep it positive on this layer, from y = {start:g} to {stop:g}"
                        raise InputError("", f"the {name} falls to {least:.6g} at y = {where:.6g}; {mend}")
                    if (steps := found.steps()).size:
                        mend = "begin another layer there, and keep each formula continuous"
                        raise InputError("", f"the {name} jumps at y = {steps[0]:.6g}; {mend}")

    @property
    def graded(self) -> bool:
        """Whether the density or the modulus varies with the cell coordinate y."""
        return isinstance(self.density, Expression) or isinstance(self.modulus, Expression)

    def density_at(self, y: ArrayLike) -> Array:
        return _values(self.density, y)

    def modulus_at(self, y: ArrayLike) -> Array:
        return _values(self.modulus, y)

    def density_expression(self) -> sympy.Expr:
        """The density in `homsym.symbols.y`, with exact numbers."""
        return _symbolic(self.density)

    def modulus_expression(self) -> sympy.Expr:
        """The modulus in `homsym.symbols.y`, with exact numbers."""
        return _symbolic(self.modulus)


def _profile(given: Any, unit: str, place: str) -> Profile:
    if isinstance(given, Mapping):
        with inside(place):
            require_keys(given, ["formula"], ["formula"])
        with inside(f"{place}.formula"):
            given = Expression.of(given["formula"], "y")
    elif isinstance(given, Expression | sympy.Expr):
        with inside(place):
            given = Expression.of(given, "y")
    elif isinstance(given, str):
        try:
            return positive(given, unit, place)
        except InputError:
            if not {"y", "Y"} & set(given):
                raise
        with inside(place):
            given = Expression(given, "y")
    if isinstance(given, Expression):
        return given if given.constant is None else positive(given.constant, unit, place)
    return positive(given, unit, place)


def _text(profile: Profile) -> str:
    return profile.text if isinstance(profile, Expression) else repr(profile)


def _values(profile: Profile, y: ArrayLike) -> Array:
    return profile(y) if isinstance(profile, Expression) else np.full(np.shape(y), profile)


def _symbolic(profile: Profile) -> sympy.Expr:
    return profile.symbolic() if isinstance(profile, Expression) else exact(profile)
