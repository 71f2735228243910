"""What a case's laws ask of the time steps: a longest step, and instants at which one must end."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from homsym.medium import Array, Case, Law
from homsym.schemes.characteristics import collocation
from homsym.solvers.characteristics.network import Network, crossing_time

# A step spans at most this much phase, in radians, and this many nodes of the output grid.
_PHASE_A_STEP = 3.0
_NODES_A_STEP = 12
_SIDEBANDS = 4
# A law that would shorten the step by more than this factor gets short steps only where it needs them.
_STEEP = 64
_MOST_HALVINGS, _MOST_MARKS, _MISFIT = 16, 20_000, 1e-7


@dataclass(frozen=True, eq=False)
class Pace:
    """The `step`, and the instants that the interfaces' `laws` and the `force` need, all in seconds."""

    step: float
    laws: Array
    force: Array


def pace_of(case: Case, network: Network) -> Pace:
    cell, simulation, duration = case.cell, case.simulation, case.simulation.duration
    grid = _NODES_A_STEP * simulation.spacing / cell.period * crossing_time(cell)
    # With a step longer than every delay, the whole bar would be one chain.
    longest = min(float(network.delays[-1]), duration, grid)

    def demands(law: Law, weight: float) -> tuple[float, Array]:
        rate, marks = weight * law.rate(duration), law.breaks(0.0, duration * (1 + 1e-12))
        if rate * longest > _STEEP * _PHASE_A_STEP:
            graded = _graded_marks(law, marks, duration, longest, min(_MOST_MARKS, rate * duration / _STEEP))
            if graded is not None:
                return 0.0, graded
        return rate, marks

    idle = (0.0, np.empty(0))
    rates, marks = zip(
        idle, *(demands(law, _SIDEBANDS) for law in {law for _, law in cell.laws()}), strict=True
    )
    source = case.source
    if source is None:
        rate, force = idle
    else:
        rate, force = demands(source.force, 1) if source.signal else (source.force.rate(duration), idle[1])
    step = min(longest, _PHASE_A_STEP / max(rate + max(rates), 1 / duration))
    return Pace(simulation.cfl * step, np.unique(np.concatenate(marks)), force)


def _graded_marks(law: Law, breaks: Array, duration: float, step: float, most: float) -> Array | None:
    """The ends of the pieces, halved from `step`, on which the law is a polynomial; None if over `most`."""
    rule, window = collocation(), law.window(duration)
    if duration / window > most:
        return None
    probes = np.add.outer(window * np.arange(math.ceil(duration / window)), law.survey(duration)).ravel()
    probes = probes[probes < duration]
    values = law(probes)
    edges = np.union1d(np.linspace(0.0, duration, math.ceil(duration / step) + 1), breaks[breaks < duration])
    marks = breaks
    for _ in range(_MOST_HALVINGS):
        middles, radii = (edges[:-1] + edges[1:]) / 2, np.diff(edges) / 2
        modes = law(middles[:, None] + radii[:, None] * rule.points) @ rule.analysis.T
        piece = np.searchsorted(edges, probes, side="right") - 1
        phases = (probes - middles[piece]) / radii[piece]
        misfit = abs(modes[:, -1])
        # The probes find what is too narrow for the Gauss points; on an edge, a jump would mislead them.
        missed = abs(legendre.legval(phases, modes[piece].T, tensor=False) - values) * (
            abs(phases) < 1 - 1e-6
        )
        np.maximum.at(misfit, piece, missed)
        rough = np.flatnonzero(misfit > _MISFIT * abs(values).max())
        if not len(rough):
            break
        marks = np.union1d(marks, [edges[rough], middles[rough], edges[rough + 1]])
        edges = np.union1d(edges, middles[rough])
        if len(marks) > most + len(breaks):
            return None
    return marks
