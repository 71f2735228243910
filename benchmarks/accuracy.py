"""Error against time, for both solvers of the microstructure and for each order of the spectral model.

    python benchmarks/accuracy.py [EXAMPLE [FIGURE.png]]

The error is that of the last displacement, against the independent answer in tests/reference. The time is
that of `homsym.simulate` with two snapshots and its kernels compiled: the best of three.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import measure
import numpy as np

import homsym
from homsym.plots.style import line_styles, new_figure, save_figure

AIM, SOONER = 1e-8, 10
ADER, CHARACTERISTICS = "microstructure:ader", "microstructure:characteristics"
ORDERS = [f"order{order}:spectral" for order in range(5)]


def trial(name, model, refinement=1, cfl=0.95):
    """The seconds and the error, with `refinement` times the example's points."""
    case = homsym.load(name)
    points = refinement * case.simulation.points
    case = replace(case, simulation=replace(case.simulation, points=points, cfl=cfl, snapshots=2))
    times = []
    for _ in range(3):
        start = time.perf_counter()
        fields = homsym.simulate(case, [model])
        times.append(time.perf_counter() - start)
    with np.load(Path(__file__).parent.parent / "tests" / "reference" / f"{name}.npz") as reference:
        found = fields.displacement[0, -1].sel(x=reference["x"], method="nearest").values
        error = np.linalg.norm(found - reference["displacement"]) / np.linalg.norm(reference["displacement"])
    print(f"{model:<32} {points:7} points  cfl {cfl:4}  {min(times):7.3f} s  error {error:.2e}", flush=True)
    return min(times), error


def time_to_aim(curve):
    """The seconds at which a curve crosses the aim, or those of its first point if that is already below."""
    seconds, errors = np.log(curve[::-1]).T
    return curve[0][0] if curve[0][1] <= AIM else np.exp(np.interp(np.log(AIM), errors, seconds, left=np.inf))


def main(name="single-interface", path="accuracy.png"):
    curves = {CHARACTERISTICS: [trial(name, CHARACTERISTICS, cfl=cfl) for cfl in (0.95, 0.5, 0.25)], ADER: []}
    for refinement in (1, 2, 3, 4, 6, 8, 12, 16):
        curves[ADER].append(trial(name, ADER, refinement))
        if curves[ADER][-1][1] < AIM:
            break
    curves |= {model: [trial(name, model)] for model in ORDERS}

    with new_figure(6.4, 4.0) as figure:
        axes = figure.subplots()
        styles = line_styles(list(curves))
        for (model, curve), marker in zip(curves.items(), "osD^vPX", strict=True):
            axes.loglog(*np.transpose(curve), marker=marker, markersize=4, label=model, **styles[model])
        axes.axhline(AIM, color="grey", linewidth=0.5)
        axes.set(title=name, xlabel="time (s)", ylabel="relative error of the last displacement")
        figure.legend(loc="outside right upper")
        save_figure(figure, Path(path))

    slow, fast = time_to_aim(curves[ADER]), time_to_aim(curves[CHARACTERISTICS])
    verdict = "met" if slow > SOONER * fast else "MISSED"
    print(
        f"error {AIM:g}: ader {slow:.3f} s, characteristics {fast:.3f} s, {slow / fast:.1f} times sooner",
        end="",
    )
    print(f"   target {SOONER}: {verdict}")
    program = f"import homsym; homsym.simulate(homsym.load({name!r}), ['order2:spectral'])"
    measure.report("order2:spectral in a new interpreter", measure.python("-c", program), 2, 500)
    print(f"Wrote {path}")


if __name__ == "__main__":
    main(*sys.argv[1:])
