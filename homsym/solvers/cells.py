"""What several solvers ask of a cell and of its laws."""

import math
from collections.abc import Iterable
from contextlib import suppress

from homsym.errors import InputError
from homsym.medium import Case, Cell, Law, common_frequency, require_derivatives


def one_material(cell: Cell) -> bool:
    return not cell.graded and len({(layer.density, layer.modulus) for layer in cell.layers}) == 1


def is_plain(cell: Cell) -> bool:
    """Whether the bar is one uniform material, for which order 0 is exact at every wavelength."""
    return one_material(cell) and all(law.is_zero for _, law in cell.laws())


def varying_laws(cell: Cell) -> list[Law]:
    return list(dict.fromkeys(law for _, law in cell.laws() if not law.is_constant))


def common_period(cell: Cell) -> float:
    """The time, in seconds, after which all the laws repeat: infinite if they do not, or are constant."""
    with suppress(InputError, ZeroDivisionError):
        return 1 / float(common_frequency(cell.laws()))
    return math.inf


def fastest_rate(laws: Iterable[Law], duration: float) -> float:
    """The angular frequency to resolve, in 1/s. A law of steps counts with that of its repetition."""
    return max((max(law.rate(duration), 2 * math.pi * (law.repetition or 0.0)) for law in laws), default=0.0)


def modulation_rate(cell: Cell, duration: float) -> float:
    """The fastest angular frequency of the laws between their steps, in 1/s."""
    return max((law.rate(duration) for _, law in cell.laws()), default=0.0)


def require_smooth_laws(case: Case, order: int, who: str) -> None:
    """Refuse a law with fewer time derivatives than the effective model of `order`, called `who`, takes."""
    way_out = "order0" if case.cell.graded else "order0 or microstructure:characteristics"
    require_derivatives(case.cell.laws(), order, who, way_out, case.simulation.duration)
