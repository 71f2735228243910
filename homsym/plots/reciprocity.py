"""The two traces of a source and a receiver that change places."""

import xarray
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from homsym.plots.style import COLOURS, new_figure


def reciprocity_figure(traces: xarray.Dataset) -> Figure:
    names = list(traces.model.values)
    with new_figure(7.2, 0.6 + 2.0 * len(names)) as figure:
        panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
        for axes, name in zip(panels, names, strict=True):
            draw_traces(axes, traces.sel(model=name))
            axes.label_outer()
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def draw_traces(axes: Axes, traces: xarray.Dataset) -> None:
    """The traces of one model."""
    for direction, colour, dashes in (("forward", COLOURS[0], "-"), ("swapped", COLOURS[1], "--")):
        one = traces.sel(direction=direction)
        label = f"from {float(one.source):g} m to {float(one.receiver):g} m"
        axes.plot(one["sample"], one.trace, color=colour, linestyle=dashes, label=label)
    axes.set_title(f"{traces.model.item()}: the traces differ by {100 * float(traces.nonreciprocity):.3g}%")
    axes.set(xlabel="$T$ (s)", ylabel="$U$ (m)", xlim=(0, float(traces["sample"][-1])))
