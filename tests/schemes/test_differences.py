"""The effective models' schemes against the paper's printed ones, and their equations against the cascade."""

import numpy as np
import sympy

from homsym.medium import Cell, Interface, Layer, Sinusoid
from homsym.schemes import implicit, leapfrog
from homsym.schemes.differences import T, U, X, dt, dx, force
from homsym.solvers.implicit import model
from homsym.theory.algebras.jets import JetAlgebra
from homsym.theory.cascade import Cascade
from support import asymmetric_cell

MASSLESS = Cell(
    2.0,
    (Layer(0.3, 1.0, 1.0), Layer(0.7, 1.0, 3.0)),
    (Interface(0.1, Sinusoid(0.4, 0.6, 0.2, 0.3)), Interface(0.5, Sinusoid(0.7, 0.5, 0.3, 1.1))),
)


def test_the_leapfrog_weights_are_the_papers_with_the_squared_step_on_the_force():
    before, after, modulus = leapfrog.COEFFICIENTS
    assert leapfrog.weights() == (before / after, (dt / dx) ** 2 * modulus / after, dt**2 / after)


def test_the_leapfrog_equation_is_the_leading_order_of_the_cascade():
    algebra = JetAlgebra(asymmetric_cell(), 0.013, 0)
    terms = {term: f.value[0] for term, f in Cascade(algebra).equation(0).terms.items()}
    expanded = (leapfrog.equation() + force).doit()
    found = {term: expanded.coeff(U(X, T).diff(X, term.dx, T, term.dt)) for term in terms}
    assert list(found.values()) == [leapfrog.density(T).diff(T), leapfrog.density(T), -leapfrog.modulus(T)]
    assert len(expanded.args) == len(terms)


def test_the_implicit_weights_are_the_papers():
    rho, a, b, c = sympy.symbols("rho A B C")
    paper = (rho, -rho * (a * dx / dt) ** 2, -rho * c * dx**2 / dt, -rho * b * dx**2)
    found = [
        w.subs(dict(zip(implicit.COEFFICIENTS, paper, strict=True))).expand() for w in implicit.weights()
    ]
    assert found == [b + c / 2, a**2, c, dt**2 / rho]


def test_the_two_scans_factor_the_tridiagonal_operator():
    coupling, shift = sympy.symbols("coupling shift", positive=True)
    r = implicit.ratio(coupling)
    difference = (1 - r) ** 2 * (1 - coupling * (shift - 2 + 1 / shift)) - (1 - r * shift) * (1 - r / shift)
    assert sympy.expand(sympy.together(difference).as_numer_denom()[0]) == 0


def test_the_implicit_solver_drops_no_term_of_the_cascade_in_a_massless_cell_of_uniform_density():
    cascade = Cascade(JetAlgebra(MASSLESS, [0.3, 1.7], 2))
    for operator, kept in [
        (cascade.equation, implicit.TERMS),
        (cascade.displacement, model.DISPLACEMENT),
        (lambda n: cascade.displacement(n).dt(), model.VELOCITY),
        (cascade.stress, model.STRESS),
    ]:
        terms = (item for n in range(3) for item in operator(n).terms.items())
        assert {term for term, f in terms if np.abs(f.values[0]).max() > 1e-13} == set(kept)
