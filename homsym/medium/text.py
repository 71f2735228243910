"""A case as the text of a case file."""

from collections import Counter
from dataclasses import fields
from typing import Any

import tomli_w

from homsym.medium.case import Case
from homsym.medium.cell import ZERO, Interface
from homsym.medium.formulas.expression import Expression
from homsym.medium.laws.base import Constant, Law
from homsym.medium.laws.samples import Samples
from homsym.medium.laws.tables import KINDS
from homsym.medium.tables import FORMAT, Table

_LONGEST_ROW = 8


def case_text(case: Case) -> str:
    """TOML that needs no other file: SI units, parameters filled in, samples inline.

    Equal cases have equal texts, and the text reads back as an equal case.
    """
    uses = Counter(
        law
        for interface in case.cell.interfaces
        for _, law in interface.as_given()
        if isinstance(law, Samples)
    )
    # Samples that several interfaces share are written once.
    shared: dict[Law, str] = {
        law: f"samples{n}" for n, (law, count) in enumerate(uses.items(), 1) if count > 1
    }
    sections: list[tuple[str, Table]] = (
        [("[parameters]", {name: law for law, name in shared.items()})] if shared else []
    )
    sections += [
        ("[cell]", {"period": case.cell.period}),
        *(("[[cell.layer]]", _table(layer)) for layer in case.cell.layers),
        *(("[[cell.interface]]", _interface(interface, shared)) for interface in case.cell.interfaces),
    ]
    if case.source:
        sections.append(("[source]", _table(case.source)))
    if case.initial:
        sections.append(("[initial]", {key: value.text for key, value in _table(case.initial).items()}))
    sections.append(("[simulation]", _table(case.simulation)))
    lines = [f"format = {FORMAT}"]
    for heading, table in sections:
        lines += ["", heading, *(f"{key} = {_inline(value)}" for key, value in table.items())]
    return "\n".join(lines) + "\n"


def provenance(case: Case) -> dict[str, Any]:
    """The attributes that every stored result carries."""
    return {"format": FORMAT, "case": case_text(case)}


def _table(value: Any) -> Table:
    items = ((field.name, getattr(value, field.name)) for field in fields(value) if field.compare)
    return {key: item for key, item in items if item is not None}


def _interface(interface: Interface, shared: dict[Law, str]) -> Table:
    laws = {
        key: f"${shared[law]}" if law in shared else law for key, law in interface.as_given() if law != ZERO
    }
    return {"position": interface.position, **laws}


def _inline(value: Any) -> str:
    """tomli_w would give each law a section, and each sample a line, of its own."""
    if isinstance(value, float | int):
        return repr(value + 0)
    if isinstance(value, str):
        return tomli_w.dumps({"": value}).partition("=")[2].strip()
    if isinstance(value, tuple):
        rows = (value[start : start + _LONGEST_ROW] for start in range(0, len(value), _LONGEST_ROW))
        return "[" + ",\n    ".join(", ".join(map(_inline, row)) for row in rows) + "]"
    if isinstance(value, Constant):
        return _inline(value.value)
    if isinstance(value, Expression):
        table = {"formula": value.text}
    elif isinstance(value, Law) and type(value) not in KINDS.values():
        table = {"formula": str(value.expression())}
    else:
        table = _table(value)
    return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in table.items()) + " }"
