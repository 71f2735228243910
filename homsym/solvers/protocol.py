"""What every solver takes and returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from homsym.medium import Array, Case
from homsym_codegen import Backend

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Job:
    """One model of one case. `order` is None for the microstructure.

    `samples` is the even time axis of the traces, from 0 to the duration. `progress` takes the fraction done.
    """

    case: Case
    order: int | None
    samples: Array
    backend: Backend = "c"
    threads: int = 1
    progress: Callable[[float], None] = lambda fraction: None


@dataclass(frozen=True)
class Solution:
    """The shapes are (snapshot, node) for fields, (snapshot,) for energies, (receiver, sample) for traces.

    The fields lie on `Simulation.times` and `Simulation.x`, and take the right-hand limit on an interface.
    `backend` is the one that really ran, and `updates` counts the node updates made, padding included.
    """

    displacement: Array
    velocity: Array
    stress: Array
    mean_displacement: Array
    energy: Array
    bulk_energy: Array
    trace: Array
    steps: int
    updates: int
    backend: Backend
    warnings: tuple[str, ...] = ()


class Solver(Protocol):
    """A solver is a module with these names."""

    def check(self, case: Case, order: int | None) -> None:
        """Quickly raise an `InputError`, placed at a key, if the solver does not apply; name a way out."""

    def solve(self, job: Job) -> Solution:
        """Run a job that passed `check`. Raise a `RunError` rather than return a wrong field."""
