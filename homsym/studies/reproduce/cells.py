"""The sketch of the medium, and the leading order on two further cells."""

import numpy as np
import xarray
from matplotlib.figure import Figure

import homsym
from homsym.medium import Case
from homsym.plots.comparison import comparison_figure
from homsym.plots.style import COLOURS, SHADE, new_figure
from homsym.studies.reproduce.exhibit import Exhibit, Statement, agreement, measured

_MODELS = ["microstructure", "order0", "order2"]
_SKETCHED = (0.0, 0.2, 0.55, 0.75)
_NO_REFLECTION = 1e-3


def sketch() -> Exhibit:
    with new_figure(7.2, 2.3) as figure:
        axes = figure.subplots()
        axes.axhspan(-0.4, 0.4, color=SHADE, linewidth=0)
        for index, (position, dashes) in enumerate(zip(_SKETCHED, ("-", "--", "-.", ":"), strict=True)):
            colour = COLOURS[index]
            label = rf"$\ell$ = {index + 1}"
            lines = axes.plot(np.tile(np.arange(6) + position, (2, 1)), [-0.4, 0.4], dashes, color=colour)
            lines[0].set_label(label)
            axes.text(
                2 + position, -0.5, f"$X_{{2,{index + 1}}}$", ha="center", va="top", size=7, color=colour
            )
        x = np.linspace(0, 6, 400)
        axes.plot(x, 1.0 + 0.35 * np.sin(2 * np.pi * x / 5.5), color="black", label="a long wave")
        axes.annotate("", (1, 0.52), (2, 0.52), arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0})
        axes.text(1.5, 0.58, "$h$", ha="center")
        axes.set(xlabel="$X/h$", xlim=(-0.05, 6), ylim=(-0.85, 1.45), yticks=[])
        axes.spines["left"].set_visible(False)
        figure.legend(loc="outside upper center", ncols=5)
    caption = (
        "A bar of period h with N = 4 interfaces in each cell. Each interface has a compliance and a mass "
        "that vary in time. Homogenisation concerns waves much longer than the cell."
    )
    return Exhibit("The medium", caption, figure, {"positions": _SKETCHED}, ())


def impedance_matched() -> Exhibit:
    case, fields, figure = _compared("impedance-matched")
    last = fields.sel(model="microstructure").isel(time=-1)
    assert case.source is not None
    ahead = last.where(last.x > case.source.position, drop=True)
    layer = case.cell.layers[0]
    scaled_stress = ahead.stress / np.sqrt(layer.density_at(0.0) * layer.modulus_at(0.0))
    reflected = float(
        np.linalg.norm(ahead.velocity + scaled_stress) / np.linalg.norm(ahead.velocity - scaled_stress)
    )
    matched = Statement(
        "Interfaces matched to the bar's impedance reflect nothing, modulated or not.",
        reflected < _NO_REFLECTION,
        f"To the right of the source, the left-going wave is {reflected:.1e} of the right-going one.",
    )
    return Exhibit(
        "Impedance matching",
        "One interface a cell, with M = (ρc)² C at all times. The second order is homsym's addition.",
        figure,
        measured(fields) | {"reflected": reflected},
        (matched, agreement(fields)),
    )


def two_interfaces() -> Exhibit:
    _, fields, figure = _compared("two-interfaces")
    return Exhibit(
        "Two interfaces a cell",
        "Two unlike interfaces, modulated out of step. The second order is homsym's addition.",
        figure,
        measured(fields),
        (agreement(fields), _first_order()),
    )


def _first_order() -> Statement:
    terms = homsym.derive(homsym.load("two-interfaces"), order=1)
    coupling = float(terms.coefficient(order=1, dx=1, dt=1).subs(homsym.symbols.t, 0))
    verdict = homsym.check("first-order-vanishes").verdict
    return Statement(
        "The effective equation has no term of first order.",
        verdict == "proved",
        f"homsym check finds this {verdict}. Here h ∂X∂T Ū has the coefficient {coupling:.6g} at T = 0.",
    )


def _compared(name: str) -> tuple[Case, xarray.Dataset, Figure]:
    case = homsym.load(name)
    fields = homsym.simulate(case, _MODELS)
    return case, fields, comparison_figure(fields, case.cell, name)
