"""The look that all figures share. No global state of Matplotlib's is changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

# Okabe and Ito's palette survives colour blindness; the dashes survive grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (6, 2)), (0, (1, 2.5)))
SHADE = "#E6E6E6"

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 4),
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.2,
}


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure, of a size in inches, to be drawn inside the block."""
    with matplotlib.rc_context(_SETTINGS):
        yield Figure(figsize=(width, height), layout="constrained")


def line_styles(models: list[str]) -> dict[str, dict[str, Any]]:
    """A line for each model: solid black for the first microstructure, and coloured dashes for the rest."""
    reference = next((name for name in models if name.startswith("microstructure")), None)
    others = [name for name in models if name != reference]
    styles: dict[str, dict[str, Any]] = {}
    if reference is not None:
        styles[reference] = {"color": "black", "linestyle": "-", "linewidth": 1.0}
    for index, name in enumerate(others):
        styles[name] = {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}
    return styles


def plain(text: str) -> str:
    """Users' text, escaped so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def save_figure(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=170)
