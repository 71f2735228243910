"""Small dimensionless cells with rational data, in which to look for counterexamples."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import sympy

from homsym.symbols import t
from homsym.theory.assumptions import LAWS, Assumptions

# The numbers of interfaces that are tried. One that fails by chance is followed by a richer cell.
SIZES = (1, 2, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 16, 24)


class SmallLayer(NamedTuple):
    start: Fraction
    stop: Fraction
    alpha: int
    beta: int


class SmallInterface(NamedTuple):
    """The `laws` are polynomials in t that are positive at t = 0. One that is left out is zero."""

    position: Fraction
    laws: Mapping[str, sympy.Expr]


@dataclass(frozen=True)
class SmallCell:
    layers: tuple[SmallLayer, ...]
    interfaces: tuple[SmallInterface, ...]


def small_cells(assumptions: Assumptions, derivatives: int, damped: bool) -> Iterator[SmallCell]:
    """Ever larger cells that meet the assumptions, always the same, whose laws have so many `derivatives`."""
    draw = random.Random(0)
    laws = [law for law in LAWS if assumptions.keeps(law) and (damped or law in ("c", "m"))]
    layered = not (assumptions.uniform_density and assumptions.uniform_modulus)
    for rank, size in enumerate(SIZES):
        degree = 0 if assumptions.static else derivatives

        def whole(rank: int = rank) -> int:
            # Python promises the same sequence in every version for `random()` alone.
            return 1 + int(draw.random() * (rank + 3))

        grid = 3 * size + 1
        points = sorted(range(1, grid), key=lambda _: draw.random())
        sites, between = [0, *points[: size - 1]], points[size - 1 : 2 * size - 1]
        for edges in ([0], [0, *between], sites) if layered else ([0],):
            starts = [Fraction(edge, grid) for edge in sorted(edges)]
            vary_density = len(edges) > 1 and not assumptions.uniform_density
            vary_modulus = len(edges) > 1 and not assumptions.uniform_modulus
            layers = [
                SmallLayer(start, stop, whole() if vary_density else 1, whole() if vary_modulus else 1)
                for start, stop in zip(starts, [*starts[1:], Fraction(1)], strict=True)
            ]
            interfaces = [
                SmallInterface(
                    Fraction(site, grid),
                    {law: sympy.Add(*(whole() * t**k for k in range(degree + 1))) for law in laws},
                )
                for site in sorted(sites)
            ]
            yield SmallCell(tuple(layers), tuple(interfaces))
