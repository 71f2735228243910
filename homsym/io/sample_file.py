"""Reading a sampled law from a CSV file, as spreadsheets and instruments save them.

The separator and the decimal mark are those under which the most lines are two numbers. Lines before the
first of these are titles, and the last title with two cells is the header. After it, every line counts.
"""

import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path

from homsym import limits
from homsym.errors import InputError
from homsym.io.sample_header import Row, read_header
from homsym.io.text import read_text
from homsym.medium.checks import inside, shown
from homsym.medium.quantities import rescaled
from homsym.medium.tables import Table

# In order of preference: "0,5;1" must not split at its comma.
_SEPARATORS = (";", "\t", "|", " ", ",")
_NUMBER = re.compile(r"[-+]?(?=[.,]?\d)[\d.,]+(?:[eEdD][-+]?\d+)?", re.ASCII)
# Between spaces, a column's label is a word, with any unit in brackets after it.
_LABEL = re.compile(r"[^\s(\[]+(?:\s*(?:\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)))?|\S+")


def read_samples(path: Path, name: str) -> Table:
    """The keys `times`, in seconds, `samples` and, if the header gives one, `unit`. `name` is for messages."""
    try:
        text = read_text(path, limits.CSV_FILE_BYTES)
    except InputError as error:
        raise InputError(name, error.cause) from None
    with inside(name, ": "):
        return parse_samples(text)


def parse_samples(text: str) -> Table:
    if text.count("\n") > 4 * limits.SAMPLES:
        raise InputError("", f"there are more lines than the limit of {limits.SAMPLES:,} samples; thin them")
    lines = [(n, line) for n, raw in enumerate(text.split("\n"), 1) if (line := raw.strip())]
    trial = [(n, line) for n, line in lines[:: 1 + len(lines) // 200] if not line.startswith("#")]
    separator = max(_SEPARATORS, key=lambda mark: sum(_is_data(row) for row in _rows(trial, mark)))
    first = next((i for i, row in enumerate(_rows(lines, separator, True)) if _is_numbers(row)), None)
    if first is None:
        raise InputError("", "no line has two numbers; give a time and a value on each line")
    data = list(_rows(lines[first:], separator))
    if len(data) > limits.SAMPLES:
        raise InputError("", f"{len(data):,} samples are past the limit of {limits.SAMPLES:,}; thin them")
    for row in data:
        _require_pair(row)
    columns, time_factor, unit = read_header(_titles(lines[:first], separator))
    mark = _decimal_mark(data)
    times, values = ([_number(row, column, mark) for row in data] for column in columns)
    _require_one_value_a_time(data, times, values)
    table: Table = {"times": [rescaled(time, time_factor) for time in times], "samples": values}
    return table | {"unit": unit} if unit else table


def _rows(lines: list[tuple[int, str]], separator: str, keep_empty: bool = False) -> Iterator[Row]:
    for number, line in lines:
        cells = [] if line.startswith("#") else _cells(line, separator)
        if cells or keep_empty:
            yield Row(number, cells)


def _cells(line: str, separator: str) -> list[str]:
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell for raw in cells if (cell := raw.strip().strip("'").replace("−", "-"))]


def _is_numbers(row: Row) -> bool:
    return len(row.cells) > 1 and all(_NUMBER.fullmatch(cell) for cell in row.cells)


def _is_data(row: Row) -> bool:
    # In "0.5, 1.0" the comma is the separator, and no decimal mark.
    return _is_numbers(row) and not any(cell.endswith(",") for cell in row.cells)


def _require_pair(row: Row) -> None:
    if len(row.cells) != 2:
        mend = "keep two columns, time and value"
        if len(row.cells) > 2:
            mend += ", and separate them by semicolons if the numbers have commas"
        found = f"{len(row.cells)} cell{'s' * (len(row.cells) > 1)}"
        raise InputError(f"line {row.line}", f"{shown(' | '.join(row.cells))} has {found}; {mend}")


def _decimal_mark(data: list[Row]) -> str:
    """The mark that some number proves to be decimal. The other one can then only group thousands."""
    cells = [(row.line, cell) for row in data for cell in row.cells]
    if not any("," in cell for _, cell in cells):
        return "."
    grouped = re.compile(r"[-+]?[1-9]\d{0,2}(?:[.,]\d{3})+")
    for _, cell in cells:
        last = max(".,", key=cell.rfind)
        if last in cell and (not grouped.fullmatch(cell) or ("." in cell and "," in cell)):
            return last
    line, cell = next((line, cell) for line, cell in cells if "," in cell)
    mend = "write decimals with a point, and thousands with no mark"
    raise InputError(f"line {line}", f"the comma in {cell} may mark decimals or thousands; {mend}")


def _number(row: Row, column: int, mark: str) -> float:
    cell, other = row.cells[column], "," if mark == "." else "."
    digits = cell
    if other in cell and re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:\{other}\d{{3}})+\{mark}\d+", cell):
        digits = cell.replace(other, "")
    if other in digits and _NUMBER.fullmatch(cell):
        mend = "use one decimal mark throughout, and none for thousands"
        raise InputError(
            f"line {row.line}", f"{cell} has a '{other}' where other lines have a '{mark}'; {mend}"
        )
    try:
        if _NUMBER.fullmatch(digits):
            number = float(digits.replace(",", ".").lower().replace("d", "e"))
            if math.isfinite(number):
                return number
    except ValueError:
        pass
    raise InputError(f"line {row.line}", f"{shown(cell)} is not a finite number; mend or remove this line")


def _require_one_value_a_time(data: list[Row], times: list[float], values: list[float]) -> None:
    seen: dict[float, int] = {}
    for index, time in enumerate(times):
        if values[earlier := seen.setdefault(time, index)] != values[index]:
            cause = f"line {data[earlier].line} has the time {time:g} too, with another value"
            raise InputError(f"line {data[index].line}", f"{cause}; keep one, or use steps for a jump")


def _titles(lines: list[tuple[int, str]], separator: str) -> list[Row]:
    """The lines above the numbers, split into cells. A damaged first sample must not pass for a title."""
    titles = []
    for number, line in lines[-100:]:
        text = line.lstrip("#% ")
        splits = [_cells(text, mark) for mark in (separator, *_SEPARATORS) if mark != " "]
        splits.append(_LABEL.findall(text[:1000]))
        titles.append(Row(number, next((cells for cells in splits if len(cells) == 2), splits[0])))
    for row in list(_rows(lines, separator))[-1:]:
        first = row.cells[0]
        damaged = (
            len(row.cells) == 2 and _NUMBER.fullmatch(row.cells[1]) and re.search(r"(?i)\d|^#?n/?an?$", first)
        )
        if damaged or (_NUMBER.fullmatch(first) and (separator != " " or len(row.cells) < 3)):
            _require_pair(row)
            for column in (0, 1):
                _number(row, column, "," if "," in row.cells[column] else ".")
    return titles
