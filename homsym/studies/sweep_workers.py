"""One run of a sweep, and the two places that runs can go: local processes, or a dask cluster.

A run travels as text and comes back as numbers. Each worker compiles its own kernels, so workers need share
neither a disk nor a type of CPU. Nothing here imports NumPy before a worker has set its number of threads.
"""

import asyncio
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from itertools import chain, islice
from multiprocessing.connection import Connection

from homsym.errors import HomsymWarning, InputError, RunError

_CONNECTION_SECONDS = 10
_SUBMITTED_AT_ONCE = 1000


@dataclass(frozen=True)
class Work:
    """All that decides the result of a run. `case` is the text of a case file that needs no other file."""

    case: str
    models: tuple[str, ...]
    backend: str
    version: str


@dataclass(frozen=True)
class Outcome:
    """For each model, the `error`, where it is defined, and the last `energy`; or else a `failure`.

    A run is `refused` if its failure lay in its input.
    """

    error: tuple[float | None, ...] = ()
    energy: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()
    failure: str = ""
    refused: bool = False


Outcomes = Generator[tuple[Work, Outcome], None, None]


def carry_out(work: Work, name: str) -> Outcome:
    """Do one run, of a case that messages call `name`. A failure is returned, so that no other run stops."""
    from homsym.io.case_file import loads
    from homsym.solvers.plan import plan
    from homsym.solvers.simulation import run

    if version("homsym") != work.version:
        return Outcome(failure=f"a worker has homsym {version('homsym')}; install {work.version} there")
    try:
        result = run(plan(loads(work.case, name), work.models, work.backend, 1))
    except (InputError, RunError) as error:
        return Outcome(failure=str(error), refused=isinstance(error, InputError))
    except MemoryError:
        return Outcome(failure="out of memory; reduce the points, the snapshots or the processes")
    except Exception as error:
        return Outcome(failure=f"internal error, {type(error).__name__}: {error}")
    fields, notes = result.fields, result.warnings
    if any(record["backend"] != work.backend for record in result.models.values()):
        notes = [*notes, "a worker could not compile C, and used NumPy, which is slower"]
    errors = fields.error.values.tolist() if "error" in fields else [None] * len(work.models)
    return Outcome(tuple(errors), tuple(fields.energy.values[:, -1].tolist()), tuple(notes))


def in_processes(works: Iterator[Work], name: str, processes: int | None = None) -> Outcomes:
    """Each outcome as soon as it is known, from local `processes`: by default, one for each core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    running: dict[Future[Outcome], tuple[Work, ProcessPoolExecutor, bool]] = {}

    # With a pool to each process, one that dies takes only its own run with it.
    def start(work: Work, pool: ProcessPoolExecutor | None = None, again: bool = False) -> None:
        pool = pool or ProcessPoolExecutor(1, context, _prepare_worker, (lifeline,))
        try:
            running[pool.submit(carry_out, work, name)] = work, pool, again
        except BrokenProcessPool:
            start(work, None, again)

    with lifeline, our_end:
        for work in islice(works, processes or cores or 1):
            start(work)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                work, pool, again = running.pop(future)
                if future.exception() is None:
                    yield work, future.result()
                elif again:
                    yield work, Outcome(failure="its process died twice, perhaps for lack of memory")
                else:
                    start(work, again=True)
                    continue
                if (following := next(works, None)) is None:
                    pool.shutdown(wait=False)
                else:
                    start(following, pool)


def _prepare_worker(lifeline: Connection) -> None:
    """Keep to one core, leave Ctrl-C and warnings to the sweep, and end with it, however it ends."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    threading.Thread(target=watch, daemon=True).start()


def on_cluster(works: Iterator[Work], name: str, address: str) -> Outcomes:
    """Each outcome as soon as it is known, from the workers of the dask scheduler at `address`."""
    place = f"--scheduler {address}"
    try:
        import distributed
    except ImportError:
        raise InputError(place, "this needs dask.distributed; install the extra homsym[cluster]") from None
    if (first := next(works, None)) is None:
        return
    works = chain([first], works)

    # A Client waits for ever on a port that is open but does not speak its protocol, such as a dashboard's.
    async def greet() -> None:
        security = distributed.Security().get_connection_args("client")
        async with distributed.rpc(address, connection_args=security) as scheduler:
            await asyncio.wait_for(scheduler.ncores(), _CONNECTION_SECONDS)

    try:
        asyncio.run(greet())
        client = distributed.Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except Exception as error:
        mend = "give the address of a running scheduler, as tcp://HOST:PORT"
        raise InputError(place, f"cannot connect ({str(error) or 'no answer'}); {mend}") from None
    with client:
        if not client.nthreads():
            warnings.warn(f"{place}: there is no worker yet; waiting for one", HomsymWarning, stacklevel=2)
        submitted, finished = {}, distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for work in islice(works, count):
                future = client.submit(carry_out, work, name, pure=False)
                submitted[future.key] = work
                finished.add(future)

        submit(_SUBMITTED_AT_ONCE)
        for future in finished:
            try:
                outcome = future.result()
            except (CancelledError, OSError):
                raise RunError(f"{place}: the connection was lost; repeat the command to resume") from None
            except Exception as error:
                outcome = Outcome(failure=f"the cluster could not run it, {type(error).__name__}: {error}")
            yield submitted.pop(future.key), outcome
            submit(1)
