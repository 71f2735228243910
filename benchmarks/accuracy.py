"""Error against time, for both solvers of the microstructure and for each order of the spectral model.

    python benchmarks/accuracy.py [EXAMPLE [FIGURE.png]]

The errors are those of the last fields, against the independent answer in tests/reference, which is itself
good to about 2e-9. The time is that of `homsym.simulate` with two snapshots and its kernels compiled: the
best of five.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import measure
import numpy as np

import homsym
from homsym.plots.style import line_styles, new_figure, save_figure
from homsym.solvers.trust import relative_distance

AIM, SOONER = 1e-8, 10
FIELDS = ("displacement", "velocity")
ADER, CHARACTERISTICS = "microstructure:ader", "microstructure:characteristics"
ORDERS = [f"order{order}:spectral" for order in range(5)]


def trial(name, model, refinement=1, cfl=0.95):
    """The seconds and each field's error, with `refinement` times the example's points."""
    case = homsym.load(name)
    points = refinement * case.simulation.points
    case = replace(case, simulation=replace(case.simulation, points=points, cfl=cfl, snapshots=2))
    times = []
    for _ in range(5):
        start = time.perf_counter()
        fields = homsym.simulate(case, [model])
        times.append(time.perf_counter() - start)
    with np.load(Path(__file__).parent.parent / "tests" / "reference" / f"{name}.npz") as reference:
        last = fields.isel(model=0, time=-1).sel(x=reference["x"], method="nearest")
        errors = [relative_distance(last[field].values, reference[field]) for field in FIELDS]
    shown = "  ".join(f"{field} {error:.1e}" for field, error in zip(FIELDS, errors, strict=True))
    print(f"{model:<31} {points:6} points  cfl {cfl:4}  {min(times):6.3f} s  {shown}", flush=True)
    return min(times), *errors


def time_to_aim(seconds, errors):
    """The seconds at which a curve first crosses the aim, or those of its first point if that is below."""
    below = np.flatnonzero(errors <= AIM)
    if not len(below):
        return np.nan
    pair = [below[0], max(below[0] - 1, 0)]
    return np.exp(np.interp(np.log(AIM), np.log(errors[pair]), np.log(seconds[pair])))


def draw(curves, title, path):
    styles = line_styles(list(curves))
    with new_figure(7.2, 4.0) as figure:
        for column, axes in enumerate(figure.subplots(1, 2, sharex=True, sharey=True), 1):
            for (model, curve), marker in zip(curves.items(), "osD^vPX", strict=True):
                axes.loglog(
                    curve[0], curve[column], marker=marker, markersize=4, label=model, **styles[model]
                )
            axes.axhline(AIM, color="grey", linewidth=0.5)
            axes.set(title=f"{title}: {FIELDS[column - 1]}", xlabel="time (s)", ylabel="relative error")
            axes.tick_params(axis="x", which="minor", labelbottom=False)
            axes.label_outer()
        axes.set_xlim(left=10 ** np.floor(np.log10(axes.get_xlim()[0])))
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
        save_figure(figure, Path(path))


def main(name="single-interface", path="accuracy.png"):
    trials = {CHARACTERISTICS: [trial(name, CHARACTERISTICS, cfl=cfl) for cfl in (0.95, 0.7, 0.3)], ADER: []}
    for refinement in (1, 2, 3, 4, 6, 8, 12):
        trials[ADER].append(trial(name, ADER, refinement))
        if max(trials[ADER][-1][1:]) < AIM:
            break
    trials |= {model: [trial(name, model)] for model in ORDERS}
    curves = {model: np.transpose(rows) for model, rows in trials.items()}
    draw(curves, name, path)

    for column, field in enumerate(FIELDS, 1):
        slow, fast = (
            time_to_aim(curves[model][0], curves[model][column]) for model in (ADER, CHARACTERISTICS)
        )
        times = f"ader {slow:.3f} s, characteristics {fast:.3f} s, {slow / fast:.1f} times sooner"
        print(f"{field} to {AIM:g}: {times}   target {SOONER}: {'met' if slow > SOONER * fast else 'MISSED'}")
    program = f"import homsym; homsym.simulate(homsym.load({name!r}), ['order2:spectral'])"
    measure.report("order2:spectral in a new interpreter", measure.python("-c", program), 2, 500)
    print(f"Wrote {path}")


if __name__ == "__main__":
    main(*sys.argv[1:])
