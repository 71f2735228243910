"""Chains as SymPy expressions in time, for one cell in SI units.

A chain is linear in each of its measures, so it is a polynomial in the laws. Its coefficients are rational
in uniform layers. In a graded cell, or where there would be too many, they are found in double precision.
"""

import math
from collections import defaultdict
from functools import cache, cached_property
from itertools import product
from typing import Any

import numpy as np
import sympy
from numpy.polynomial import Chebyshev

from homsym.errors import InputError
from homsym.medium import Cell, Law, Sinusoid, exact
from homsym.symbols import t, y
from homsym.theory.algebras.exact import LAW_SYMBOLS, Exact, ExactAlgebra
from homsym.theory.algebras.exact_ring import Rate
from homsym.theory.algebras.jets import Jet, JetAlgebra
from homsym.theory.algebras.pieces import Numbers
from homsym.theory.assumptions import Assumptions
from homsym.theory.derivation.chains import MEASURES, Chain, Chains
from homsym.theory.derivation.closed_forms import ClosedForms, rate
from homsym.theory.operators import Measure

# Each counts the terms of a chain once for every piece of the cell, as its cost does.
_MOST_EXACT_TERMS = 30_000
_MOST_ROUNDED_VALUES = 2 * 10**7
_MOST_TERMS = 20_000
_MOST_PIECES = 2_000
_ROUNDING = 1e-15


class CellForms(ClosedForms):
    """Chains of up to `order` + 1 measures. In a `value`, c(l, t), m(l, t) and so on stand for the `laws`."""

    def __init__(self, cell: Cell, order: int, most_exact_terms: int = _MOST_EXACT_TERMS) -> None:
        assumptions = Assumptions.read(["massless"] * cell.massless + ["static"] * cell.static)
        super().__init__(assumptions, explicit=True)
        self.cell, self._order, self._most_exact_terms = cell, order, most_exact_terms
        # Each distinct law that varies is named after the first interface that has it.
        self._names: dict[Measure, dict[Law, sympy.Expr]] = {measure: {} for measure in LAW_SYMBOLS}
        for number, interface in enumerate(cell.interfaces, 1):
            for measure, names in self._names.items():
                if not (law := getattr(interface, measure.value)).is_constant and law not in names:
                    names[law] = LAW_SYMBOLS[measure](number, t)
        self.laws = {name: law for names in self._names.values() for law, name in names.items()}
        self._open = cache(self._open_chain)

    def in_time(self, f: Chains) -> sympy.Expr:
        expression = self.expression(f)
        used = expression.atoms(sympy.Derivative, *LAW_SYMBOLS.values())
        return expression.xreplace({name: self._meaning(name) for name in used})

    def _meaning(self, name: sympy.Expr) -> sympy.Expr:
        law, derivative = (name.expr, name.derivative_count) if name.is_Derivative else (name, 0)
        return Rate(self.laws[law], derivative).expression()

    def _evaluate(self, chain: Chain, closed: bool) -> sympy.Expr:
        pieces = len(self.cell.segments)
        if not closed and pieces > _MOST_PIECES:
            raise InputError(
                "cell", f"a corrector is written out for at most {_MOST_PIECES:,} pieces of a cell"
            )
        terms = math.prod(1 + len(self._names.get(MEASURES[link.name], ())) for link in chain)
        if self.cell.graded or pieces * max(terms, len(self.laws)) > self._most_exact_terms:
            return self._rounded.value(chain, closed)
        if closed:
            f = self._exact.integral(self._open(chain[1:]), MEASURES[chain[0].name], chain[0].derivative)
        else:
            f = self._open(chain)
        return self._exact.in_symbols(f).xreplace(self._exact_names)

    def _open_chain(self, chain: Chain) -> Exact:
        if not chain:
            return self._exact.one
        return self._exact.primitive(self._open(chain[1:]), MEASURES[chain[0].name], chain[0].derivative)

    @cached_property
    def _exact(self) -> ExactAlgebra:
        return ExactAlgebra.of_cell(self.cell, self._order, spare=1)

    @cached_property
    def _exact_names(self) -> dict[sympy.Symbol, sympy.Expr]:
        names = {law: name for name, law in self.laws.items()}
        return {
            symbol: rate(names[of.law], of.derivative) if of.law in names else of.expression()
            for symbol, of in self._exact.time.rates.items()
        }

    @cached_property
    def _rounded(self) -> "_RoundedChains":
        return _RoundedChains(self.cell, self._order, self._names)


