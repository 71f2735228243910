"""Left against right, under a modulation that travels along the bar."""

from dataclasses import replace

import xarray

import homsym
from homsym.plots.comparison import draw_field, draw_zoom, eta_text
from homsym.plots.reciprocity import draw_traces
from homsym.plots.style import COLOURS, new_figure
from homsym.solvers.trust import relative_distance
from homsym.studies.reproduce.exhibit import AGREEMENT, Exhibit, Statement, measured, percent

# Traces closer than the first are the same; traces further apart than the second differ to the eye.
_SAME, _VISIBLE = 1e-4, 0.05


def fast() -> Exhibit:
    case = homsym.load("wave-like-fast")
    fields = homsym.simulate(case, ["microstructure", "order0"])
    traces = homsym.reciprocity(case, ["microstructure"]).isel(model=0)
    origin, (left, right) = case.source.position, case.simulation.receivers
    with new_figure(7.2, 5.0) as figure:
        axes = figure.subplot_mosaic([["field", "zoom"], ["traces", "traces"]])
        window = (left - case.cell.period / 2, right + case.cell.period / 2)
        draw_field(axes["field"], fields, window)
        draw_zoom(axes["zoom"], fields, case.cell, window)
        floor = axes["zoom"].get_ylim()[0]
        marks = (
            (origin, "*", "black", "source"),
            (left, "<", COLOURS[0], "receiver"),
            (right, ">", COLOURS[1], "receiver"),
        )
        for x, mark, colour, label in marks:
            axes["zoom"].plot(x, floor, mark, color=colour, label=label)
        figure.legend(*axes["zoom"].get_legend_handles_labels(), loc="outside upper center", ncols=5)
        draw_traces(axes["traces"], traces)
        axes["traces"].legend()
        axes["field"].set_title(f"(a) The last displacement{eta_text(fields, ':  ')}")
        axes["zoom"].set_title("(b) The shaded stretch")
        axes["traces"].set_title(f"(c) {axes['traces'].get_title('left')}")
    numbers = measured(fields)
    numbers |= {
        "nonreciprocity": float(traces.nonreciprocity),
        "symmetric_cell": _control(),
    }
    statements = (
        Statement(
            "Under a fast wave-like modulation the microstructure is not reciprocal.",
            numbers["nonreciprocity"] > _VISIBLE,
            f"The two traces differ by {percent(numbers['nonreciprocity'])}.",
        ),
        Statement(
            "This case lies beyond the effective models.",
            numbers["errors"]["order0"] > AGREEMENT,
            f"The leading order's error is {percent(numbers['errors']['order0'])}.",
        ),
        Statement(
            "A symmetric cell is reciprocal between points that are mirror images in the lattice.",
            numbers["symmetric_cell"] < _SAME,
            f"With a single interface a cell, the same two traces differ by {numbers['symmetric_cell']:.1e}.",
            source="homsym",
        ),
    )
    caption = (
        f"Eight interfaces a cell, modulated at 80 Hz with a travelling phase. The bar repeats, so the trace "
        f"from {left:g} m to {origin:g} m is also that from {origin:g} m to the receiver at {right:g} m."
    )
    return Exhibit("Non-reciprocity under fast modulation", caption, figure, numbers, statements)


def _control() -> float:
    case = homsym.load("single-interface")
    case = replace(case, simulation=replace(case.simulation, receivers=[470.0]))
    return float(homsym.reciprocity(case, ["microstructure"]).nonreciprocity[0])


def slow() -> Exhibit:
    case = homsym.load("wave-like-slow")
    models = ["microstructure", "order0", "order1", "order2"]
    fields, traces = homsym.simulate(case, models), homsym.reciprocity(case, models)
    with new_figure(7.2, 6.4) as figure:
        axes = figure.subplot_mosaic([["field", "field"], [*models[:2]], [*models[2:]]])
        draw_field(axes["field"], fields)
        axes["field"].legend(loc="upper left")
        axes["field"].set_title(f"The last displacement{eta_text(fields, ':  ')}")
        for name in models:
            draw_traces(axes[name], traces.sel(model=name))
        figure.legend(*axes[models[0]].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    distances = {name: float(traces.nonreciprocity.sel(model=name)) for name in models}
    missed = _asymmetry_missed(traces, "order1")
    statements = (
        Statement(
            "The leading-order model is reciprocal.",
            distances["order0"] < _SAME,
            f"Its traces differ by {distances['order0']:.1e}.",
        ),
        Statement(
            "The second-order model is reciprocal too, so that non-reciprocity needs a fast modulation.",
            distances["order2"] < _SAME,
            f"Its traces differ by {percent(distances['order2'])}, and the microstructure's by "
            f"{percent(distances['microstructure'])}.",
        ),
        Statement(
            "The first-order term, a Willis coupling, accounts for most of that difference.",
            missed < 0.5,
            f"Order 1 gives the difference of the microstructure's two traces to within {percent(missed)}.",
            source="homsym",
        ),
    )
    return Exhibit(
        "Non-reciprocity under slow modulation",
        "The same eight interfaces, modulated at 10 Hz under a source of 5 Hz, where the expansion applies.",
        figure,
        measured(fields) | {"nonreciprocity": distances, "asymmetry_missed_by_order1": missed},
        statements,
    )


def _asymmetry_missed(traces: xarray.Dataset, model: str) -> float:
    difference = traces.trace.diff("direction")
    return relative_distance(*difference.sel(model=[model, "microstructure"]).values)
