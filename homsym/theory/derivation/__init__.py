"""The derivation as users meet it: cell problems, closed forms, numbers, and their printing."""

from homsym.theory.derivation.result import Derivation, derive

__all__ = ["Derivation", "derive"]
