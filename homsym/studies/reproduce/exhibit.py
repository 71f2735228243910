"""A figure, the numbers behind it, and the statements that those numbers test."""

from dataclasses import dataclass
from typing import Any

import xarray
from matplotlib.figure import Figure

# The paper judges agreement by eye. This relative L2 distance stands for it here, and the page says so.
AGREEMENT = 0.15


@dataclass(frozen=True)
class Statement:
    """`holds` is computed, and `evidence` says from what. `source` says who makes the statement."""

    text: str
    holds: bool
    evidence: str
    source: str = "paper"


@dataclass(frozen=True)
class Exhibit:
    title: str
    caption: str
    figure: Figure
    numbers: dict[str, Any]
    statements: tuple[Statement, ...]


def measured(fields: xarray.Dataset) -> dict[str, Any]:
    """The η values of a run, and the error of each effective model."""
    errors = {str(name): float(fields.error.sel(model=name)) for name in fields.model.values[1:]}
    return {"eta": [fields.attrs["eta0"], fields.attrs["eta1"]], "errors": errors}


def percent(fraction: float) -> str:
    return f"{100 * fraction:.3g}%"


def agreement(fields: xarray.Dataset) -> Statement:
    error = measured(fields)["errors"]["order0"]
    return Statement(
        "The leading-order model follows the microstructure closely.",
        error < AGREEMENT,
        f"Its error is {percent(error)}.",
    )
