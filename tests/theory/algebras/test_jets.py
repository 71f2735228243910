from fractions import Fraction

import numpy as np
import pytest

from homsym.medium import Cell, Constant, Interface, Layer
from homsym.theory.algebras.jets import JetAlgebra
from homsym.theory.cascade import Cascade, DampedCascade
from support import asymmetric_cell

SPRING = Cell(1.0, (Layer(1.0, 1.0, 1.0),), (Interface(0.0, compliance=Constant(0.5)),))


def test_the_first_corrector_of_one_spring_is_a_sawtooth():
    algebra = JetAlgebra(SPRING, 0.0, 1)
    corrector = Cascade(algebra).displacement(1).coefficient(dx=1)
    y = np.array([0.0, 0.3, 0.9])
    assert algebra.sample(corrector, y)[0, 0] == pytest.approx((0.5 - y) / 3)
    assert algebra.sample(corrector, 0.0, "left")[0, 0] == pytest.approx(-1 / 6)
    assert algebra.sample(corrector, 0.0, "mean")[0, 0] == pytest.approx(0, abs=1e-15)


def test_fifty_digits_are_all_right():
    found = Cascade(JetAlgebra(SPRING, 0.0, 2, digits=50)).equation(2).coefficient(dx=2, dt=2).value[0]
    mean_square_of_sawtooth = Fraction(1, 9 * 12)
    assert abs(found * mean_square_of_sawtooth.denominator + 1) < 1e-50


@pytest.mark.parametrize("order", range(6))
def test_each_operator_is_self_adjoint(order):
    operator = Cascade(JetAlgebra(asymmetric_cell(), [0.003, 0.011], order, spare=order + 2)).equation(order)

    def size(of):
        return max((abs(f.value).max() * 0.05**t.dx * 125.0**t.dt for t, f in of.terms.items()), default=0)

    assert size(operator.adjoint() - operator) < 1e-10 * size(operator)


def test_leading_order_damping_is_the_sum_over_interfaces():
    cell, time = asymmetric_cell(damping=1.0), 0.007
    found = DampedCascade(JetAlgebra(cell, time, 0)).momentum(0).coefficient(field="velocity").value
    expected = (
        sum(i.mass.derivatives(time, 1)[1] + i.mass_damping(time) for i in cell.interfaces) / cell.period
    )
    assert found == pytest.approx(expected)
