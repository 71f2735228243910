import numpy as np
import pytest

from homsym.medium import Case, Cell, Formula, Initial, Interface, Layer, Simulation, Source
from homsym.solvers.initial import initial_fields
from support import asymmetric_cell, distance, slope

BAR = (Layer(1.0, 1000.0, 1e9),)
SIMULATION = Simulation(1000.0, 1000, 0.1)


def test_a_uniform_strain_opens_each_spring_by_its_compliance_times_the_stress():
    case = Case(
        Cell(10.0, BAR, (Interface(0.0, compliance=1e-8),)), SIMULATION, initial=Initial("x/100", "0")
    )
    x = np.array([500.0, 502.5, 505.0])
    displacement, velocity, stress = initial_fields(case, x)
    assert stress == pytest.approx(5e6)
    assert displacement == pytest.approx([5.025, 5.0375, 5.05])
    assert not velocity.any()
    assert initial_fields(case, 500.0, "left")[0] == pytest.approx(4.975)


@pytest.mark.parametrize("damping", [0.0, 1.0])
def test_the_jump_conditions_hold_to_high_order(damping):
    scales, errors = [0.5, 0.25], []
    for scale in scales:
        cell = asymmetric_cell(20 * scale, damping * scale)
        initial = Initial(f"exp(-((x-500)*{scale}/40)**2)", f"{50 * scale}*exp(-((x-520)*{scale}/40)**2)")
        case, x = Case(cell, SIMULATION, initial=initial), 10.0 * np.arange(100) + 1.3
        left, right, mean = (initial_fields(case, x, side) for side in ("left", "right", "mean"))
        errors.append(distance(right[0] - left[0], cell.interfaces[0].compliance(0.0) * mean[2]))
        assert distance(mean[0], initial.derivative("displacement", x)) < 0.05 * scale
    assert slope(scales, errors) == pytest.approx(5, abs=0.2)
    assert errors[-1] < 2e-7


def test_the_series_is_cut_where_it_diverges():
    cell = Cell(10.0, BAR, (Interface(0.0, compliance=1e-8, mass=5e3), Interface(0.3, compliance=1e-8)))
    case = Case(cell, SIMULATION, initial=Initial("sin(5*x)", "0"))
    assert abs(initial_fields(case, SIMULATION.x)[0]).max() < 30


def test_a_law_with_an_infinite_slope_at_the_start_leaves_the_fields_finite():
    cell = Cell(10.0, BAR, (Interface(0.0, compliance=Formula("1e-8*(1+sqrt(t))")),))
    _, _, stress = initial_fields(Case(cell, SIMULATION, initial=Initial("x/100", "0")), SIMULATION.x)
    assert stress == pytest.approx(5e6)


def test_a_case_without_initial_fields_starts_from_rest():
    fields = initial_fields(Case(asymmetric_cell(), SIMULATION, Source(500.0, 10.0)), np.ones((2, 3)))
    assert np.array_equal(fields, np.zeros((3, 2, 3)))
