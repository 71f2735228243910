"""Case files of the paper's bar with any number of interfaces."""

from collections.abc import Iterable
from pathlib import Path

_HEAD = """format = 1
[source]
position = 500.0
frequency = 10.0
[simulation]
length = 1000.0
points = {points}
duration = {duration}
[cell]
period = 10.0
[[cell.layer]]
fraction = 1.0
density = 1200.0
modulus = 9.408e9
"""


def write_case(path: Path, interfaces: Iterable[tuple[float, str, str]], points: int, duration: float) -> str:
    """Each interface is its position, and the texts of its compliance and its mass."""
    tables = (
        f"[[cell.interface]]\nposition = {position}\ncompliance = {compliance}\nmass = {mass}\n"
        for position, compliance, mass in interfaces
    )
    path.write_text(_HEAD.format(points=points, duration=duration) + "".join(tables))
    return str(path)
