"""Procedures for the statements of the paper that the words of a claim cannot express."""

from dataclasses import dataclass
from fractions import Fraction

import sympy

from homsym.theory.assumptions import Assumptions
from homsym.theory.budget import Budget
from homsym.theory.claims.calculus import Quotient
from homsym.theory.claims.cell_calculus import CellCalculus
from homsym.theory.claims.results import Counterexample
from homsym.theory.claims.small_cells import small_cells
from homsym.theory.correctors import Correctors

X, T = sympy.symbols("X T", real=True)
# No derivative in X goes higher in the energy balance.
_HIGHEST_DERIVATIVE = 2


@dataclass(frozen=True)
class EnergyBalance:
    """For every solution U of  ρ U_TT − K U_XX − (J U_XXT)_T = F  that decays in X,

        dℰ/dT = ∫ F U_T + `sign` · ½ ∫ K′ U_X² − ½ ∫ J′ U_XT²,

    where K = E0 + h²ρ ℬ1, J = h²ρ ℬ2 and ℰ = ½ ∫ (ρ U_T² + K U_X² + J U_XT²).
    """

    sign: int

    def proved(self, assumptions: Assumptions, budget: Budget) -> bool:
        """The integral of a density vanishes for all U exactly when its variational derivatives do.

        Since F is free, U, U_T and U_TT are three independent functions of X at any one time, say T = 0.
        """
        fields = [sympy.Function(f"u{k}")(X) for k in range(3)]
        elapsed = T if assumptions.keeps("c") and not assumptions.static else 0
        rho, k0, k1, j0, j1 = sympy.symbols("rho K0 K1 J0 J1")
        displacement = sum(u * T**k / sympy.factorial(k) for k, u in enumerate(fields))
        left, right = self._densities(displacement, rho, k0 + k1 * elapsed, j0 + j1 * elapsed)
        return all(_variation(left - right, u) == 0 for u in fields)

    def counterexample(self, assumptions: Assumptions, budget: Budget) -> Counterexample | None:
        """A pulse on |X| ≤ 1, driven by the F that it needs, in a cell with ρ = E = h = 1."""
        cell = next(small_cells(assumptions, derivatives=3, damped=False))
        calculus = CellCalculus(cell, 3, budget)
        first = Quotient.whole(calculus, Correctors(calculus)["P1"])
        stiffness = Quotient.whole(calculus, calculus.effective_modulus) + (first * first.dt().dt()).mean()
        k, j = (
            calculus.value(f.numerator) + calculus.value(f.dt().numerator) * T
            for f in (stiffness, (first * first).mean())
        )
        pulse = (1 + T) * (1 - X**2) ** 3
        integrals = (sympy.Poly(side, X).integrate() for side in self._densities(pulse, sympy.S.One, k, j))
        left, right = (Fraction(str(integral(1) - integral(-1))) for integral in integrals)
        where = {"U": "(1 + t)*(1 - x**2)**3 for |x| <= 1 and 0 beyond"}
        return Counterexample("the balance", cell, left, right, where) if left != right else None

    def _densities(
        self, u: sympy.Expr, rho: sympy.Expr, k: sympy.Expr, j: sympy.Expr
    ) -> tuple[sympy.Expr, sympy.Expr]:
        """What each side integrates over X, at T = 0."""
        force = rho * u.diff(T, 2) - k * u.diff(X, 2) - (j * u.diff(X, X, T)).diff(T)
        energy = (rho * u.diff(T) ** 2 + k * u.diff(X) ** 2 + j * u.diff(X, T) ** 2) / 2
        pumping = (self.sign * k.diff(T) * u.diff(X) ** 2 - j.diff(T) * u.diff(X, T) ** 2) / 2
        return energy.diff(T).subs(T, 0), (force * u.diff(T) + pumping).subs(T, 0)


def _variation(density: sympy.Expr, u: sympy.Expr) -> sympy.Expr:
    terms = ((-1) ** k * density.diff(u.diff(X, k)).diff(X, k) for k in range(_HIGHEST_DERIVATIVE + 1))
    return sympy.expand(sum(terms))


@dataclass(frozen=True)
class Identities:
    """That some rational expressions in SymPy symbols, which involve no corrector, are zero."""

    differences: tuple[sympy.Expr, ...]

    def proved(self, assumptions: Assumptions, budget: Budget) -> bool:
        return all(sympy.cancel(sympy.expand(difference)) == 0 for difference in self.differences)

    def counterexample(self, assumptions: Assumptions, budget: Budget) -> None:
        return None


def sinusoidal_parameters() -> Identities:
    """The mean values and depths of ρ0 and 1/E0 for one sinusoidal interface in a uniform bar."""
    rho, modulus, h, mass, compliance, mass_depth, compliance_depth, sine = sympy.symbols("rho E h M C a b s")
    density = rho + mass * (1 + mass_depth * sine) / h
    softness = 1 / modulus + compliance * (1 + compliance_depth * sine) / h
    mean_density, density_depth = rho + mass / h, mass * mass_depth / (mass + rho * h)
    mean_modulus = modulus * h / (compliance * modulus + h)
    modulus_depth = compliance * modulus * compliance_depth / (compliance * modulus + h)
    return Identities(
        (
            density - mean_density * (1 + density_depth * sine),
            softness - (1 + modulus_depth * sine) / mean_modulus,
        )
    )


def hermitian_matrices() -> Identities:
    """Each entry of the plane-wave matrices is the mean over time of an integrand, which is Hermitian."""
    n, p, omega, modulation, rho, modulus = sympy.symbols("n p omega Omega rho E", real=True)
    wave = sympy.exp(-sympy.I * modulation * (p - n) * T)
    entries = ((modulation * n + omega) * (modulation * p + omega) * rho * wave, modulus * wave)
    return Identities(tuple(entry.conjugate() - entry.xreplace({n: p, p: n}) for entry in entries))
