"""Laws from the forms that a case file or a user's Python gives them in."""

from collections.abc import Mapping
from typing import Any

from homsym.medium.checks import made
from homsym.medium.laws import Constant, Law, Sinusoid
from homsym.medium.quantities import quantity


def as_law(given: Any, unit: str, place: str) -> Law:
    """A law in the SI `unit`, from a law, a table of its keys, or a constant."""
    if isinstance(given, Mapping):
        given = made(Sinusoid, given, place)
    if not isinstance(given, Law):
        return Constant(quantity(given, unit, place))
    return given
