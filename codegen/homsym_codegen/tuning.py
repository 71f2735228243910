"""The transformations that every kernel goes through on its way to C."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from homsym_codegen.description import Block, Compound, Let, Local, Map, March, Statement, operands, transform
from homsym_codegen.lanes import across_lanes
from homsym_codegen.tiling import tiled


def tuned(block: Block) -> Block:
    def change(statement: Statement) -> Block:
        if isinstance(statement, March):
            return tiled(statement)
        if isinstance(statement, Map) and statement.lanes:
            return across_lanes(statement)
        return (statement,)

    return transform(_pruned(block, set()), change)


def _pruned(block: Block, needed: set[sp.Symbol]) -> Block:
    """Drop the names that nothing uses, about which a compiler would warn. Adds what is used to `needed`."""
    kept: list[Statement] = []
    for statement in reversed(block):
        if isinstance(statement, Let) and statement.symbol not in needed:
            continue
        if isinstance(statement, Local) and statement.array.symbol not in needed:
            continue
        if isinstance(statement, Compound):
            statement = replace(statement, body=_pruned(statement.body, needed))
        for value in operands(statement):
            needed |= value.free_symbols
        kept.append(statement)
    return tuple(reversed(kept))
