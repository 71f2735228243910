"""ADER against answers found another way: the reference fields, characteristics, and closed forms."""

from dataclasses import replace

import numpy as np
import pytest

import homsym
from homsym.medium import (
    Case,
    Cell,
    Constant,
    Formula,
    Initial,
    Interface,
    Layer,
    Simulation,
    Sinusoid,
    Source,
)
from support import CASES, asymmetric_cell, distance, reference_fields, slope

ADER, EXACT = "microstructure:ader", "microstructure:characteristics"
FIELDS = ("displacement", "velocity", "stress")
EVERYTHING = (*FIELDS, "mean_displacement", "energy", "bulk_energy", "trace")
ROCK = Layer(1.0, 1200.0, 9.408e9)
SPRING = Interface(0.0, Sinusoid(4e-10, 0.8, 30.0), Sinusoid(2e4, -0.7, 30.0, 1.0))

pytestmark = pytest.mark.filterwarnings("ignore::homsym.HomsymWarning")


def with_points(case, points):
    return replace(case, simulation=replace(case.simulation, points=points))


def errors(case, names=EVERYTHING):
    fields = homsym.simulate(case, [ADER, EXACT])
    return {name: distance(*fields[name].values) for name in names}


@pytest.mark.parametrize("name", CASES)
def test_the_papers_cases_match_their_references(name):
    case = homsym.load(name)
    case = replace(case, simulation=replace(case.simulation, snapshots=2))
    last, expected = homsym.simulate(case, [ADER]).isel(model=0, time=-1), reference_fields(name)
    for field in FIELDS:
        assert distance(last[field].sel(x=expected["x"], method="nearest"), expected[field]) < 5e-4


@pytest.mark.parametrize(
    "cell",
    [Cell(10.0, (ROCK,), (SPRING,)), asymmetric_cell(), asymmetric_cell(damping=30.0)],
    ids=["one material", "layers", "heavy damping"],
)
def test_every_output_converges_at_order_four_with_modulated_interfaces(cell):
    simulation = Simulation(60.0, 120, 0.08, snapshots=3, receivers=(1.3, 20.0, 33.3))
    case, points = Case(cell, simulation, Source(30.0, 20.0)), np.array([240, 480, 960])
    found = [errors(with_points(case, int(count))) for count in points]
    for name in (*FIELDS, "mean_displacement", "trace"):
        assert slope(1 / points, [row[name] for row in found]) > 3.7, name
    assert max(found[-1].values()) < 1e-6


@pytest.mark.parametrize("ends", ["open", "periodic", "fixed"])
@pytest.mark.parametrize("source", [0.04, 2.7, 2.7 + 1e-6, 2.6, 3.2, 6.0, 29.1])
def test_a_source_may_lie_on_or_beside_an_interface_or_an_end(ends, source):
    # The period is 38.3 grid steps, so each interface falls differently between the nodes.
    cell = Cell(29.2 / 3, (ROCK,), (replace(SPRING, position=2.7 * 3 / 29.2),))
    receivers = (0.0, 2.69, 2.7, 2.75, source, 29.2)
    simulation = Simulation(29.2, 115, 0.07, ends=ends, snapshots=4, receivers=receivers)
    assert max(errors(Case(cell, simulation, Source(source, 15.0))).values()) < 3e-5


@pytest.mark.parametrize("ends", ["open", "periodic", "fixed"])
@pytest.mark.parametrize("source", [11.3, 11.4, 14.0, 19.95])
def test_layers_take_a_source_anywhere_too(ends, source):
    simulation = Simulation(20.0, 80, 0.07, ends=ends, snapshots=4, receivers=(0.0, 11.3, 11.35, 14.0, 20.0))
    assert max(errors(Case(asymmetric_cell(damping=1.0), simulation, Source(source, 15.0))).values()) < 3e-5


def test_a_layer_thinner_than_a_grid_step_is_resolved():
    cell = Cell(10.0, (replace(ROCK, fraction=0.99), Layer(0.01, 900.0, 2e9)), (SPRING,))
    case = Case(cell, Simulation(20.0, 40, 0.06, ends="periodic", snapshots=3), Source(5.0, 20.0))
    assert max(errors(case, FIELDS).values()) < 1e-5


def test_a_steel_and_polymer_cell_of_millimetres_is_as_accurate_at_ultrasonic_frequencies():
    bond = Interface(0.3, Sinusoid(2e-15, 0.8, 4e5), Sinusoid(3.0, -0.5, 4e5), mass_damping=Constant(2e5))
    for layers in ((Layer(1.0, 7850.0, 2.1e11),), (Layer(0.8, 7850.0, 2.1e11), Layer(0.2, 1150.0, 3e9))):
        simulation = Simulation(0.04, 1600, 1e-5, snapshots=3, receivers=(0.0243,))
        assert max(errors(Case(Cell(1e-3, layers, (bond,)), simulation, Source(0.02, 2.5e5))).values()) < 1e-4


