"""How far an effective model can be trusted, judged without running the microstructure."""

import math

from homsym.medium import Case
from homsym.solvers.protocol import Job, Solution
from homsym.theory.scales import small_parameters


def reach_warnings(case: Case) -> list[str]:
    """What puts `case` outside the reach of the expansion, in plain words."""
    _, sideband = small_parameters(case)
    if sideband is not None and sideband > math.pi:
        return [f"η1 = {sideband:.3g} is outside the expansion's reach; trust only the microstructure"]
    return []


def estimated_error(job: Job, solution: Solution) -> float | None:
    """The relative L2 distance of the last displacement from the microstructure's."""
    return None
