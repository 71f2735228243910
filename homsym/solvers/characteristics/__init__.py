"""The microstructure by the method of characteristics, which solves at the interfaces alone.

The energy in the waves' highest mode shows whether the step resolves them. Where it does not, the run is
repeated with a shorter step, and with a step that ends wherever a front reaches an interface.
"""

import numpy as np

from homsym.errors import InputError
from homsym.medium import Case
from homsym.schemes.characteristics import MODES
from homsym.solvers.characteristics.clock import Clock, front_arrivals
from homsym.solvers.characteristics.network import Network, build_network
from homsym.solvers.characteristics.pace import pace_of
from homsym.solvers.characteristics.recording import Recording
from homsym.solvers.characteristics.waves import Waves
from homsym.solvers.protocol import Job, Solution

# Levels of `Waves.unresolved`: the aim, and the one above which the user is told.
_RESOLVED, _DOUBTFUL = 1e-7, 1e-3
# A repeated run may take four times the steps of the first, or, if that is more, what these allow.
_SPARE_STEPS, _SPARE_UPDATES = 6000, 4e6


def check(case: Case, order: int | None) -> None:
    for index, layer in enumerate(case.cell.layers):
        if layer.graded:
            raise InputError(
                f"cell.layer[{index}]",
                "microstructure:characteristics needs uniform layers, and this one is graded; "
                "use microstructure:ader with smooth laws, or cut the layer into thin uniform ones",
            )


def solve(job: Job) -> Solution:
    case, network = job.case, build_network(job.case)
    pace = pace_of(case, network)
    duration, step = case.simulation.duration, pace.step
    spare = int(min(_SPARE_STEPS, _SPARE_UPDATES / network.nodes) / case.simulation.cfl)
    shortest = min(step / 4, duration / max(spare, 1))
    instants = np.concatenate([pace.laws, pace.force])
    solution, unresolved = solve_at(job, network, Clock.through(instants, step, case, network))
    if unresolved > _RESOLVED:
        instants = np.concatenate([instants, front_arrivals(case, network, pace, 2 * spare)])
    order = MODES - 1.0
    while unresolved > _RESOLVED and step > shortest:
        # Aim a little past the level, at the rate of convergence that the last two runs showed.
        factor = max(2.0, 1.3 * (unresolved / _RESOLVED) ** (1 / order))
        step, earlier = (step / factor if step > 1.5 * factor * shortest else shortest), unresolved
        del solution
        solution, unresolved = solve_at(job, network, Clock.through(instants, step, case, network))
        order = float(np.clip(np.log(earlier / max(unresolved, _RESOLVED)) / np.log(factor), 0.5, MODES - 1))
    return solution


def solve_at(job: Job, network: Network, clock: Clock) -> tuple[Solution, float]:
    """The solution on one clock, and the level of what that clock leaves unresolved."""
    simulation = job.case.simulation
    waves, recording = Waves(job, network, clock), Recording(job, network, clock.detail)
    for time in waves.march():
        recording.catch_up(waves, time)
        job.progress(min(time / simulation.duration, 1.0))
    unresolved = waves.unresolved(simulation.length)
    doubt = (
        f"microstructure:characteristics leaves at least {100 * unresolved:.2g}% of the velocity and the "
        "stress unresolved, in fronts sharper than its time step; the displacement is more accurate. "
        "Lower simulation.cfl to resolve more"
    )
    solution = Solution(
        **recording.results,
        steps=clock.steps,
        updates=clock.steps * network.nodes,
        backend=waves.backend,
        warnings=(doubt,) if unresolved > _DOUBTFUL else (),
    )
    return solution, unresolved
