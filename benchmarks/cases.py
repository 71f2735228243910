"""Loading large case files and samples, and refusing ones past the limits, from a cold start."""

import math
import tempfile
from pathlib import Path

from case_files import write_case
from measure import homsym, python, report


def write(path: Path, laws: list[str], points: int = 4000) -> str:
    interfaces = ((index / len(laws), law, "2.0") for index, law in enumerate(laws))
    return write_case(path, interfaces, points, duration=0.22)


def main(folder: Path) -> None:
    def load(what: str, laws: list[str], seconds: float) -> None:
        path = write(folder / "case.toml", laws)
        report(f"load {what}", python("-c", f"import homsym; homsym.load({path!r})"), seconds)

    sinusoid = "{{ mean = 1e-13, amplitude = 0.9, frequency = 20.0, phase = {} }}"
    formula = '{{ formula = "1e-13*(1 + 0.9*sin(2*pi*20*t + {}))", frequency = 20 }}'
    load("10,000 interfaces, each its own sinusoid", [sinusoid.format(n / 1e3) for n in range(10_000)], 2.5)
    load("1,000 interfaces, each its own formula", [formula.format(n / 1e3) for n in range(1000)], 5)
    rows = (f"{n / 2e6:.8g},{1e-9 * (2 + math.sin(math.tau * n / 1e5)):.6g}\n" for n in range(100_000))
    (folder / "law.csv").write_text("".join(rows))
    load("100,000 samples", ['{ samples = "law.csv", frequency = 20 }'], 5)

    for what, law, points in (
        ("a tower of powers", '{ formula = "9**9**9**9" }', 4000),
        ("a billion points", "1e-9", 10**9),
    ):
        path = write(folder / "case.toml", [law], points)
        report(f"refuse {what}", homsym("run", path, status=2), 3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
