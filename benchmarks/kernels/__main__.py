"""homsym's kernels beside Devito, Numba and LAPACK, in millions of node updates a second.

    python benchmarks/kernels [--scale S] [WORD]...

The words choose the rows whose names start with one of them. homsym is timed through `homsym.simulate`,
set-up included. A row's contenders take turns, the best time of each counts, and their fields must agree.
"""

import argparse
import platform
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import bounds
import numpy as np
import peers
from problems import SPACING, bar, massless_cell, modulated_cell, uniform_cell

import homsym
from homsym.medium import Cell

sys.path.append(str(Path(__file__).parent.parent))
import measure


@dataclass(frozen=True)
class Scheme:
    """`products` and `traffic` are a node update's least multiplications, and its bytes without tiles."""

    model: str
    cell: Callable[[], Cell]
    ends: str
    field: str
    speed: float
    products: int
    footprint: int
    traffic: int


LEAPFROG = Scheme("order0:leapfrog", modulated_cell, "fixed", "displacement", 1460, 3, 16, 24)
ADER = Scheme("microstructure:ader", uniform_cell, "periodic", "stress", 2800, 10, 40, 64)
INTERFACES = Scheme("microstructure:ader", modulated_cell, "periodic", "stress", 2800, 12, 40, 64)
IMPLICIT = Scheme("order2:implicit", massless_cell, "fixed", "mean_displacement", 2040, 8, 32, 72)


class Homsym:
    """One of homsym's runs, of about `steps` steps. The first call, which is not timed, compiles it."""

    def __init__(self, scheme: Scheme, points: int, steps: int, threads: int = 1) -> None:
        self.scheme, self.threads = scheme, threads
        self.case = bar(scheme.cell(), points, steps * 0.95 * SPACING / scheme.speed, scheme.ends)
        homsym.simulate(bar(scheme.cell(), 400, 1e-3, scheme.ends), [scheme.model])

    def __call__(self) -> tuple[np.ndarray, float]:
        start = time.perf_counter()
        fields = homsym.simulate(self.case, [self.scheme.model], threads=self.threads)
        seconds = time.perf_counter() - start
        assert fields.attrs["backends"] == "c"
        # The implicit scheme's last step only serves the velocity, so it is not counted.
        self.steps = int(fields.steps[0]) - (self.scheme is IMPLICIT)
        start_field, last_field = fields[self.scheme.field].values[0]
        self.norm = np.linalg.norm(start_field)
        return last_field, seconds


def _report(name: str, ours: Homsym, rate: float, rivals: dict[str, tuple[float, float]]) -> None:
    scheme, points = ours.scheme, ours.case.simulation.points
    arithmetic = ours.threads * bounds.products_a_second() / scheme.products
    streaming = bounds.bytes_a_second(points * scheme.footprint) / scheme.traffic
    limits = f"arithmetic {arithmetic / 1e6:.0f}, memory {streaming / 1e6:.0f}"
    print(f"{name:<26}{rate / 1e6:7.0f}   {ours.steps} steps; bounds: {limits}")
    for rival, (other, target) in rivals.items():
        verdict = "met" if rate >= target * other else "MISSED"
        print(
            f"    {rival:<22}{other / 1e6:7.0f}   ratio {rate / other:.2f}, target {target:g}: {verdict}",
            flush=True,
        )


def against_peers(name: str, scheme: Scheme, points: int, steps: int, rounds: int, targets: dict) -> None:
    ours = Homsym(scheme, points, steps)
    field, best = ours()
    dt = ours.case.simulation.duration / ours.steps
    runs = {peer: peer(scheme.cell(), points, dt, ours.steps) for peer in targets}
    times = dict.fromkeys(runs, np.inf)
    for turn in range(rounds):
        if turn:
            best = min(best, ours()[1])
        for peer, run in runs.items():
            theirs, seconds = run()
            times[peer] = min(times[peer], seconds)
            distance = np.linalg.norm(theirs - field) / ours.norm
            assert distance < 1e-7, f"{peer.__name__} differs from homsym by {distance:.1e}"
    updates = points * ours.steps
    rivals = {
        peer.__name__.split("_")[0]: (updates / times[peer], target) for peer, target in targets.items()
    }
    _report(name, ours, updates / best, rivals)


