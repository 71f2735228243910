"""Time steps that end wherever a wave at a node is not smooth, and are even in between."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from homsym.medium import Array, Case
from homsym.solvers.characteristics.network import Network
from homsym.solvers.sites import NONE, Indices

# Instants closer than this fraction of a step are one instant.
_SAME_TIME = 1e-7


@dataclass(frozen=True, eq=False)
class Clock:
    """Step `counts[i]` starts at `marks[i]`, in seconds, and no step is longer than `step`.

    The waves already in a line at T = 0 fill the steps −`before` … −1, which divide that line's own delay.
    """

    marks: Array
    counts: Indices
    step: float
    before: int

    @classmethod
    def through(cls, instants: Array, duration: float, step: float, longest_delay: float) -> "Clock":
        """A clock from 0 to `duration` with a mark at each of the `instants`."""
        gap = _SAME_TIME * step
        # A snapshot on a jump shows what follows it, even at the last instant.
        overrun = [duration + 1e3 * gap] if (abs(instants - duration) <= gap).any() else []
        marks = np.union1d(
            instants[(instants > gap) & (instants < duration - gap)], [0.0, duration, *overrun]
        )
        marks = marks[np.diff(marks, prepend=-np.inf) > gap]
        counts = np.concatenate([[0], np.cumsum(np.ceil(np.diff(marks) / step))]).astype(np.intp)
        return cls(marks, counts, step, math.ceil(longest_delay / step))

    @property
    def steps(self) -> int:
        return int(self.counts[-1])

    @property
    def memory(self) -> int:
        """A bound on the number of steps that a wave spends in any line."""
        within = np.searchsorted(self.marks, self.marks + self.before * self.step) - np.arange(
            len(self.marks)
        )
        return 2 * self.before + int(within.max()) + 3

    def start(self, step: ArrayLike, delay: ArrayLike = 0.0) -> Array:
        """The time at which steps start, in a line of the given delay."""
        step = np.asarray(step)
        return np.where(
            step < 0, step * np.asarray(delay) / self.before, np.interp(step, self.counts, self.marks)
        )

    def step_at(self, time: Array, delay: ArrayLike = 1.0) -> Indices:
        """The step that holds each time, in a line of the given delay."""
        step = np.where(time < 0, time * self.before / delay, np.interp(time, self.marks, self.counts))
        return np.clip(np.floor(step), -self.before, self.steps - 1).astype(np.intp)


def breaks(case: Case) -> tuple[Array, Array]:
    """The times at which the interfaces' laws, and the force, have a jump or a kink."""
    stop = case.simulation.duration * (1 + 1e-12)
    laws = [law.breaks(0.0, stop) for law in {law for _, law in case.cell.laws()}]
    force = case.source.force.breaks(0.0, stop) if case.source else np.empty(0)
    return np.unique(np.concatenate([np.empty(0), *laws])), force


def front_arrivals(case: Case, network: Network, step: float, most: int) -> Array:
    """The times at which the fronts that a break sends out reach a node; none if there are over `most`.

    Lines of equal delay are not told apart, so the search does not grow with the number of cells.
    """
    lines, sides = network.lines, network.sides
    scatters = (network.interface != NONE) | (network.clamped == 1) | (sides[:, 0] != sides[:, 1])
    delay = np.where(lines == NONE, NONE, network.delay[lines])
    # A front is (delay, side): it has left a node by that side, and will reach the next by the other.
    onward: dict[tuple[int, int], set[tuple[int, int]]] = {}
    for *pair, reflects in np.unique(np.column_stack([delay, scatters]), axis=0).tolist():
        for side in range(2):
            exits = {(pair[way], way) for way in range(2) if pair[way] != NONE and (way == side or reflects)}
            onward.setdefault((pair[1 - side], side), set()).update(exits)

    def leaving(nodes: ArrayLike, times: Array) -> list[tuple[float, tuple[int, int]]]:
        fronts = [(lag, side) for side in range(2) for lag in np.unique(delay[nodes, side]).tolist()]
        return [(time, front) for time in times[: most + 1].tolist() for front in fronts if front[0] != NONE]

    law_breaks, force_breaks = breaks(case)
    queue = deque(leaving(scatters, law_breaks if case.initial is None else np.append(law_breaks, 0.0)))
    if network.source is not None and case.source is not None and case.source.signal is not None:
        queue.extend(leaving([network.source], np.append(force_breaks, 0.0)))
    delays, arrivals = network.delays.tolist(), {}
    seen: set[tuple[int, tuple[int, int]]] = set()
    while queue:
        time, front = queue.popleft()
        time += delays[front[0]]
        tick = round(time / (_SAME_TIME * step))
        if time < case.simulation.duration and (tick, front) not in seen:
            seen.add((tick, front))
            arrivals[tick] = time
            if len(arrivals) > most or len(seen) > 8 * most:
                return np.empty(0)
            queue.extend((time, following) for following in onward[front])
    return np.array(list(arrivals.values()))
