"""Small dense linear systems, as statements of a kernel."""

from __future__ import annotations

import sympy as sp

from homsym_codegen.builder import Builder
from homsym_codegen.expressions import Array, DescriptionError, Select


def solve_in_place(k: Builder, system: Array, *, pivot: bool = True) -> None:
    """Solve A X = B by Gaussian elimination, where `system` is [A | B], of shape (n, n + m).

    Afterwards the last m columns hold X. Rows are exchanged by selection, not by branching, so that a map
    can solve many systems side by side; `pivot=False` is faster where no pivot can be small. A singular
    system gives values that are not finite.
    """
    if len(system.shape) != 2:
        raise DescriptionError(f"{system.name} must be a matrix with its right-hand sides as further columns")
    size, width = system.shape
    k.comment("Gaussian elimination")
    with k.loop("pivot", size) as p:
        if pivot:
            with k.loop("row", p + 1, size) as row:
                gain = k.let("gain", sp.Abs(system[row, p]) - sp.Abs(system[p, p]))
                with k.map("column", p, width) as column:
                    upper, lower = k.let("upper", system[p, column]), k.let("lower", system[row, column])
                    k.assign(system[p, column], Select(gain > 0, lower, upper))
                    k.assign(system[row, column], Select(gain > 0, upper, lower))
        inverse = k.let("inverse", 1 / system[p, p])
        with k.map("column", p + 1, width) as column:
            k.assign(system[p, column], inverse * system[p, column])
        with k.loop("row", p + 1, size) as row:
            factor = k.let("factor", system[row, p])
            with k.map("column", p + 1, width) as column:
                k.add(system[row, column], -factor * system[p, column])
    with k.loop("done", 1, size) as done:
        known = k.let("known", size - done)
        with k.loop("row", known) as row:
            factor = k.let("factor", system[row, known])
            with k.map("column", size, width) as column:
                k.add(system[row, column], -factor * system[known, column])