def against_itself(name: str, scheme: Scheme, points: int, steps: int, rounds: int, threads: int = 1) -> None:
    """Two threads against one, or interfaces against none."""
    pair = Homsym(scheme, points, steps, threads), Homsym(scheme if threads > 1 else ADER, points, steps)
    results = [[run() for run in pair] for _ in range(rounds)]
    if threads > 1:
        assert np.array_equal(results[0][0][0], results[0][1][0]), "the result depends on the threads"
    ours, other = (points * run.steps / min(row[n][1] for row in results) for n, run in enumerate(pair))
    _report(
        name, pair[0], ours, {"one thread": (other, 1.6)} if threads > 1 else {"no interfaces": (other, 0.5)}
    )


def first_run(name: str) -> None:
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (measure.homsym("run", "single-interface", HOMSYM_CACHE=cache) for _ in range(2))
    extra = cold.seconds - warm.seconds
    print(f"{name:<26}{extra:7.2f} s more than a warm one, target 5: {'met' if extra < 5 else 'MISSED'}")


def scaling(name: str) -> None:
    """400,000 nodes against 4 million, for the same number of steps."""

    def peak_bytes(run: Homsym) -> int:
        tracemalloc.start()
        run()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    for scheme in (LEAPFROG, INTERFACES, IMPLICIT):
        small, large = (peak_bytes(Homsym(scheme, points, 2)) for points in (400_000, 4_000_000))
        runs = [Homsym(scheme, points, 200) for points in (400_000, 4_000_000)]
        (few, many), memory = np.min([[run()[1] for run in runs] for _ in range(3)], axis=0), large / small
        verdict = "met" if max(many / few, memory) <= 12 else "MISSED"
        print(f"{name}, {scheme.model}: time × {many / few:.1f}, memory × {memory:.1f}, target 12: {verdict}")


def rows(scale: float) -> dict[str, Callable[[str], None]]:
    def row(
        compare: Callable, scheme: Scheme, points: int, steps: int, rounds: int, **more: object
    ) -> Callable:
        return partial(
            compare, scheme=scheme, points=points, steps=round(scale * steps), rounds=rounds, **more
        )

    small = {peers.devito_leapfrog: 1.5, peers.numba_leapfrog: 1.2}
    large = {peers.devito_leapfrog: 3, peers.numba_leapfrog: 2.5}
    return {
        "leapfrog 4k": row(against_peers, LEAPFROG, 4_000, 800_000, 6, targets=small),
        "leapfrog 40k": row(against_peers, LEAPFROG, 40_000, 80_000, 3, targets=small),
        "leapfrog 4M": row(against_peers, LEAPFROG, 4_000_000, 8_000, 2, targets=large),
        "ader 4k": row(against_peers, ADER, 4_000, 250_000, 3, targets={peers.devito_ader: 1.4}),
        "ader 4M": row(against_peers, ADER, 4_000_000, 3_000, 1, targets={peers.devito_ader: 1.4}),
        "interfaces 4k": row(against_itself, INTERFACES, 4_000, 200_000, 5),
        "interfaces 400k": row(against_itself, INTERFACES, 400_000, 4_000, 2),
        "implicit 4k": row(against_peers, IMPLICIT, 4_000, 50_000, 2, targets={peers.lapack_implicit: 12}),
        "threads, leapfrog 4M": row(against_itself, LEAPFROG, 4_000_000, 12_000, 2, threads=2),
        "threads, ader 4M": row(against_itself, ADER, 4_000_000, 8_000, 2, threads=2),
        "first run": first_run,
        "ten times the nodes": scaling,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the number of time steps")
    options = parser.parse_args()
    warnings.simplefilter("ignore", homsym.HomsymWarning)
    print(f"{platform.machine()}, Devito {peers.devito.__version__}, Numba {peers.numba.__version__}")
    for name, run in rows(options.scale).items():
        if not options.words or any(name.startswith(word) for word in options.words):
            run(name)


if __name__ == "__main__":
    main()
