"""The waves in every line: their start, their time loop, and the fields that they make."""

from collections.abc import Iterator

import numpy as np

from homsym.limits import require_memory
from homsym.medium import Array
from homsym.schemes.characteristics import HELD, MODES, WAVES, collocation
from homsym.schemes.characteristics_kernels import reading_kernel, stepping_kernel
from homsym.solvers.characteristics.clock import Clock
from homsym.solvers.characteristics.network import Network
from homsym.solvers.characteristics.tables import Tables
from homsym.solvers.initial import initial_fields
from homsym.solvers.protocol import Job
from homsym.solvers.sites import NONE, Indices
from homsym_codegen import aligned_zeros, build

# A block's tables, and its rows of the history, each take about this much: little enough to stay in cache.
_BLOCK_BYTES = 4e6


class Waves:
    """The recent past of the waves that the nodes have sent. Its size does not depend on the duration."""

    def __init__(self, job: Job, network: Network, clock: Clock) -> None:
        self._network, self._clock = network, clock
        self._tables = Tables(job.case, network, clock)
        self._step, self._read = build(stepping_kernel(), job.backend), build(reading_kernel(), job.backend)
        self.backend = self._step.backend

        lanes = 2 * network.nodes
        row_bytes = 8 * (MODES + 1) * lanes
        self._block = max(1, int(_BLOCK_BYTES / max(row_bytes, self._tables.bytes_a_step)))
        self._depth = clock.memory + self._block + 1
        require_memory(row_bytes * self._depth, "simulation", "the points, the length or the duration")
        self._history, self._primitive = (
            aligned_zeros(self._depth, lanes, MODES),
            np.zeros((self._depth, lanes)),
        )
        self._held, self._power = np.zeros((network.nodes, HELD)), aligned_zeros(lanes, MODES)
        if job.case.initial is not None:
            self._fill(job)

    def march(self) -> Iterator[float]:
        """Take every step, in blocks. Yields the time before which `fields` can then be read."""
        clock = self._clock
        state = {
            "history": self._history,
            "primitive": self._primitive,
            "held": self._held,
            "power": self._power,
        }
        for first in range(0, clock.steps, self._block):
            stop = min(first + self._block, clock.steps)
            self._step(**state, **self._tables.wiring, **self._tables.block(first, stop, self._depth))
            yield float(clock.start(stop)) if stop < clock.steps else np.inf

    def fields(self, line: Indices, x: Array, time: Array | float) -> Array:
        """∫V dT from an origin of each point's own, V and S, of shape (3, *x.shape), in the last block."""
        network, clock = self._network, self._clock
        delay = network.delays[network.delay[line]]
        travelled = np.stack([x - network.edges[line], network.edges[line + 1] - x]) / network.speed[line]
        sent = time - np.clip(travelled, 0.0, delay)
        step = clock.step_at(sent, delay)
        start, end = clock.start(step, delay), clock.start(step + 1, delay)
        result = np.empty((2, sent.size))
        self._read(
            history=self._history,
            primitive=self._primitive,
            rows=step.ravel() % self._depth,
            lanes=network.lanes(line).ravel(),
            phases=(2 * (sent - start) / (end - start) - 1).ravel(),
            duration=(end - start).ravel(),
            result=result,
        )
        (rightward, leftward), moved = result.reshape(2, *sent.shape)
        return np.stack(
            [moved.sum(axis=0), rightward + leftward, network.impedance[line] * (leftward - rightward)]
        )

    def unresolved(self, length: float) -> float:
        """The root of the share of the waves' energy, in [0, length], that lies in the highest mode."""
        network = self._network
        seen = np.flatnonzero((network.edges[1:] > 0) & (network.edges[:-1] < length))
        with np.errstate(all="ignore"):
            energy = (
                network.impedance[seen] @ self._power[network.lanes(seen)].sum(axis=0) * collocation().norms
            )
            return float(np.nan_to_num(np.sqrt(energy[-1] / energy.sum())))

    def _fill(self, job: Job) -> None:
        """Give each line the past that leaves the initial fields in it, and each interface its own."""
        case, network, before, rule = job.case, self._network, self._clock.before, collocation()
        lines = np.arange(len(network.speed))
        shares = (np.arange(before)[:, None, None] + (rule.points + 1) / 2) / before
        _, velocity, stress = initial_fields(
            case, network.edges[:-1, None] + shares * np.diff(network.edges)[:, None]
        )
        stress = stress / network.impedance[:, None]
        duration = network.delays[network.delay] / before
        # What lies furthest along a line was sent first.
        sent = ((velocity - stress)[::-1, :, ::-1] / 2, (velocity + stress) / 2)
        for lanes, values in zip(network.lanes(lines), sent, strict=True):
            modes = values @ rule.analysis.T
            self._history[-before:, lanes] = modes
            self._primitive[-before:, lanes] = -duration * np.cumsum(modes[::-1, :, 0], axis=0)[::-1]
            self._power[lanes] = duration[:, None] * (modes**2).sum(axis=0)

        storing = np.flatnonzero(network.interface != NONE)
        if len(storing):
            _, velocity, stress = initial_fields(case, network.edges[storing], "mean")
            laws = np.array([(i.compliance(0.0), i.mass(0.0)) for i in case.cell.interfaces])
            self._held[storing, WAVES:] = laws[network.interface[storing]] * np.column_stack(
                [stress, velocity]
            )
