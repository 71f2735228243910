"""The two formats that results are stored in. Write them inside `atomic.staged`."""

import json
from pathlib import Path
from typing import Any

import xarray


def write_dataset(dataset: xarray.Dataset, path: Path) -> None:
    """NetCDF-4."""
    dataset.to_netcdf(path, engine="h5netcdf")


def write_summary(summary: dict[str, Any], path: Path) -> None:
    """Strict JSON: an undefined number must be None."""
    path.write_text(
        json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n", encoding="utf-8"
    )
