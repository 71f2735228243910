"""A progress bar on standard error that appears only once a run has proved long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

_PATIENCE = 1.5  # seconds before the bar appears
_LOG_INTERVAL = 5.0  # seconds between lines, where standard error is no terminal


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A function that takes a label and the fraction done."""
    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, redirect_stdout=False)
    task = bar.add_task("", total=1.0)
    due = time.monotonic() + _PATIENCE

    def advance(label: str, fraction: float) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        if console.is_terminal:
            bar.start()
            bar.update(task, description=escape(label), completed=fraction)
        else:
            print(f"{label}: {fraction:.0%}", file=sys.stderr, flush=True)
            due = time.monotonic() + _LOG_INTERVAL

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
