"""The error and the energy over a sweep: curves for one parameter, and maps for more."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import xarray
from matplotlib import colormaps
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from homsym.plots.style import SHADE, line_styles, new_figure, plain

_LABELS = {"error": "relative error", "energy": "last energy (J/m²)"}
_MARKERS = "osD^vP"
_MOST_TICKS, _LONGEST_TICK = 8, 24


def sweep_figure(results: xarray.Dataset, title: str) -> Figure:
    results = results.sortby(
        [name for name in results.failure.dims if results[name].dtype.kind == "f"] or "model"
    )
    names = sorted(map(str, results.failure.dims), key=lambda name: -results.sizes[name])
    names = [name for name in names if results.sizes[name] > 1] or names[:1]
    # A logarithmic scale has no place for a zero, such as the microstructure's error.
    tables = {key: results[key].where(results[key] > 0).dropna("model", how="all") for key in _LABELS}
    tables = {key: table for key, table in tables.items() if table.size} or {"energy": results.energy}
    models = list(results.model.values)
    size = (7.2, 3.2) if len(names) == 1 else (1.6 + 2.8 * len(models), 0.5 + 2.6 * len(tables))
    with new_figure(*size) as figure:
        (_draw_curves if len(names) == 1 else _draw_maps)(figure, tables, names, models)
        failed = int((results.failure != "").sum())
        count = f"{results.failure.size} run{'s' * (results.failure.size > 1)}"
        figure.suptitle(
            f"{plain(title)}: {count}" + f", of which {failed} failed" * bool(failed), fontsize=10
        )
    return figure


def _draw_curves(
    figure: Figure, tables: dict[str, xarray.DataArray], names: list[str], models: list[str]
) -> None:
    styles = line_styles(models)
    panels = figure.subplots(1, len(tables), squeeze=False, sharex=True)[0]
    for axes, (key, table) in zip(panels, tables.items(), strict=True):
        along = table[names[0]]
        numeric = along.dtype.kind == "f"
        x = along.values if numeric else np.arange(along.size)
        for model in table.model.values:
            marker = _MARKERS[models.index(model) % len(_MARKERS)]
            values = table.sel(model=model).values.ravel()
            axes.plot(x, values, marker=marker, markersize=3.5, label=plain(model), **styles[model])
        axes.set(xlabel=_label(along), ylabel=_LABELS[key])
        if table.max() > 20 * table.min():
            axes.set_yscale("log")
        if not numeric:
            _tick(axes.xaxis, [_text(value) for value in along.values])
            axes.tick_params(axis="x", labelrotation=20)
        elif x.min() > 0 and x.max() > 50 * x.min():
            axes.set_xscale("log")
    figure.legend(
        *panels[-1].get_legend_handles_labels(), loc="outside lower center", ncols=min(len(models), 4)
    )


def _draw_maps(
    figure: Figure, tables: dict[str, xarray.DataArray], names: list[str], models: list[str]
) -> None:
    """A map for each quantity and model, with a column for each value of the longest list."""
    across, *others = names
    rows = figure.subplots(len(tables), len(models), squeeze=False)
    colours = colormaps["viridis"].with_extremes(bad=SHADE)
    for panels, (key, table) in zip(rows, tables.items(), strict=True):
        norm = LogNorm(float(table.min()), float(table.max())) if table.max() > 20 * table.min() > 0 else None
        limits = {} if norm else {"vmin": float(table.min()), "vmax": float(table.max())}
        for axes, model in zip(panels, models, strict=True):
            if model not in table.model.values:
                axes.set_axis_off()
                axes.text(0.5, 0.5, f"{plain(model)}:\nno {key}", ha="center", va="center", color="grey")
                continue
            values = (
                table.sel(model=model).transpose(..., *others, across).values.reshape(-1, table.sizes[across])
            )
            image = axes.imshow(values, colours, norm, aspect="auto", origin="lower", **limits)
            _tick(axes.xaxis, [_text(value) for value in table[across].values])
            combinations = product(*(table[name].values for name in others))
            _tick(axes.yaxis, [", ".join(map(_text, combination)) for combination in combinations])
            vertical = ", ".join(_label(table[name]) for name in others)
            axes.set(title=plain(model), xlabel=_label(table[across]), ylabel=vertical)
        figure.colorbar(image, ax=panels, label=_LABELS[key])


def _tick(axis: Axis, labels: Sequence[str]) -> None:
    stride = -(-len(labels) // _MOST_TICKS)
    axis.set_ticks(range(0, len(labels), stride), labels[::stride])


def _label(coordinate: xarray.DataArray) -> str:
    units = coordinate.attrs.get("units")
    return plain(f"{coordinate.name} ({units})" if units else str(coordinate.name))


def _text(value: float | str) -> str:
    if not isinstance(value, str):
        return f"{value:.4g}"
    return plain(value if len(value) <= _LONGEST_TICK else f"{value[:11]}…{value[-12:]}")
