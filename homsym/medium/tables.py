"""From the tables of a case file to a `Case`: letter case, parameters and the format's version."""

import re
import tomllib
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from homsym.errors import HomsymWarning, InputError
from homsym.medium.case import Case
from homsym.medium.cell import LAW_NAMES, Cell
from homsym.medium.checks import inside, require_keys, settle, shown, suggestion
from homsym.medium.formulas.syntax import plain
from homsym.medium.laws.base import Law
from homsym.medium.laws.tables import law_of
from homsym.medium.quantities import measure

FORMAT = 1
_TABLES = ("format", "parameters", "cell", "source", "initial", "simulation")
_LAW_KEYS = (*LAW_NAMES, "stiffness", "signal")
_DEEPEST = 12
# A name that is neither called nor part of a number.
_NAME = re.compile(r"(?<![\w.])\$?([^\W\d]\w*+)(?!\s*\()")
_VARIABLES = {"density": "y", "modulus": "y", "speed": "y", "initial": "x"}

Table = dict[str, Any]
# From the name of a CSV file, and of the quantity in it, to the keys of an inline sampled law.
SampleReader = Callable[[str, str], Table]


@dataclass(frozen=True, eq=False)
class Recipe:
    """A case file as read, with the present values of its parameters."""

    tables: Table
    parameters: Table
    name: str
    read_samples: SampleReader

    @classmethod
    def of(cls, document: Table, name: str, read_samples: SampleReader) -> "Recipe":
        with inside(name, ": "):
            tables = _lower_keys(document, "")
            version = tables.pop("format", FORMAT)
            if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
                newer = isinstance(version, int | float) and version > FORMAT
                mend = "upgrade homsym" if newer else f"write format = {FORMAT}"
                raise InputError("format", f"this homsym reads format {FORMAT}, not {shown(version)}; {mend}")
            require_keys(tables, _TABLES, ("cell", "simulation"))
            parameters = tables.pop("parameters", {})
            if not isinstance(parameters, dict):
                raise InputError("parameters", "this is not a table; write [parameters], then name = value")
            for key in parameters:
                if not key.isidentifier():
                    raise InputError(f"parameters.{key}", "this cannot be a name; use letters, digits and _")
        return cls(tables, parameters, name, read_samples)

    def build(self, changes: Mapping[str, Any]) -> Case:
        with inside(self.name, ": "):
            changed = {_declared(key, self.parameters, "parameters"): _typed(v) for key, v in changes.items()}
            filler = _Filler({**self.parameters, **changed}, self.read_samples)
            tables = filler.fill(self.tables, "")
            case = Case(**{**tables, "cell": _cell(tables["cell"])}, name=self.name)
        for key in sorted(changed.keys() - filler.used):
            message = f"{self.name}: parameters.{key}: nothing uses it, so setting it changes nothing"
            warnings.warn(message, HomsymWarning, stacklevel=3)
        settle(case, recipe=Recipe(self.tables, filler.parameters, self.name, self.read_samples))
        return case


def _cell(table: Any) -> Cell:
    if not isinstance(table, dict):
        raise InputError("cell", "this is not a table; write [cell] once, with its period below it")
    with inside("cell"):
        require_keys(table, ("period", "layer", "interface"), ("period", "layer"))
        return Cell(table["period"], table["layer"], table.get("interface", ()))


def _declared(name: str, parameters: Table, place: str) -> str:
    if name in parameters:
        return name
    alike = [key for key in parameters if key.lower() == name.lower()]
    if len(alike) == 1:
        return alike[0]
    mend = suggestion(name, parameters) if parameters else "declare it under [parameters]"
    raise InputError(place, f"there is no parameter {shown(name)}; {mend}")


def _typed(value: Any) -> Any:
    """Text from the command line as the TOML value that it spells, if it spells one."""
    try:
        return tomllib.loads(f"value = {value}")["value"] if isinstance(value, str) else value
    except (ValueError, RecursionError):
        return value


def _lower_keys(table: Table, place: str) -> Table:
    lowered: Table = {}
    for key, value in table.items():
        name = key.strip().lower()
        if name in lowered:
            raise InputError(_join(place, name), "this key stands twice, in other letter case; keep one")
        lowered[name] = value
    return lowered


def _join(place: str, key: str) -> str:
    return f"{place}.{key}" if place else key


