"""`homsym codegen`."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import homsym
from support import distance

pytestmark = pytest.mark.filterwarnings("ignore::homsym.errors.HomsymWarning")
CASE = """
format = 1
[cell]
period = 1.0
[[cell.layer]]
fraction = 1.0
density = 1.0
modulus = 1.0
[[cell.interface]]
position = 0.23
compliance = {{ mean = 0.3, amplitude = 0.5, frequency = 0.2 }}
[source]
position = 3.61
frequency = 0.2
[initial]
displacement = "sin(pi*x/5)"
[simulation]
length = 10.0
points = 203
duration = 15.0
snapshots = 4
receivers = [2.0]
ends = "{ends}"
"""
STRICT = "-O1 -Wall -Wextra -Werror -march=native -fsanitize=address,undefined -fno-sanitize-recover=all"


def make(*arguments):
    return subprocess.run(["make", "-C", "out", *arguments], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("model", "ends", "flags"),
    [
        ("order0:leapfrog", "open", []),
        ("order0:leapfrog", "fixed", [f"CFLAGS={STRICT}"]),
        ("order0:splitting", "periodic", [f"CFLAGS={STRICT}"]),
        ("order2:implicit", "fixed", [f"CFLAGS={STRICT}"]),
        ("order2:implicit", "periodic", ["CFLAGS=-Wall -Wextra -Werror -pedantic -std=c11"]),
    ],
)
def test_the_exported_program_is_clean_and_matches_the_run(command, model, ends, flags):
    Path("a*b.toml").write_text(CASE.format(ends=ends))
    assert command("codegen", "a*b.toml", "--model", model, "-o", "out")[0] == 0
    result = make("run", *flags)
    assert (result.returncode, result.stderr) == (0, "")
    table = np.genfromtxt("out/fields.csv", delimiter=",", names=True)
    fields = homsym.simulate(homsym.load("a*b.toml"), [model])
    np.testing.assert_array_equal(table["x"], fields.x)
    assert distance(table["displacement"], fields.displacement[0, -1]) < 1e-10


def test_a_solver_without_a_grid_is_refused_with_those_that_have_one(command):
    status, _, error = command("codegen", "massless-static", "--model", "order2", "-o", "out")
    assert status == 2 and "order2:implicit" in error
    assert not Path("out").exists()


def test_only_files_that_homsym_wrote_are_replaced(command):
    arguments = ("codegen", "massless-static", "--model", "order0", "-o", ".")
    assert command(*arguments)[0] == command(*arguments)[0] == 0
    Path("Makefile").write_text("mine")
    status, _, error = command(*arguments)
    assert status == 2 and "Makefile" in error
    assert Path("Makefile").read_text() == "mine"
