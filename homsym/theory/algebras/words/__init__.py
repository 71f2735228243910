"""Functions of y as iterated integrals: the cascade for every N, α and β at once, in a normal form."""

from homsym.theory.algebras.words.algebra import WordAlgebra
from homsym.theory.algebras.words.functions import WordFunction

__all__ = ["WordAlgebra", "WordFunction"]
