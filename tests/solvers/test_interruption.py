"""Ctrl-C while the compiled kernels are at work."""

import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import homsym
from homsym.medium import Case, Cell, Layer, Simulation, Source

# A process that a shell starts in the background ignores SIGINT, and so do its children.
AS_AT_A_TERMINAL = (
    "import runpy, signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
    "runpy.run_module('homsym', run_name='__main__')"
)


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(("model", "threads"), [("order0", "1"), ("microstructure", "2")])
def test_ctrl_c_ends_a_long_run_quietly_and_leaves_earlier_results_whole(command, model, threads):
    bar = Simulation(1000.0, 200, 0.1, ends="periodic", snapshots=2)
    short = Case(Cell(10.0, (Layer(1.0, 1200.0, 9.408e9),)), bar, Source(500.0, 10.0))
    homsym.save(short, "short.toml")
    # Some 10¹³ node updates, which no machine finishes before the signal comes.
    homsym.save(replace(short, simulation=replace(bar, points=100_000, duration=400.0)), "long.toml")
    options = ["--model", model, "--threads", threads, "-o", "out"]
    assert command("run", "short.toml", *options)[0] == 0
    before = files("out")

    arguments = [sys.executable, "-c", AS_AT_A_TERMINAL, "run", "long.toml", *options]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            # Progress is first reported between two calls of the kernel.
            assert any(line.startswith(f"{model}: ") for line in process.stderr)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err
    assert files("out") == before
