"""The assumptions that narrow a derivation or a claim to a family of cells."""

from collections.abc import Iterable
from dataclasses import dataclass

from homsym.errors import InputError

MEANINGS = {
    "uniform-density": "α = 1",
    "uniform-modulus": "β = 1",
    "massless": "m = 0",
    "static": "no law depends on time",
    "perfect-contact": "c = m = qc = qm = 0",
}


@dataclass(frozen=True)
class Assumptions:
    """Some of the names in `MEANINGS`, in that order."""

    names: tuple[str, ...] = ()

    @classmethod
    def read(cls, names: str | Iterable[str] | None) -> "Assumptions":
        """The assumptions that a user names."""
        given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
        for name in given:
            if names is not None and not (isinstance(name, str) and name in MEANINGS):
                raise InputError("assume", f"unknown assumption {name!r}; choose from {', '.join(MEANINGS)}")
        return cls(tuple(name for name in MEANINGS if name in given))

    def __or__(self, other: "Assumptions") -> "Assumptions":
        return Assumptions.read(self.names + other.names)

    @property
    def uniform_density(self) -> bool:
        return "uniform-density" in self.names

    @property
    def uniform_modulus(self) -> bool:
        return "uniform-modulus" in self.names

    @property
    def static(self) -> bool:
        return "static" in self.names

    def keeps(self, law: str) -> bool:
        """Whether the law "c", "m", "qc" or "qm" may differ from zero."""
        return "perfect-contact" not in self.names and not (law == "m" and "massless" in self.names)