class _Filler:
    """Puts the values of parameters, and the contents of CSV files, where a case file names them.

    A law is made once however many interfaces have it, since surveying a formula or fitting a curve is slow.
    """

    def __init__(self, parameters: Table, read_samples: SampleReader) -> None:
        self.parameters = parameters
        self.read_samples = read_samples
        self.used: set[str] = set()
        self.laws: dict[tuple[str, str], Law] = {}

    def fill(self, value: Any, place: str, depth: int = 0) -> Any:
        owner = place.rpartition(".")[2]
        if owner not in _LAW_KEYS or not isinstance(value, dict | str):
            return self._fill(value, place, depth)
        if (key := (owner, repr(value))) not in self.laws:
            filled = self._fill(value, place, depth)
            if not isinstance(filled, dict | Law):
                return filled
            self.laws[key] = filled if isinstance(filled, Law) else law_of(filled, place)
        return self.laws[key]

    def _fill(self, value: Any, place: str, depth: int) -> Any:
        if isinstance(value, float | int):
            return value
        if depth > _DEEPEST:
            raise InputError(place, "this is nested too deeply, or a parameter refers to itself; simplify it")
        if isinstance(value, str) and value.strip().startswith("$"):
            return self.fill(self._value(value.strip()[1:], place), place, depth + 1)
        if isinstance(value, list):
            return [self.fill(item, f"{place}[{index}]", depth + 1) for index, item in enumerate(value)]
        if isinstance(value, dict):
            items = _lower_keys(value, place).items()
            return self._complete({k: self.fill(v, _join(place, k), depth + 1) for k, v in items}, place)
        return value

    def _value(self, name: str, place: str) -> Any:
        key = _declared(name, self.parameters, place)
        self.used.add(key)
        return self.parameters[key]

    def _complete(self, table: Table, place: str) -> Table:
        owner = place.rpartition(".")[2]
        variable = _VARIABLES.get(owner, "t")
        for key in ("formula", "displacement", "velocity"):
            if isinstance(table.get(key), str):
                with inside(_join(place, key)):
                    table[key] = _NAME.sub(lambda name: self._number(name, variable), plain(table[key]))
        if isinstance(table.get("samples"), str):
            if "times" in table:
                raise InputError(
                    _join(place, "times"), "the file of samples gives the times; remove this key"
                )
            with inside(_join(place, "samples"), ": "):
                read = self.read_samples(table["samples"], owner)
            if "unit" in read and table.get("unit", read["unit"]) != read["unit"]:
                raise InputError(
                    _join(place, "unit"), f"the file's header says {read['unit']}; remove this key"
                )
            table |= read
        return table

    def _number(self, match: re.Match[str], variable: str) -> str:
        """A parameter's value in SI units, as a part of a formula."""
        name = match[1]
        if name not in self.parameters:
            alike = [key for key in self.parameters if key.lower() == name.lower()]
            if len(alike) != 1 or name.lower() in (variable, "e", "pi"):
                return name
            name = alike[0]
        if name == variable:
            raise InputError(
                "", f"{name} is both this formula's variable and a parameter; rename the parameter"
            )
        value = self._value(name, "")
        if isinstance(value, str):
            value = self.fill(value, "")
        try:
            number, unit = measure(value, "")
        except InputError as error:
            raise InputError("", f"in the parameter {name}, {error.cause}") from None
        _require_plain_rate(match, unit, str(value))
        return f"({number!r})" if repr(number).startswith("-") else repr(number)


def _require_plain_rate(name: re.Match[str], unit: str, given: str) -> None:
    """Refuse a rate that a formula would take wrongly by a factor of 2π."""
    before, after = name.string[: name.start()], name.string[name.end() :]
    times_pi = re.search(r"(?i)\bpi\)? ?\* ?(2 ?\* ?)?$", before) or re.match(
        r"(?i) ?\* ?\(?(2 ?\* ?)?pi\b", after
    )
    whole_phase = re.search(r"(?i)(sin|cos) ?\( ?$", before) and re.match(r"(?i) ?\* ?t ?[-+)]", after)
    if unit == "rad/s" and (times_pi or "rad" not in given):
        raise InputError(
            "", f"{name[1]} = {given} is an angular rate, which a formula does not convert; give Hz"
        )
    if whole_phase and "hz" in given.lower():
        raise InputError("", f"{name[1]} = {given} counts cycles, not radians; multiply it by 2*pi")
