"""A case that is built or varied in Python meets the checks of a file."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
import sympy

import homsym
from homsym import Case, Cell, Formula, Initial, InputError, Interface, Layer, Simulation, Sinusoid, Source
from homsym.limits import require_memory
from homsym.medium.quantities import quantity
from homsym.symbols import y


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("2.45 GPa/m", "Pa/m", 2.45e9),
        ("2,45 gpa/M", "Pa/m", 2.45e9),
        ("3 N/mm^3", "Pa/m", 3e9),
        ("7.85 g/cm³", "kg/m^3", 7850),
        ("1200 kg m-3", "kg/m^3", 1200),
        ("5e4 kg/(m2 s)", "Pa s/m", 5e4),
        ("40kHz", "Hz", 4e4),
        ("20 1/s", "Hz", 20),
        ("100 rad/s", "Hz", 100 / math.tau),
        ("600 rpm", "Hz", 10),
        ("90 deg", "rad", math.pi / 2),
        ("90°", "rad", math.pi / 2),
        ("0.25 turn", "rad", math.pi / 2),
        ("90 %", "", 0.9),
        ("12 µs", "s", 12e-6),
        ("90 deg", "", None),
        ("3 Hz", "rad", None),
        ("2 GPa", "Pa/m", None),
        ("1,200 kg/m^3", "kg/m^3", None),
        ("1 200 m", "m", None),
        ("2 m**9**9**9", "m", None),
        ("2 m + 3 m", "m", None),
    ],
)
def test_a_quantity_is_converted_or_refused_and_angles_are_not_cycles(text, unit, expected):
    if expected is None:
        with pytest.raises(InputError, match=r"^key: "):
            quantity(text, unit, "key")
    else:
        assert quantity(text, unit, "key") == pytest.approx(expected, rel=1e-15, abs=0)


def test_a_case_built_with_units_and_lists_equals_the_example():
    spring = Sinusoid("1 nm/Pa", "90 %", "0.02 kHz")
    cell = Cell("1000 cm", [Layer(1, "1.2 g/cm^3", speed="2.8 km/s")], [Interface(0, compliance=spring)])
    case = Case(cell, Simulation("1 km", np.int64(4000), "220 ms"), Source(500, "20 Hz"))
    example = homsym.load("massless-20hz")
    assert case == example and hash(case) == hash(example)


def test_replacing_a_part_checks_the_whole_case_again():
    case = homsym.load("single-interface")
    with pytest.raises(InputError, match=r"source\.position: 500 m is outside the bar"):
        replace(case, simulation=replace(case.simulation, length=400))
    with pytest.raises(InputError, match=r"mass: amplitude 1\.2 makes the mass negative"):
        replace(case.cell.interfaces[0], mass=Sinusoid(1, 1.2, 30))
    with pytest.raises(InputError, match=r"mass: the unit has the wrong dimension"):
        Interface(0, mass=Sinusoid("2 GPa/m", 0.5, 30))


def test_a_law_that_does_not_repeat_need_only_be_positive_during_the_run():
    case = homsym.load("single-interface")
    case = replace(case, cell=replace(case.cell, interfaces=[Interface(0, mass=Formula("1 - 4*t"))]))
    with pytest.raises(InputError, match=r"interface\[0\]\.mass: the mass is negative \(-1\) at t = 0\.5 s"):
        replace(case, simulation=replace(case.simulation, duration=0.5))


def test_parameters_can_be_varied_after_pickling_but_not_after_another_change():
    case = pickle.loads(pickle.dumps(homsym.load("single-interface", fc=5)))
    varied = case.with_parameters(fm=40)
    assert varied.parameters == {"fc": 5, "fm": 40}
    assert (varied.source.frequency, varied.cell.interfaces[0].mass.frequency) == (5, 40)
    with pytest.raises(InputError, match="changed in Python"):
        replace(case, source=Source(400, 5)).with_parameters(fm=40)


def test_a_graded_layer_with_a_speed_has_the_modulus_that_gives_it():
    layer = Layer(1, 1000 * (1 + y), speed={"formula": "2000/(1 + y)"})
    assert layer.graded and layer.modulus_at([0.0, 1.0]) == pytest.approx([4e9, 2e9])
    assert sympy.simplify(layer.modulus_expression() - 4 * 10**9 / (1 + y)) == 0


def test_a_graded_layer_is_checked_on_its_own_stretch_of_the_cell():
    falling, uniform = Layer(0.5, "0.7 - y", 1), Layer(0.5, 1, 1)
    assert Cell(1, [falling, uniform]).graded
    with pytest.raises(InputError, match=r"layer\[1\]\.density\.formula: the density falls to -0\.3"):
        Cell(1, [uniform, falling])


def test_thirds_with_six_digits_leave_an_interface_on_its_boundary():
    cell = Cell(1, [Layer(0.333333, n, 1) for n in (1, 2, 3)], [Interface(0.333333, mass=1)])
    assert [segment.interface is not None for segment in cell.segments] == [False, True, False]


def test_initial_fields_have_the_derivatives_of_their_formulas():
    x = np.array([0.0, 0.5])
    initial = Initial("exp(-x**2)")
    assert initial.derivative("displacement", x, 2) == pytest.approx((4 * x**2 - 2) * np.exp(-(x**2)))
    assert not initial.derivative("velocity", x).any()


def test_a_job_that_cannot_fit_in_memory_is_told_what_to_reduce():
    require_memory(1e6, "simulation", "the points")
    with pytest.raises(InputError, match=r"^simulation: .*1,000,000\.0 GB.*reduce the points"):
        require_memory(1e15, "simulation", "the points")


def test_an_order_in_place_of_a_models_name_is_refused():
    with pytest.raises(InputError, match=r"models: unknown model 2; .*microstructure, order0"):
        homsym.simulate(homsym.load("bilayer"), models=2)