def test_a_users_signal_and_initial_fields_act_together():
    source = Source(52.0, signal=Formula("exp(-((t - 0.02)/0.004)**2)"))
    initial = Initial("1e-9*sin(2*pi*x/200)", "1e-7*cos(2*pi*x/200)")
    simulation = Simulation(100.0, 400, 0.05, snapshots=3, receivers=(10.0, 52.1))
    case = Case(Cell(10.0, (ROCK,), (SPRING,)), simulation, source, initial)
    assert max(errors(case).values()) < 2e-4


def test_a_standing_wave_converges_at_order_four_from_its_exact_start():
    speed, wavenumber, points = 2800.0, 2 * np.pi / 10, np.array([40, 80, 160])
    initial = Initial("sin(2*pi*x/10)", "1000*sin(2*pi*x/10)")
    found = []
    for count in points:
        simulation = Simulation(
            10.0, int(count), 12 / speed, ends="fixed", snapshots=2, receivers=(3.3,), cfl=0.6
        )
        fields = homsym.simulate(Case(Cell(10.0, (ROCK,)), simulation, initial=initial), [ADER]).isel(model=0)
        angle = speed * wavenumber * fields["sample"].values
        history = np.cos(angle) + 1000 / (speed * wavenumber) * np.sin(angle)
        shape = np.sin(wavenumber * simulation.x)
        np.testing.assert_allclose(fields.displacement[0], shape, atol=1e-14)
        found.append(
            (
                distance(fields.displacement[-1], history[-1] * shape),
                distance(fields.trace[0], history * np.sin(wavenumber * 3.3)),
            )
        )
    for column in np.transpose(found):
        assert slope(1 / points, column) > 3.7
        assert column[-1] < 1e-5


def test_a_graded_bar_converges_at_order_four_to_its_sum_of_modes():
    # With E = E0 (1 + 2y)², the modes between fixed ends are sines of log(1 + 2y).
    length, density, speed, duration, position = 50.0, 1200.0, 1000.0, 0.06, 17.3
    cell = Cell(length, (Layer(1.0, density, {"formula": f"{density * speed**2}*(1 + 2*y)**2"}),))
    source, turns = Source(position, 20.0), np.arange(1, 80)[:, None] * np.pi / np.log(3)
    rates = 2 * speed / length * np.sqrt(turns**2 + 0.25)

    def modes(x):
        stretch = 1 + 2 * np.asarray(x) / length
        return np.sin(turns * np.log(stretch)) / np.sqrt(stretch * density * length * np.log(3) / 4)

    times = np.linspace(0.0, duration, 20001)
    responses = np.trapezoid(source.force(times) * np.exp(1j * rates * (duration - times)), times)[:, None]
    points, found = np.array([40, 80, 160]), []
    for count in points:
        simulation = Simulation(length, int(count), duration, ends="fixed", snapshots=2)
        last = homsym.simulate(Case(cell, simulation, source), [ADER]).isel(model=0, time=-1)
        shapes = modes(position) * modes(simulation.x)
        found.append(
            (
                distance(last.displacement, (responses.imag / rates * shapes).sum(axis=0)),
                distance(last.velocity, (responses.real * shapes).sum(axis=0)),
            )
        )
    for column in np.transpose(found):
        assert slope(1 / points, column) > 3.7
        assert column[-1] < 1e-5
    assert float(last.energy) == pytest.approx((abs(responses * modes(position)) ** 2).sum() / 2, rel=1e-5)


def graded_case(layers, points):
    simulation = Simulation(30.0, points, 0.06, ends="periodic", snapshots=2, receivers=(13.0,))
    return Case(Cell(10.0, layers, (SPRING, replace(SPRING, position=0.5))), simulation, Source(10.2, 20.0))


GRADED = Layer(1.0, {"formula": "1200*(1 + y)"}, {"formula": "9e9*exp(-2*y**2)"})


def test_a_graded_layer_keeps_order_four_with_modulated_interfaces():
    runs = [homsym.simulate(graded_case((GRADED,), 60 * 2**n), [ADER]).isel(model=0) for n in range(4)]
    for name in FIELDS:
        found = [distance(run[name][-1], runs[-1][name][-1].sel(x=run.x)) for run in runs[:-1]]
        assert slope([4, 2, 1], found) > 3.7
        assert found[-1] < 1e-6


def test_a_graded_layer_is_the_limit_of_many_thin_ones():
    smooth = homsym.simulate(graded_case((GRADED,), 120), [ADER])
    counts, found = np.array([8, 16, 32]), []
    for count in counts:
        middles = (np.arange(count) + 0.5) / count
        layers = tuple(
            Layer(1 / count, GRADED.density_at(y).item(), GRADED.modulus_at(y).item()) for y in middles
        )
        stepped = homsym.simulate(graded_case(layers, 120), [EXACT])
        found.append(distance(stepped.displacement[0, -1], smooth.displacement[0, -1]))
    assert slope(1 / counts, found) == pytest.approx(2, abs=0.15)
    assert found[-1] < 1e-3
