"""The fields beside an interface, from the time derivatives of their means on it.

A *jet* lists the time derivatives 0 … 5 of V, and then those of S, at one point. The jump conditions give
the jet of the jumps from the jet of the means, and the equations continue a jet along the bar. Distance is
measured by travel time, in which the equations hold the impedance Z alone: see `schemes.ader.equations`.
"""

from collections.abc import Sequence
from functools import cache
from math import factorial

import sympy

from homsym.schemes.ader import equations, xi

DERIVATIVES = 6
JET = 2 * DERIVATIVES
# A law enters the last row through one derivative more than the jet holds.
LAW_DERIVATIVES = DERIVATIVES + 1

Derivatives = Sequence[sympy.Expr]


@cache
def _leibniz() -> list[list[dict[int, sympy.Rational]]]:
    """The derivative n of a product a·b, as {derivative of a: factor} for each derivative of b."""
    count = LAW_DERIVATIVES
    ring, time, *names = sympy.ring(["t", *(f"{name}{k}" for name in "ab" for k in range(count))], sympy.QQ)
    a, b = names[:count], names[count:]
    product = ring.one
    for series in (a, b):
        product *= sum(term * time**k / factorial(k) for k, term in enumerate(series))
    terms = [product.coeff_wrt(time, n) * factorial(n) for n in range(count)]
    return [
        [{k: ring.domain.to_sympy(term.coeff(a[k] * field)) for k in range(count)} for field in b]
        for term in terms
    ]


def jump_matrix(
    compliance: Derivatives, mass: Derivatives, compliance_damping: Derivatives, mass_damping: Derivatives
) -> sympy.Matrix:
    """The matrix from the jet of the means to the jet of the jumps, given the derivatives of the laws.

    It differentiates ⟦V⟧ = ∂T(C⟪S⟫) + Q_C⟪S⟫ and ⟦S⟧ = ∂T(M⟪V⟫) + Q_M⟪V⟫, and drops the sixth derivative
    of the means. A derivative of a law that is not listed is zero.
    """

    def block(storage: Derivatives, damping: Derivatives) -> sympy.Matrix:
        def product(law: Derivatives, n: int, column: int) -> sympy.Expr:
            return sympy.Add(*(_leibniz()[n][column][k] * value for k, value in enumerate(law)))

        return sympy.Matrix(
            DERIVATIVES, DERIVATIVES, lambda n, m: product(storage, n + 1, m) + product(damping, n, m)
        )

    matrix = sympy.zeros(JET)
    matrix[:DERIVATIVES, DERIVATIVES:] = block(compliance, compliance_damping)
    matrix[DERIVATIVES:, :DERIVATIVES] = block(mass, mass_damping)
    return matrix


def continuation(admittance: sympy.Expr, impedance: sympy.Expr) -> sympy.Matrix:
    """The 2 × 12 matrix from the jet at a point to (V, S) at the distance `xi`, by Taylor's series.

    The arguments are 1/Z and Z, as polynomials in `xi`. The equations' matrix is its own inverse, so each
    further time derivative is multiplied by it and integrated once more along the bar.
    """
    system = equations(admittance, impedance)
    ring, _, *_ = sympy.ring([xi, *sorted(system.free_symbols - {xi}, key=str)], sympy.QQ)
    entries = [[ring(entry) for entry in row] for row in system.tolist()]
    columns = []
    for field in range(2):
        term = [ring(int(row == field)) for row in range(2)]
        for _ in range(DERIVATIVES):
            columns.append([part.as_expr() for part in term])
            slopes = [ring.add(*(a * part for a, part in zip(row, term, strict=True))) for row in entries]
            term = [
                ring({(m[0] + 1, *m[1:]): c / (m[0] + 1) for m, c in slope.items() if m[0] + 1 < DERIVATIVES})
                for slope in slopes
            ]
    return sympy.Matrix(columns).T
