"""What the lines above a CSV file's numbers say: which column is the time, and the units."""

import re
from typing import NamedTuple

from homsym.errors import InputError
from homsym.medium.cell import LAW_UNITS
from homsym.medium.checks import inside, shown
from homsym.medium.quantities import base_unit

_TIME = re.compile(r"(?i)^t(?![^\W_])|(?<![a-z(])(?:time|temps|zeit|tiempo|tempo)|seconds?$")
_BRACKETED = re.compile(r"[^(\[/]*(?:\((.*)\)|\[(.*)\])")
_NO_UNIT = ("", "-", "1", "si", "t")
_WORD_START = re.compile(r"^|(?<=[\s_/,:-])(?=\S)|(?<=[a-z])(?=[A-Z])")
_TIME_UNIT = r"[mµμun]s(?:ec)?|(?:milli|micro|nano)seconds?"
_LIKE_A_UNIT = re.compile(rf"(?i)/|(?<![^\W_])(?:[kmg]?pa|[nuµμmc]m|kg|[km]n|{_TIME_UNIT})(?![a-z])")
_TIME_UNIT_IN_TITLE = re.compile(rf"(?i)\b(?:t|times?|units?)\b\W+(?:\w+\W+){{0,2}}(?:{_TIME_UNIT})\b")
_VALUE_UNITS = (*LAW_UNITS.values(), "Pa/m", "Pa")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Header(NamedTuple):
    """The columns of the time and the value, the seconds in a unit of time, and any unit of the values."""

    columns: tuple[int, int] = (0, 1)
    seconds: float = 1.0
    unit: str = ""


def read_header(titles: list[Row]) -> Header:
    """The header is the last title with two cells or, where that is a row of units, the last two."""
    rows = [row for row in titles if len(row.cells) == 2]
    named = [index for index, row in enumerate(rows) if any(map(_TIME.search, row.cells))]
    rows = rows[named[-1] :] if named else rows[-1:]
    swapped = bool(named) and not _TIME.search(rows[0].cells[0])
    time, value = (1, 0) if swapped else (0, 1)
    time_unit = unit = ""
    for row in rows:
        with inside(f"line {row.line}", ": "):
            time_unit = _unit(row.cells[time], ("s",)) or time_unit
            unit = _unit(row.cells[value], _VALUE_UNITS) or unit
    for row in titles:
        if not time_unit and _TIME_UNIT_IN_TITLE.search(" ".join(row.cells)):
            mend = "put it in a header of two cells, as in: time (ms), value"
            raise InputError(f"line {row.line}", f"this line seems to give the unit of time; {mend}")
    return Header((time, value), base_unit(time_unit)[0] if time_unit else 1.0, unit)


def _unit(label: str, expected: tuple[str, ...]) -> str:
    """The unit in "time (ms)", "t [ms]", "t/ms", "time_ms", "time in ms" or "ms"."""
    bracketed = _BRACKETED.fullmatch(label)
    if bracketed:
        inner = (bracketed[1] or bracketed[2] or "").strip().removeprefix("in ")
        if inner.lower() in _NO_UNIT:
            return ""
        candidates = [inner]
    elif label.lower() in ("t", "time", "value") or len(label) > 100:
        return ""
    else:
        endings = (label[start.start() :] for start in _WORD_START.finditer(label))
        candidates = [re.sub(r"(?i)[_ ]per[_ ]", "/", ending).replace("_", " ") for ending in endings]
    for candidate in candidates:
        # What stands before the unit must be a name, and no part of another unit.
        if _fits(candidate, expected) and (bracketed or not _LIKE_A_UNIT.search(_before(label, candidate))):
            return candidate
    if bracketed or _LIKE_A_UNIT.search(label):
        example = "time (ms)" if expected == ("s",) else "compliance (nm/Pa) or stiffness (GPa/m)"
        raise InputError("", f"cannot read a fitting unit in {shown(label)}; write it as in {example}")
    return ""


def _before(label: str, unit: str) -> str:
    return re.sub(r"(?i)[_ ]per[_ ]", "/", label)[: -len(unit)].rstrip("/ ")


def _fits(unit: str, expected: tuple[str, ...]) -> bool:
    try:
        return base_unit(unit)[1] in (base_unit(known)[1] for known in expected)
    except InputError:
        return False
