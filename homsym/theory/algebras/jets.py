"""The numerical algebra: piecewise polynomials in y, with their time derivatives at given times.

Its cost is linear in the number of interfaces and in the number of times.
"""

from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from homsym import symbols
from homsym.medium import Cell, Law, exact
from homsym.theory.algebras.pieces import Numbers, Side, edge_means, pieces_of
from homsym.theory.operators import Measure


@dataclass(frozen=True, eq=False)
class Jet:
    """`values[k, time, piece, point]` is the k-th time derivative. A constant in y has one piece and point.

    Each time derivative uses up one of the derivatives held.
    """

    values: Numbers

    @property
    def value(self) -> Numbers:
        """The value at each time, of a function that is constant in y."""
        return self.values[0, :, 0, 0]

    def __add__(self, other: "Jet") -> "Jet":
        return Jet(self.values[: len(other.values)] + other.values[: len(self.values)])

    def __neg__(self) -> "Jet":
        return Jet(-self.values)

    def __sub__(self, other: "Jet") -> "Jet":
        return self + -other

    def __mul__(self, other: "Jet") -> "Jet":
        return Jet(_leibniz(self.values, other.values))

    def reciprocal(self) -> "Jet":
        f = self.values
        inverse = [1 / f[0]]
        for k in range(1, len(f)):
            inverse.append(-inverse[0] * sum(comb(k, j) * f[j] * inverse[k - j] for j in range(1, k + 1)))
        return Jet(np.stack(inverse))


def _leibniz(f: Numbers, g: Numbers) -> Numbers:
    count = min(len(f), len(g))
    product = f[0] * g[:count]
    for j in range(1, count):
        binomials = np.reshape([comb(k, j) for k in range(j, count)], (-1, *[1] * (f.ndim - 1)))
        product[j:] += binomials * f[j] * g[: count - j]
    return product


class JetAlgebra:
    """Functions on `cell` at `times`, in SI units, good for the cascade up to `order`.

    The equation of that order comes with its value alone, or with `spare` further time derivatives.
    With `digits`, the numbers are mpmath's, and a time is read as the decimal number that it prints as.

    A subclass may override two hooks: `weighted`, through which every integral and primitive meets its
    measure, and `law_derivatives`, through which `weighted` reads every law.
    """

    def __init__(
        self, cell: Cell, times: ArrayLike, order: int, *, spare: int = 0, digits: int | None = None
    ) -> None:
        self.cell = cell
        self.times = np.atleast_1d(np.asarray(times, dtype=float))
        self.pieces = pieces_of(cell, order + 2, digits)
        self._count = order + 1 + spare
        self._atoms: dict[Measure, Numbers | None] = {Measure.LENGTH: None}

    def constant(self, value: Any) -> Jet:
        """A number, as a function."""
        values = self.pieces.arithmetic.array(np.zeros((self._count + 1, len(self.times), 1, 1), dtype=int))
        values[0] += self.pieces.arithmetic.array(value)
        return Jet(values)

    @cached_property
    def one(self) -> Jet:
        return self.constant(1)

    @cached_property
    def effective_modulus(self) -> Jet:
        return self.integral(self.one, Measure.COMPLIANCE).reciprocal()

    def is_zero(self, f: Jet) -> bool:
        return not f.values.any()

    def dt(self, f: Jet) -> Jet:
        if len(f.values) == 1:
            raise ValueError("the algebra holds no further time derivative; raise its order or `spare`")
        return Jet(f.values[1:])

    def integral(self, f: Jet, measure: Measure) -> Jet:
        bulk, atoms = self.weighted(f, measure)
        return Jet((self.pieces.integrate(bulk) + atoms).sum(axis=-1)[..., None, None])

    def primitive(self, f: Jet, measure: Measure) -> Jet:
        bulk, atoms = self.weighted(f, measure)
        within = self.pieces.accumulate(bulk)
        ends = np.cumsum(atoms + within[..., -1], axis=-1)[..., None]
        periodic = ends - within[..., -1:] + within - ends[..., -1:, :] * self.pieces.nodes
        return Jet(periodic - self.pieces.integrate(periodic).sum(axis=-1)[..., None, None])

    def sample(self, f: Jet, y: ArrayLike, side: Side = "right") -> Numbers:
        """`f` at the points y of `Cell.coordinate`, of shape (derivative, time, len(y))."""
        return self.pieces.sampler(y, side)(self.pieces.spread(f.values))

    def weighted(self, f: Jet, measure: Measure) -> tuple[Numbers, Numbers]:
        """The bulk density of f μ, as `Jet.values`, and its atoms, of shape (derivative, time, piece)."""
        values = self.pieces.spread(f.values)
        bulk = values * self.pieces.bulk_density(measure)
        if measure not in self._atoms:
            self._atoms[measure] = self._tabulate_atoms(measure)
        if (weights := self._atoms[measure]) is None:
            return bulk, 0 * values[..., 0]
        return bulk, _leibniz(edge_means(values), weights)

    def law_derivatives(self, law: Law) -> Numbers:
        """A law's value and the time derivatives that the jets hold, of shape (derivative, time)."""
        if self.pieces.arithmetic.digits is None:
            return law.derivatives(self.times, self._count)
        expression = law.expression()
        rates = [sympy.diff(expression, symbols.t, k) for k in range(self._count + 1)]
        return self.pieces.arithmetic.array(
            [[f.subs(symbols.t, exact(time)) for time in self.times] for f in rates]
        )

    def _tabulate_atoms(self, measure: Measure) -> Numbers | None:
        laws: dict[int, Law] = {
            index: law
            for index, segment in enumerate(self.pieces.segments)
            if segment.interface is not None
            and not (law := getattr(segment.interface, measure.value)).is_zero
        }
        if not laws:
            return None
        atoms = np.repeat(0 * self.one.values[..., 0], len(self.pieces.segments), axis=-1)
        for index, law in laws.items():
            atoms[..., index] = self.law_derivatives(law)
        return atoms / self.pieces.arithmetic.array(exact(self.cell.period))
