"""The three finite-difference solvers of the effective models."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid, solve_ivp

import homsym
from homsym.errors import InputError, RunError
from homsym.medium import Case, Cell, Formula, Initial, Interface, Layer, Simulation, Sinusoid, Source, Steps
from support import CASES, distance, reference_fields, slope

pytestmark = pytest.mark.filterwarnings("ignore::homsym.errors.HomsymWarning")
LEAPFROG, SPLITTING, IMPLICIT = MODELS = ("order0:leapfrog", "order0:splitting", "order2:implicit")
UNIT = (Layer(1.0, 1.0, 1.0),)
SPRING = Sinusoid(0.25, 0.5, 0.3, 0.4)
MASSLESS = Cell(0.5, UNIT, (Interface(0.2, SPRING),))
PULSE = Initial("exp(-(x - 4)**2)", "0.3*exp(-2*(x - 5)**2)")


def run(case, model, **options):
    return homsym.simulate(case, [model], **options).isel(model=0)


def changed(case, **settings):
    return replace(case, simulation=replace(case.simulation, **settings))


def reference_error(case, name, model, scale=1.0):
    reference = reference_fields(name)
    nodes = np.rint(reference["x"] / homsym.load(name).simulation.spacing).astype(int)
    found = run(changed(case, snapshots=3), model).mean_displacement.values[-1, nodes]
    return distance(found / scale, reference[model if model == IMPLICIT else "order0"])


@pytest.mark.parametrize(
    ("name", "model"),
    [(name, SPLITTING) for name in CASES]
    + [(name, LEAPFROG) for name in CASES if "dissipation" not in name]
    + [(name, IMPLICIT) for name in CASES if "massless" in name],
)
def test_the_papers_cases_match_their_references(name, model):
    assert reference_error(homsym.load(name), name, model) < (2e-3 if model == SPLITTING else 1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_a_millimetre_steel_cell_at_ultrasonic_frequencies_is_as_accurate(model):
    paper, size, density, modulus = homsym.load("massless-20hz"), 1e-4, 7850.0, 2.1e11
    (layer,), (interface,) = paper.cell.layers, paper.cell.interfaces
    soft = size * layer.modulus / modulus
    fast = np.sqrt(modulus / density * layer.density / layer.modulus) / size
    law = replace(interface.compliance.scaled(soft), frequency=interface.compliance.frequency * fast)
    cell = Cell(10 * size, (Layer(1.0, density, modulus),), (Interface(0.0, law),))
    steel = Case(
        cell, Simulation(1000 * size, 4000, 0.22 / fast), Source(500 * size, paper.source.frequency * fast)
    )
    assert reference_error(steel, "massless-20hz", model, scale=soft) < 1e-3


def standing_wave(model, k, duration):
    """A cell, and the amplitudes of U, V and S for U = sin kx and V = ½ sin kx at T = 0, from an ODE."""
    h, mass = MASSLESS.period, Sinusoid(0.3, 0.7, 0.2, 1.0)
    q_c, q_m = (Sinusoid(0.1 * (model == SPLITTING), 0.5, 0.3, phase) for phase in (0.0, 2.0))

    def leading(t, state):
        _, p, s = state
        rho, modulus = 1 + mass(t) / h, 1 / (1 + SPRING(t) / h)
        return [p / rho, -k * modulus * s - q_m(t) / h * p / rho, k * p / rho - q_c(t) / h * modulus * s]

    def second(t, state):
        c, c1, c2 = SPRING.derivatives(t, 2) / h
        p, p1, p2 = c / (1 + c), c1 / (1 + c) ** 2, c2 / (1 + c) ** 2 - 2 * c1**2 / (1 + c) ** 3
        w = (h * k) ** 2 / 12
        return [
            state[1],
            -((k**2 * (1 - p) + w * p * p2) * state[0] + 2 * w * p * p1 * state[1]) / (1 + w * p**2),
        ]

    if model == IMPLICIT:
        return MASSLESS, solve_ivp(second, (0, duration), [1, 0.5], rtol=1e-11, atol=1e-12).y[:1, -1]
    start = [1, 0.5 * (1 + mass(0.0) / h), k]
    u, p, s = solve_ivp(leading, (0, duration), start, rtol=1e-11, atol=1e-12).y[:, -1]
    cell = Cell(h, UNIT, (Interface(0.2, SPRING, mass, q_c, q_m),))
    return cell, (u, p / (1 + mass(duration) / h), s / (1 + SPRING(duration) / h))


@pytest.mark.parametrize("ends", ["periodic", "fixed", "open"])
@pytest.mark.parametrize("model", MODELS)
def test_a_modulated_standing_wave_converges_at_second_order(model, ends):
    cell, amplitudes = standing_wave(model, np.pi, 2.3)
    sizes, errors = np.array([75, 150, 300]), []
    for points in sizes:
        simulation = Simulation(2.0, points, 2.3, ends=ends, snapshots=2)
        last = run(Case(cell, simulation, initial=Initial("sin(pi*x)", "sin(pi*x)/2")), model).isel(time=-1)
        sine, cosine = np.sin(np.pi * simulation.x), np.cos(np.pi * simulation.x)
        fields = zip(
            amplitudes, (sine, sine, cosine), ("mean_displacement", "velocity", "stress"), strict=False
        )
        errors.append([distance(last[name], amplitude * shape) for amplitude, shape, name in fields])
    assert all(slope(1 / sizes, column) > 1.9 for column in np.transpose(errors))
    assert np.max(errors[-1]) < 1e-3


@pytest.mark.parametrize("model", MODELS)
def test_a_users_force_between_nodes_gives_dalemberts_trace_at_second_order(model):
    source = Source(3.3, signal=Formula("sin(t)**5"), amplitude=2.0)
    sizes, errors = np.array([128, 512, 2048]), []
    for points in sizes:
        simulation = Simulation(10.0, points, 12.0, snapshots=2, receivers=(0.0, 7.77, 10.0))
        trace = run(Case(Cell(0.5, UNIT), simulation, source), model).trace
        cosine = np.cos(np.maximum(trace["sample"] - abs(trace.receiver - 3.3), 0)).T
        errors.append(distance(trace, 8 / 15 - cosine + 2 * cosine**3 / 3 - cosine**5 / 5))
    assert slope(1 / sizes, errors) > 1.9
    assert errors[-1] < 2e-5


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("position", [1e-3, 0.05, 1.97])
def test_a_force_near_an_end_acts_with_its_images(model, position):
    def mean(ends, length, place):
        simulation = Simulation(length, round(20 * length), 5.0, ends=ends, snapshots=2)
        return run(Case(MASSLESS, simulation, Source(place, 0.25)), model).mean_displacement.values[-1]

    line = mean("open", 40.0, 20.0 + position)
    ring = line.reshape(-1, 80).sum(axis=0)
    np.testing.assert_allclose(mean("periodic", 4.0, position), ring, atol=1e-9)
    np.testing.assert_allclose(mean("fixed", 2.0, position), (ring - np.roll(ring[::-1], 1))[:40], atol=1e-9)


def test_the_implicit_solve_in_chunks_treats_every_stretch_of_a_long_bar_alike():
    def mean(length):
        simulation = Simulation(length, round(100 * length), 0.5, ends="periodic", snapshots=2)
        return run(
            Case(MASSLESS, simulation, initial=Initial("sin(pi*x)", "0")), IMPLICIT
        ).displacement.values[-1]

    np.testing.assert_allclose(mean(246.0), np.tile(mean(2.0), 123), atol=1e-11)


def test_the_implicit_solve_feels_a_force_on_either_side_of_a_chunks_edge():
    def around(node):
        simulation = Simulation(100.0, 10_000, 0.2, ends="periodic", snapshots=2)
        case = Case(MASSLESS, simulation, Source((node + 0.5) / 100, 5.0))
        return np.roll(run(case, IMPLICIT).mean_displacement.values[-1], -node)

    inside = around(2000)
    for node in range(4095, 4400, 8):
        assert distance(around(node), inside) < 1e-9


@pytest.mark.parametrize("model", MODELS)
def test_c_numpy_and_two_threads_agree(model):
    simulation = Simulation(10.0, 40_003, 0.05, ends="periodic", snapshots=3, receivers=(0.0, 4.9991))
    case = Case(MASSLESS, simulation, Source(5.0, 30.0), Initial("sin(200*pi*x)", "100*cos(100*pi*x)"))
    one, two, plain = (run(case, model, **how) for how in ({}, {"threads": 2}, {"backend": "numpy"}))
    assert (one.backends, plain.backends) == ("c", "numpy")
    for name in ("displacement", "velocity", "stress", "energy", "trace"):
        np.testing.assert_array_equal(one[name], two[name])
        assert distance(plain[name], one[name]) < 1e-9


@pytest.mark.parametrize("model", MODELS)
def test_a_static_medium_keeps_its_energy_over_100_000_steps_in_constant_memory(model):
    cell, peaks = Cell(0.5, UNIT, (Interface(0.2, 0.25),)), []
    for duration in (1.0, 3000.0, 9000.0):
        case = Case(cell, Simulation(10.0, 400, duration, ends="fixed", snapshots=5), initial=PULSE)
        tracemalloc.start()
        fields = run(case, model)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    change = fields.energy.values / fields.energy.values[0] - 1
    assert fields.steps > 100_000
    # ADER-4 damps the shortest waves a little; the other two schemes have an exact invariant.
    assert change.max() < 1e-9 and change.min() > (-1e-2 if model == SPLITTING else -1e-9)
    assert peaks[2] < 1.2 * peaks[1]


def test_the_second_order_energy_changes_by_the_work_of_the_modulation():
    """dE/dT = ½ (E0 + h²ρB1)′ ∫(∂X U)² − ½ h²ρB2′ ∫(∂XT U)². The paper prints the first term with a minus."""
    fields = run(
        Case(MASSLESS, Simulation(10.0, 1000, 2.0, ends="periodic", snapshots=401), initial=PULSE), IMPLICIT
    )
    t, h = fields.time.values, MASSLESS.period

    def rate(f):
        return np.gradient(f, t, axis=0, edge_order=2)

    c, c1, c2 = SPRING.derivatives(t, 2) / h
    p, p2 = c / (1 + c), c2 / (1 + c) ** 2 - 2 * c1**2 / (1 + c) ** 3
    strain = np.diff(fields.mean_displacement.values, axis=1) / 0.01
    stiffening = rate(1 - p + h**2 * p * p2 / 12) * (strain**2).sum(axis=1)
    coupling = rate(h**2 * p**2 / 12) * (rate(strain) ** 2).sum(axis=1)
    gained = fields.energy.values - fields.energy.values[0]
    assert distance(gained, cumulative_trapezoid(stiffening - coupling, t, initial=0) * 0.01 / 2) < 3e-4


def test_the_correctors_bring_every_field_to_the_microstructures_at_third_order():
    periods, errors = np.array([0.4, 0.2, 0.1]), []
    for h in periods:
        layers = (Layer(0.5, 1.0, 1.0), Layer(0.5, 1.0, 2.0))
        cell = Cell(h, layers, (Interface(0.25, SPRING.scaled(4 * h)),))
        simulation = Simulation(4.0, 4000, 1.5, ends="periodic", snapshots=2, receivers=(1.2 + h / 4, 2.2345))
        case = Case(cell, simulation, initial=Initial("sin(pi*x/2)", "cos(pi*x/2)"))
        fields = homsym.simulate(case, [IMPLICIT, "microstructure:characteristics"]).isel(time=-1)
        errors.append(
            [distance(*fields[name].values) for name in ("displacement", "velocity", "stress", "trace")]
        )
    assert all(slope(periods, column) > 2.7 for column in np.transpose(errors))


@pytest.mark.parametrize("model", [LEAPFROG, SPLITTING])
def test_a_step_in_time_splits_a_wave_with_the_closed_form_amplitudes(model):
    def final(compliance, mass):
        cell = Cell(1.0, UNIT, (Interface(0.0, compliance, mass),))
        wave = Initial("exp(-(x - 8)**2)", "2*(x - 8)*exp(-(x - 8)**2)")
        return run(Case(cell, Simulation(20.0, 2000, 9.0, snapshots=2), initial=wave), model).isel(time=-1)

    # ρ0 goes from 1 to 8 and E0 from 1 to ½: the speed falls to ¼ and the impedance doubles.
    step = final(Steps((0.0, 1.0), times=(2.3456,)), Steps((0.0, 7.0), times=(2.3456,)))
    x, travel = step.x.values - 8 - 2.3456, (9 - 2.3456) / 4
    assert (
        distance(step.displacement, 0.75 * np.exp(-((x - travel) ** 2)) + 0.25 * np.exp(-((x + travel) ** 2)))
        < 2e-4
    )
    ramp = final(*(Formula(f"{height}*(1 + tanh((t - 2.3456)/0.001))/2") for height in (1, 7)))
    assert all(distance(ramp[name], step[name]) < 3e-3 for name in ("displacement", "velocity", "stress"))


def test_repeated_steps_do_not_amplify_the_shortest_waves_of_the_leapfrog_grid():
    compliance = Steps((1e-10, 1e-9), fractions=(0.5, 0.5), frequency=50.0)
    mass = Steps((1e3, 2e4), fractions=(0.3, 0.7), frequency=50.0)
    paper = changed(homsym.load("single-interface"), snapshots=5)
    case = replace(paper, cell=replace(paper.cell, interfaces=(Interface(0.0, compliance, mass),)))
    fields = homsym.simulate(case, [LEAPFROG, SPLITTING])
    assert distance(*fields.energy.values) < 5e-3 and distance(*fields.displacement.values) < 5e-3


@pytest.mark.parametrize("model", [LEAPFROG, SPLITTING])
def test_a_graded_cell_acts_through_its_means(model):
    simulation = Simulation(10.0, 200, 3.0, snapshots=2)
    graded = Case(Cell(0.5, (Layer(1.0, "1 + y", "1/(1 + 3*y**2)"),)), simulation, initial=PULSE)
    uniform = replace(graded, cell=Cell(0.5, (Layer(1.0, 1.5, 0.5),)))
    assert distance(run(graded, model).displacement, run(uniform, model).displacement) < 1e-12


def with_interface(**laws):
    return Cell(0.5, UNIT, (Interface(0.2, **laws),))


@pytest.mark.parametrize(
    ("model", "cell", "message"),
    [
        (LEAPFROG, with_interface(mass_damping=0.1), r"interface\[0\].mass_damping.*order0:splitting"),
        (IMPLICIT, with_interface(mass=0.1), r"interface\[0\].mass.*order2:spectral"),
        (IMPLICIT, with_interface(compliance_damping=0.1), r"compliance_damping.*order2:spectral"),
        (IMPLICIT, Cell(0.5, (Layer(0.5, 1.0, 1.0), Layer(0.5, 2.0, 1.0))), r"layer\[1\].density.*spectral"),
        (IMPLICIT, with_interface(compliance=Steps((0.1, 0.2), times=(0.5,))), r"compliance.*steps.*order0"),
        (IMPLICIT, with_interface(compliance=Sinusoid(0.25, 0.9, 20.0)), "E0 \\+ h²ρB1 falls to -"),
    ],
)
def test_a_medium_that_a_solver_cannot_take_is_refused_with_a_way_out(model, cell, message):
    with pytest.raises(InputError, match=message):
        run(Case(cell, Simulation(10.0, 100, 1.0), initial=PULSE), model)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("ends", "message"), [("open", "memory.*duration"), ("fixed", "duration.*time steps")]
)
def test_a_hopeless_run_is_refused_before_it_starts(model, ends, message):
    with pytest.raises(InputError, match=message):
        run(Case(MASSLESS, Simulation(10.0, 1000, 1e11, ends=ends), initial=PULSE), model)


def test_a_field_that_overflows_stops_the_run():
    cell = with_interface(compliance=Sinusoid(1.0, 0.9, 0.37))
    with pytest.raises(RunError, match="overflowed before T = "):
        run(Case(cell, Simulation(10.0, 50, 1e5, ends="periodic"), initial=PULSE), LEAPFROG)


@pytest.mark.parametrize("model", MODELS)
def test_a_grid_too_coarse_for_the_waves_brings_a_warning(model):
    def warnings(points):
        simulation = Simulation(20.0, points, 10.0, ends="periodic", snapshots=2)
        return run(Case(Cell(0.1, UNIT), simulation, initial=Initial("sin(pi*x)", "0")), model).warnings

    assert "simulation.points" in warnings(60)
    assert "simulation.points" not in warnings(400)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("points", [2, 3, 9])
def test_a_grid_too_short_to_show_a_wavelength_brings_a_warning(model, points):
    case = Case(MASSLESS, Simulation(20.0, points, 10.0, snapshots=2), Source(5.0, 0.2))
    assert f"only {points} nodes on the whole bar" in run(case, model).warnings
