"""Sparse polynomials with rational coefficients, in β0, 1/β0 and any number of numbered generators.

SymPy's rings fix their generators in advance, and store an exponent for each in every term. Here
generators turn up as the work goes on, in their thousands, and a term holds a handful.
"""

from collections.abc import Iterable
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

from homsym.theory.budget import Budget

# The power of β0, and the numbers of the other generators in order, each as often as its power.
Powers = tuple[int, tuple[int, ...]]


class Polynomial(NamedTuple):
    """Σ numerator · powers / denominator in lowest terms, so that equal polynomials compare equal."""

    numerators: dict[Powers, int]
    denominator: int = 1


ZERO = Polynomial({})
ONE = Polynomial({(0, ()): 1})

# weight · first · second
Product = tuple[int, Polynomial, Polynomial]


def number(value: Fraction | int) -> Polynomial:
    return Polynomial({(0, ()): value.numerator}, value.denominator) if value else ZERO


def sum_of_products(products: Iterable[Product], budget: Budget) -> Polynomial:
    """The one operation of the ring: a sum is a sum of products with `ONE`."""
    products = list(products)
    if len(products) == 1 and products[0][0] == 1 and products[0][2] is ONE:
        return products[0][1]
    budget.spend(sum(len(first.numerators) * len(second.numerators) + 2 for _, first, second in products))
    denominator = lcm(*(first.denominator * second.denominator for _, first, second in products))
    total: dict[Powers, int] = {}
    for weight, first, second in products:
        weight *= denominator // (first.denominator * second.denominator)
        for (shift, others), factor in second.numerators.items():
            factor *= weight
            for (power, generators), numerator in first.numerators.items():
                powers = (power + shift, tuple(sorted(generators + others)) if others else generators)
                total[powers] = total.get(powers, 0) + factor * numerator
    common = gcd(denominator, *total.values())
    return Polynomial({powers: n // common for powers, n in total.items() if n}, denominator // common)