class _RoundedChains(JetAlgebra):
    """Chains in double precision. Each measure is a sum of steady ones, times a few functions of time.

    The axis of the jets that would count times here counts the products of those functions.
    """

    def __init__(self, cell: Cell, order: int, names: dict[Measure, dict[Law, sympy.Expr]]) -> None:
        super().__init__(cell, 0.0, order)
        self._names = names
        self._steady = cache(self._steady_atoms)

    def value(self, chain: Chain, closed: bool) -> sympy.Expr:
        factors = [[rate(f, link.derivative) for f in self._steady(MEASURES[link.name])] for link in chain]
        count = math.prod(map(len, factors))
        if count > _MOST_TERMS or count * self.pieces.nodes.size > _MOST_ROUNDED_VALUES:
            raise InputError(
                "cell",
                "its laws are too many and too varied for a formula of this order; "
                "ask for numbers with --at, or for a callable with `function`",
            )
        f, size = Jet(self.one.values[:1]), np.ones(1)
        for index in reversed(range(len(chain))):
            measure = MEASURES[chain[index].name]
            f = self.integral(f, measure) if closed and index == 0 else self.primitive(f, measure)
            bulk, atoms = self._weighted(Jet(self.one.values[:1]), measure)
            size = np.outer((self.pieces.integrate(bulk) + abs(atoms)).sum(axis=-1), size).ravel()
        # Products that differ only in the order of their factors make one term.
        sums: dict[sympy.Expr, Any] = defaultdict(float)
        sizes: dict[sympy.Expr, float] = defaultdict(float)
        for functions, values, bound in zip(product(*factors), f.values[0], size, strict=True):
            number, term = sympy.Mul(*functions).as_coeff_Mul()
            sums[term] += float(number) * values
            sizes[term] += abs(float(number)) * bound
        terms = [
            (term, values) for term, values in sums.items() if abs(values).max() > _ROUNDING * sizes[term]
        ]
        if closed:
            return sympy.Add(*(float(values[0, 0]) * term for term, values in terms))
        return sympy.Piecewise(
            *(
                (
                    sympy.Add(*(term * self._polynomial(values[k], k) for term, values in terms)),
                    y < segment.stop if segment.stop < 1 else True,
                )
                for k, segment in enumerate(self.pieces.segments)
            )
        )

    def _polynomial(self, values: Numbers, piece: int) -> sympy.Expr:
        """The interpolant on one piece, in a variable that runs from −1 to 1 there."""
        segment, series = self.pieces.segments[piece], self.pieces.transform @ values
        local = (2 * y - segment.start - segment.stop) / (segment.stop - segment.start)
        significant = Chebyshev(series).trim(10 * _ROUNDING * abs(series).max())
        powers = significant.convert(kind=np.polynomial.Polynomial).coef
        return sympy.Add(*(float(a) * local**k for k, a in enumerate(powers)))

    def _weighted(self, f: Jet, measure: Measure) -> tuple[Numbers, Numbers]:
        values = self._spread(f)[0]
        density = {
            Measure.LENGTH: 1,
            Measure.MASS: self.pieces.density,
            Measure.COMPLIANCE: self.pieces.compliance,
        }
        weights = np.array(list(self._steady(measure).values()))
        bulk = np.zeros((len(weights), *values.shape))
        bulk[0] = values * density.get(measure, 0)
        atoms = weights[:, None] * (values[..., 0] + np.roll(values[..., -1], 1, axis=-1)) / 2
        return bulk.reshape(1, -1, *values.shape[1:]), atoms.reshape(1, -1, values.shape[1])

    def _steady_atoms(self, measure: Measure) -> dict[sympy.Expr, Numbers]:
        """The atom at the start of each piece that goes with each function of time. The bulk goes with 1."""
        segments = self.pieces.segments
        atoms = {sympy.S.One: np.zeros(len(segments))}
        for index, segment in enumerate(segments):
            if segment.interface is not None and measure in LAW_SYMBOLS:
                for function, weight in self._parts(getattr(segment.interface, measure.value), measure):
                    if function not in atoms:
                        atoms[function] = np.zeros(len(segments))
                    atoms[function][index] = weight / self.cell.period
        return atoms

    def _parts(self, law: Law, measure: Measure) -> list[tuple[sympy.Expr, float]]:
        if law.is_constant:
            return [(sympy.S.One, float(law(0.0)))]
        if not isinstance(law, Sinusoid):
            return [(self._names[measure][law], 1.0)]
        # However many sinusoids there are, those of one frequency share a sine and a cosine.
        sine, cosine = _harmonics(law.frequency)
        swing = law.mean * law.amplitude
        return [
            (sympy.S.One, law.mean),
            (sine, swing * math.cos(law.phase)),
            (cosine, swing * math.sin(law.phase)),
        ]


@cache
def _harmonics(frequency: float) -> tuple[sympy.Expr, sympy.Expr]:
    angle = 2 * sympy.pi * exact(frequency) * t
    return sympy.sin(angle), sympy.cos(angle)
