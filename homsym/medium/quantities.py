"""Numbers, with or without a unit, as floats in SI units. pint is imported only when a unit appears."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from numbers import Integral
from typing import Any

from homsym.errors import InputError
from homsym.medium.checks import shown

_LONGEST = 200
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
# "1,200" is 1200 to some people and 1.2 to others.
_AMBIGUOUS_COMMA = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# Names of units with small powers, and no arithmetic: pint would evaluate any.
_POWER = r"(?:\s*(?:\^|\*\*)\s*(?:[-+]?\d|\([-+]?\d\))|⁻?[¹²³⁴])"
_UNIT = re.compile(
    rf"(?:1?\s*/)?(?:(?:(?:[^\W\d¹²³⁴]|[%°])++|\)){_POWER}?+(?!\s*(?:\^|\*\*))|[\s(/·.]|\*(?!\*))++"
)
# Units whose letter case can be restored. That of MPa and MHz cannot: mPa and mHz exist.
_SPELLINGS = {
    name.lower(): name
    for name in "m km cm mm um nm s sec ms us ns min seconds kg Pa kPa GPa Hz kHz GHz rad deg rpm".split()  # noqa: SIM905
}
# Data sheets write "kg/m3" and "kg m-3".
_BARE_POWER = re.compile(r"(?<=[A-Za-z])(-?\d)(?!\d)")


def measure(value: Any, place: str) -> tuple[float, str]:
    """A finite number in SI base units, and those units: "" where it came with none."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        value = f"{value.magnitude} {value.units:D}"
    number, unit = _read(value, place) if isinstance(value, str) else (value, "")
    try:
        if isinstance(number, bool | bytes):
            raise TypeError
        size = float(number)
    except (TypeError, ValueError):
        raise InputError(place, f"{shown(value)} is not a number; give one") from None
    except OverflowError:
        size = math.inf
    if not math.isfinite(size):
        raise InputError(place, f"{shown(value)} is not finite; give a finite number")
    return size, unit


def _read(text: str, place: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(" ".join(text.replace("−", "-").split())) if len(text) < _LONGEST else None
    if not match:
        raise InputError(place, f'{shown(text)} is not a number; write it as 2.5e3, or as "2.5 kHz"')
    digits, unit = match.groups()
    if _AMBIGUOUS_COMMA.fullmatch(digits):
        readings = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise InputError(place, f"{digits} may mean {readings}; write the one that you mean")
    number = float(digits.replace(",", "."))
    if not unit:
        return number, ""
    try:
        factor, base = base_unit(unit)
    except InputError as error:
        raise InputError(place, f"in {shown(text)}, {error.cause}") from None
    return rescaled(number, factor), base


def rescaled(number: float, factor: float) -> float:
    """The product, which for a decimal prefix is the very float that the decimal number reads as."""
    exponent = round(math.log10(factor))
    if math.isfinite(number) and math.isclose(factor, 10.0**exponent, rel_tol=1e-14):
        digits, _, power = repr(number).partition("e")
        return float(f"{digits}e{int(power or 0) + exponent}")
    return number * factor


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _respelt(name: re.Match[str]) -> str:
    return name[0] if name[0] in ("Mm", "Nm", "Ns") else _SPELLINGS.get(name[0].lower(), name[0])


@lru_cache(maxsize=256)
def base_unit(unit: str) -> tuple[float, str]:
    """One `unit` in SI base units, and their name. The radian is kept, which tells rad/s from Hz."""
    text = _BARE_POWER.sub(r"^\1", re.sub("[A-Za-z]+", _respelt, unit.strip()))
    try:
        if len(text) > _LONGEST or not _UNIT.fullmatch(text):
            raise ValueError
        parsed = _registry().parse_units("1" + text if text.startswith("/") else text)
        base = _registry().Quantity(1.0, parsed).to_base_units()
        if not 1e-100 < base.magnitude < 1e100:
            raise ValueError
    except Exception:  # pint's parser raises errors of many kinds
        mend = "use one such as kg/m^3, GPa/m or kHz, minding capitals"
        raise InputError("", f"{shown(unit)} is not a known unit; {mend}") from None
    return float(base.magnitude), f"{base.units:~C}".replace("**", "^") or "dimensionless"


def require_unit(found: str, wanted: str, place: str) -> None:
    """Refuse base units that are not those of the SI unit `wanted`, which is "" for a pure number."""
    if found and _registry().Unit(found) != _registry().Unit(base_unit(wanted or "dimensionless")[1]):
        mend = f"give it in {wanted}, or in a multiple of that" if wanted else "give a pure number"
        raise InputError(place, f"the unit has the wrong dimension ({found} in SI units); {mend}")


def quantity(value: Any, unit: str, place: str) -> float:
    """`value` in the SI `unit`. A rate of turning, such as rad/s or rpm, becomes the cycles a second."""
    number, found = measure(value, place)
    if (unit, found) == ("Hz", "rad/s"):
        return number / math.tau
    require_unit(found, unit, place)
    return number


def positive(value: Any, unit: str, place: str) -> float:
    number = quantity(value, unit, place)
    if number <= 0:
        raise InputError(place, f"{number:g} is not positive; use a value above 0")
    if not 1e-100 < number < 1e100:
        raise InputError(place, f"{number:g} is too extreme to compute with; check its exponent and unit")
    return number


def whole(value: Any, place: str, least: int, most: int) -> int:
    exact = isinstance(value, Integral) and not isinstance(value, bool)
    number = int(value) if exact else quantity(value, "", place)
    if number != int(number) or not least <= number <= most:
        mend = f"use a whole number from {least} to the limit of {most:,}"
        raise InputError(place, f"{shown(value)} will not do; {mend}")
    return int(number)


def measures(values: Iterable[Any], place: str) -> tuple[tuple[float, ...], str]:
    """Numbers of one dimension in SI base units, and those units."""
    pairs = [
        (value, "") if type(value) is float and math.isfinite(value) else measure(value, f"{place}[{index}]")
        for index, value in enumerate(values)
    ]
    units = [unit for _, unit in pairs if unit]
    for unit in set(units):
        require_unit(unit, units[0], place)
    return tuple(number for number, _ in pairs), units[0] if units else ""


def require_whole_of_one(fractions: Sequence[float], place: str) -> None:
    """Fractions may miss 1 as thirds with six digits do. The last one then takes up the difference."""
    total = math.fsum(fractions) if max(fractions) < 1e100 else math.inf
    if abs(total - 1) > min(2e-6, fractions[-1] / 2):
        raise InputError(place, f"the fractions sum to {total:.10g}; make them sum to 1")
