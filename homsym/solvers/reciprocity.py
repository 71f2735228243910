"""What a receiver hears, before and after it changes places with the source."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import xarray

from homsym.errors import InputError
from homsym.medium import Case
from homsym.solvers.plan import Task, plan
from homsym.solvers.simulation import Progress, provenance, solve
from homsym.solvers.trust import relative_distance


def reciprocity(
    case: Case, models: Iterable[str] | None = None, backend: str = "c", threads: int = 1
) -> xarray.Dataset:
    """Swap the source and the first receiver. Initial fields take no part.

    `trace` has the dimensions (model, direction, sample), and the directions "forward" and "swapped".
    `nonreciprocity` is the relative L2 distance of the swapped trace from the forward one.
    """
    return compare(case, plan_swap(case, models, backend, threads))


def plan_swap(
    case: Case, models: Iterable[str] | None, backend: str, threads: int
) -> list[tuple[Task, Task]]:
    """The forward and the swapped task of each model."""
    if case.source is None:
        raise InputError(f"{case.name}: source", "reciprocity needs a source; add a [source] table")
    if not case.simulation.receivers:
        raise InputError(f"{case.name}: simulation.receivers", "reciprocity needs a receiver; list one")
    points = (case.source.position, case.simulation.receivers[0])
    forward, swapped = (
        replace(
            case,
            source=replace(case.source, position=origin),
            initial=None,
            simulation=replace(case.simulation, receivers=(target,), snapshots=2),
        )
        for origin, target in (points, points[::-1])
    )
    return list(
        zip(plan(forward, models, backend, threads), plan(swapped, models, backend, threads), strict=True)
    )


def compare(case: Case, pairs: list[tuple[Task, Task]], progress: Progress | None = None) -> xarray.Dataset:
    """Run the tasks of `plan_swap`."""
    traces = np.array([[solve(task, progress).trace[0] for task in pair] for pair in pairs])
    if not traces[:, 0].any(axis=-1).all():
        raise InputError(
            f"{case.name}: simulation.receivers",
            "no wave reaches the first receiver; move it nearer the source, or lengthen the duration",
        )
    distances = [relative_distance(swapped, forward) for forward, swapped in traces]
    receivers = [task.job.case.simulation.receivers[0] for task in pairs[0]]
    return xarray.Dataset(
        {
            "trace": (("model", "direction", "sample"), traces, {"units": "m"}),
            "nonreciprocity": ("model", distances, {"units": "1"}),
        },
        coords={
            "model": [forward.name for forward, _ in pairs],
            "direction": ["forward", "swapped"],
            "source": ("direction", receivers[::-1], {"units": "m"}),
            "receiver": ("direction", receivers, {"units": "m"}),
            "sample": ("sample", pairs[0][0].job.samples, {"units": "s"}),
        },
        attrs=provenance(case),
    )
