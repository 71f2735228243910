"""What `microstructure:ader` refuses, and the time step of what it takes."""

import math

import numpy as np

from homsym.errors import InputError
from homsym.medium import Case, Law
from homsym.medium.demands import require_derivatives
from homsym.solvers.ader.layout import ROUNDING, one_material, reach_of, require_room, sites_of
from homsym.solvers.ader.travel import TravelTime
from homsym.solvers.stepping import Clock, clock_for

_SOLVER = "microstructure:ader"
# At a Courant number of 1 the bulk step damps nothing, and a fit can feed the shortest waves.
_HIGHEST_CFL = 0.95
# The most radians of its fastest change that an interface's law, or the force, may turn through in a step.
_LAW_TURN, _FORCE_TURN = 0.5, math.pi


def admit(case: Case, travel: TravelTime) -> Clock:
    """The clock of a case, unless the grid or a law rules it out."""
    simulation, cell = case.simulation, case.cell
    way_out = "order0 or a higher order" if cell.graded else "microstructure:characteristics"
    laws = [(key, law) for key, law in cell.laws() if not law.is_constant]
    force = [] if case.source is None else [(_force_key(case), case.source.force)]
    # The scheme keeps no state on an interface, so it cannot carry C⟪S⟫ and M⟪V⟫ across a sudden change.
    require_derivatives(laws, 1, _SOLVER, way_out, simulation.duration)
    require_derivatives(force, 0, _SOLVER, way_out, simulation.duration)
    _require_gaps(case, travel, way_out)

    plain = one_material(cell) and not cell.interfaces
    cfl = simulation.cfl if plain else min(simulation.cfl, _HIGHEST_CFL)
    longest = cfl * simulation.spacing / travel.fastest
    clock = clock_for(simulation, longest)
    demands = [(*entry, _LAW_TURN) for entry in laws] + [(*entry, _FORCE_TURN) for entry in force]
    _require_resolution(case, demands, clock.dt, longest, way_out)
    return clock


def _force_key(case: Case) -> str:
    return "source.signal" if case.source and case.source.signal is not None else "source.frequency"


def _require_gaps(case: Case, travel: TravelTime, way_out: str) -> None:
    cell, simulation = case.cell, case.simulation
    reach = reach_of(cell)
    needed = reach * simulation.spacing / travel.fastest
    if travel.crossing < needed * max(len(cell.interfaces), not one_material(cell)) / 2:
        # The grid is hopeless, and the bar may hold more sites than there is memory for.
        edges = np.array([*(segment.start for segment in cell.segments), 1], dtype=float) * cell.period
    else:
        require_room(case, travel)
        edges = sites_of(case, travel)[0].edges
    gaps = np.diff(travel.at(edges))
    worst = int(gaps.argmin())
    if gaps[worst] < needed * (1 - ROUNDING / reach):
        enough = math.ceil(simulation.points * needed / gaps[worst] * (1 - ROUNDING / reach / 2))
        start, stop = edges[worst : worst + 2]
        raise InputError(
            "simulation.points",
            f"the grid is too coarse: {_SOLVER} needs {reach} nodes between neighbouring interfaces, layer "
            f"boundaries and fixed ends, and the gap of {stop - start:.6g} m from y = "
            f"{cell.coordinate(start):.6g} holds fewer; use at least {enough} points, or {way_out}",
        )


def _require_resolution(
    case: Case, demands: list[tuple[str, Law, float]], dt: float, longest: float, way_out: str
) -> None:
    """Refuse the law that is furthest from turning through no more than its angle in a step of `dt`."""
    simulation = case.simulation
    rates = [law.rate(simulation.duration) / turn for _, law, turn in demands]
    if rates and max(rates) * dt > 1:
        key, _, turn = demands[int(np.argmax(rates))]
        enough = math.ceil(simulation.points * max(rates) * longest)
        raise InputError(
            key,
            f"this changes within {1 / (max(rates) * turn):.2g} s, too fast for the time step of {dt:.2g} s "
            f"that {_SOLVER} takes; use {way_out}, or at least {enough} points",
        )
