"""The effective model of any order, solved as one small system of ODEs for each wavenumber."""

import numpy as np

from homsym.errors import InputError
from homsym.medium import Array, Case
from homsym.solvers.cells import require_smooth_laws
from homsym.solvers.protocol import Job, Solution
from homsym.solvers.spectral.band import Band
from homsym.solvers.spectral.marching import STEPS, March
from homsym.solvers.spectral.recording import Snapshots, Traces
from homsym.solvers.spectral.stability import stable_band
from homsym.solvers.spectral.waves import Waves


def check(case: Case, order: int | None) -> None:
    assert order is not None
    if order:
        if case.simulation.ends == "fixed":
            raise InputError(
                "simulation.ends",
                f"order{order}:spectral has no correctors for fixed ends; use open or periodic ends, "
                "or order0 or microstructure",
            )
        require_smooth_laws(case, order, f"order{order}")
    stable_band(case, order)


def solve(job: Job) -> Solution:
    assert job.order is not None
    return solve_on(stable_band(job.case, job.order), job, job.case.simulation.times)


def solve_on(band: Band, job: Job, times: Array) -> Solution:
    """The model of the band's order, with snapshots at `times`, the last of which is the duration."""
    waves = Waves(band)
    snapshots, traces = Snapshots(waves, times), Traces(waves, job.samples)
    march = March(job, waves, lambda tables: snapshots.tabulate(tables) | traces.tabulate(tables))
    steps = 0
    # An overflow is reported by whoever reads the fields.
    with np.errstate(over="ignore", invalid="ignore"):
        for block in march:
            snapshots.record(block)
            traces.record(block)
            steps += STEPS
            job.progress(block.times[-1] / times[-1])
    displacement, velocity, stress = snapshots.fields
    return Solution(
        displacement,
        velocity,
        stress,
        snapshots.mean_displacement,
        energy=snapshots.energy,
        bulk_energy=snapshots.energy,
        trace=traces.values,
        steps=steps,
        updates=steps * band.modes,
        backend=march.backend,
    )
