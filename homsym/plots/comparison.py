"""Effective models beside the microstructure: the whole field, a zoom, and the energy."""

import numpy as np
import xarray
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from homsym.medium import Cell
from homsym.plots.style import SHADE, line_styles, new_figure, plain

_ZOOM_CELLS = 8
_MOST_MARKS = 80


def comparison_figure(fields: xarray.Dataset, cell: Cell, title: str) -> Figure:
    with new_figure(7.2, 5.0) as figure:
        axes = figure.subplot_mosaic([["field", "field"], ["zoom", "energy"]])
        window = zoom_window(fields, cell)
        draw_field(axes["field"], fields, window)
        draw_zoom(axes["zoom"], fields, cell, window)
        draw_energy(axes["energy"], fields)
        axes["field"].set_title(f"(a) Displacement at $T$ = {float(fields.time[-1]):.4g} s")
        axes["zoom"].set_title("(b) The shaded stretch")
        axes["energy"].set_title("(c) Energy in the bar")
        figure.suptitle(plain(title) + eta_text(fields, ":  "))
        figure.legend(*axes["field"].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def eta_text(fields: xarray.Dataset, lead: str = "") -> str:
    parts = [rf"$\eta_{n}$ = {fields.attrs[f'eta{n}']:.3g}" for n in (0, 1) if f"eta{n}" in fields.attrs]
    return lead + ", ".join(parts) if parts else ""


def zoom_window(fields: xarray.Dataset, cell: Cell) -> tuple[float, float]:
    """A few cells around the largest displacement; of two equal peaks, the right-hand one."""
    x = fields.x.values
    size = abs(fields.displacement.values[0, -1])
    centre = x[np.flatnonzero(size >= 0.98 * size.max())[-1]]
    spacing = x[1] - x[0]
    width = min(max(_ZOOM_CELLS * cell.period, 30 * spacing), x[-1] / 3)
    # A line needs two nodes, however coarse the grid.
    width = min(max(width, 3 * spacing), x[-1])
    start = float(np.clip(centre - width / 2, 0, x[-1] - width))
    return start, start + width


def draw_field(axes: Axes, fields: xarray.Dataset, window: tuple[float, float] | None = None) -> None:
    """The last displacement of each model, labelled with its error, and `window` shaded."""
    for name, style in line_styles(list(fields.model.values)).items():
        model = fields.sel(model=name)
        error = float(model.get("error", 0.0))
        label = f"{name} (error {100 * error:.3g}%)" if error > 0 else name
        axes.plot(fields.x, model.displacement[-1], label=label, **style)
    if window is not None:
        axes.axvspan(*window, color=SHADE, linewidth=0)
    axes.set(xlabel="$X$ (m)", ylabel="$U$ (m)", xlim=(float(fields.x[0]), float(fields.x[-1])))


def draw_zoom(axes: Axes, fields: xarray.Dataset, cell: Cell, window: tuple[float, float]) -> None:
    """The last displacement inside `window`, with a faint line on each interface."""
    first, last = (int(edge // cell.period) for edge in window)
    if (last - first + 1) * len(cell.interfaces) <= _MOST_MARKS:
        for interface in cell.interfaces:
            for index in range(first, last + 1):
                axes.axvline((index + interface.position) * cell.period, color=SHADE, linewidth=0.7, zorder=0)
    draw_field(axes, fields.sel(x=slice(*window)))


def draw_energy(axes: Axes, fields: xarray.Dataset) -> None:
    for name, style in line_styles(list(fields.model.values)).items():
        axes.plot(fields.time, fields.energy.sel(model=name), label=name, **style)
    energy = fields.energy.values[0]
    later = energy[len(energy) // 4 :]
    if later.min() > 0 and later.max() > 300 * later.min():
        axes.set(yscale="log", ylim=(later.min() / 10, 3 * float(fields.energy.max())))
    elif fields.energy.min() >= 0 < fields.energy.max():
        axes.set_ylim(0, 1.08 * float(fields.energy.max()))
    axes.set(xlabel="$T$ (s)", ylabel="energy (J/m$^2$)", xlim=(0, float(fields.time[-1])))
