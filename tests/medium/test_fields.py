"""Each way of giving a medium leads to the fields that it should."""

import numpy as np
import pytest

import homsym
from homsym import (
    Case,
    Cell,
    Formula,
    Initial,
    InputError,
    Interface,
    Layer,
    Simulation,
    Sinusoid,
    Source,
    Steps,
)
from support import distance

BULK = Layer(1, 1200, speed=2800)
BAR = Simulation(400, 1600, 0.1, snapshots=2)
CASE_FILE = """
[cell]
period = 10
layer = [{{ fraction = 1, density = 1200, speed = 2800 }}]
interface = [{{ position = 0, compliance = {}, mass = 2e4 }}]
[source]
position = 205
frequency = 20
[simulation]
length = 400
points = 1600
duration = 0.1
snapshots = 2
models = ["microstructure:ader", "microstructure:characteristics", "order0", "order2"]
"""
SINE = Sinusoid(4e-10, 0.9, 30)


def last_fields(case, models=None):
    return homsym.simulate(case, models=models).displacement.isel(time=-1).values


def fields_of(law, folder):
    (folder / "case.toml").write_text(CASE_FILE.format(law))
    return last_fields(homsym.load(folder / "case.toml"))


@pytest.fixture(scope="module")
def sinusoid_fields(tmp_path_factory):
    return fields_of("{ mean = 4e-10, amplitude = 0.9, frequency = 30 }", tmp_path_factory.mktemp("sinusoid"))


def test_a_formula_of_a_sinusoid_gives_its_fields(sinusoid_fields, tmp_path):
    found = fields_of('{ formula = "4e-10*(1 + 0.9*sin(2*pi*30*t))", frequency = 30 }', tmp_path)
    assert max(map(distance, found, sinusoid_fields)) < 1e-9


@pytest.mark.parametrize(("span", "declared"), [(1 / 30, ", frequency = 30"), (0.1, "")])
def test_six_digit_samples_of_a_sinusoid_give_its_fields(span, declared, sinusoid_fields, tmp_path):
    rows = (f"{1e3 * time:.6g},{1e9 * SINE(time):.6g}\n" for time in np.linspace(0, span, 2001))
    (tmp_path / "law.csv").write_text("time (ms),compliance (nm/Pa)\n" + "".join(rows))
    found = fields_of(f'{{ samples = "law.csv"{declared} }}', tmp_path)
    assert max(map(distance, found, sinusoid_fields)) < 1e-5


@pytest.mark.parametrize("model", ["order0:leapfrog", "order0:splitting", "order0:spectral"])
def test_a_step_splits_a_wave_with_the_amplitudes_of_time_reflection(model):
    # ρ goes from 1 to 2 and E from 1 to 1/8. U and ρV are continuous, so the waves are ½(1 ± Z₁/Z₂).
    interface = Interface(0, Steps([0, 0.07], times=[1]), Steps([0, 0.01], times=[1]))
    initial = Initial("exp(-(x - 5)**2)", "2*(x - 5)*exp(-(x - 5)**2)")
    bar = Simulation(14, 2800, 9, ends="periodic", snapshots=2)
    found = homsym.simulate(
        Case(Cell(0.01, [Layer(1, 1, 1)], [interface]), bar, initial=initial), models=[model]
    )
    expected = 1.5 * np.exp(-((bar.x - 8) ** 2)) - 0.5 * np.exp(-((bar.x - 4) ** 2))
    assert distance(found.mean_displacement[0, -1], expected) < 1e-4


def test_a_step_is_the_limit_of_steep_ramps():
    def fields(law):
        case = Case(Cell(10, [BULK], [Interface(0, law, law.scaled(2e13))]), BAR, Source(205, 20))
        return last_fields(case, ["microstructure:characteristics", "order0"])

    step = fields(Steps([4e-10, 12e-10], times=[0.06]))
    wide, steep = (fields(Formula(f"4e-10*(2 + tanh((t - 0.06)/{width}))")) for width in (2.5e-4, 1.5e-5))
    for model in (0, 1):
        assert distance(steep[model], step[model]) < min(1e-3, distance(wide[model], step[model]) / 8)


@pytest.mark.parametrize("model", ["microstructure:ader", "order2:spectral", "order2:implicit"])
@pytest.mark.parametrize("law", [Steps([1e9, 2e9], times=[0.05]), Formula("1e9*(1 + (t > 0.05))")])
def test_a_solver_that_needs_derivatives_names_the_stepped_law_and_a_way_out(model, law):
    case = Case(Cell(10, [BULK], [Interface(0, stiffness=law)]), BAR, Source(205, 20))
    with pytest.raises(InputError, match=r"cell\.interface\[0\]\.stiffness: .*(characteristics|order0)"):
        homsym.simulate(case, models=[model])


def test_a_graded_layer_is_the_limit_of_many_thin_ones():
    graded = Layer(1, "1200*(1 + y)", "9e9/(1 + 2*y**2)")

    def fields(layers, model):
        return last_fields(Case(Cell(10, layers, [Interface(0, SINE)]), BAR, Source(200, 20)), [model])[0]

    def thin(count):
        middles = (np.arange(count) + 0.5) / count
        return [Layer(1 / count, graded.density_at(y), graded.modulus_at(y)) for y in middles]

    smooth = fields([graded], "microstructure:ader")
    coarse, fine = (distance(fields(thin(n), "microstructure:characteristics"), smooth) for n in (8, 16))
    assert fine < 3e-3 and coarse / fine == pytest.approx(4, rel=0.2)
