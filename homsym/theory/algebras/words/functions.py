"""Functions of y: sums of constant · monomial(y) · X_w(y)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from homsym.theory.algebras.words.letters import Monomial, Shuffles, Word, multiply
from homsym.theory.algebras.words.polynomials import ONE, Polynomial, Product, sum_of_products
from homsym.theory.budget import Budget

Shape = tuple[Monomial, Word]
FLAT: Shape = ((), ())


@dataclass(frozen=True)
class Workspace:
    """What the functions of one algebra share."""

    shuffle: Shuffles
    budget: Budget

    def gather(self, parts: Iterable[tuple[Shape, Product]]) -> "WordFunction":
        """The function Σ product · shape."""
        groups: defaultdict[Shape, list[Product]] = defaultdict(list)
        for shape, product in parts:
            self.budget.spend(3 + len(shape[1]))
            groups[shape].append(product)
        sums = ((shape, sum_of_products(products, self.budget)) for shape, products in groups.items())
        return WordFunction({shape: constant for shape, constant in sums if constant.numerators}, self)

    def function(self, constant: Polynomial, shape: Shape = FLAT) -> "WordFunction":
        return self.gather([(shape, (1, constant, ONE))])


@dataclass(frozen=True)
class WordFunction:
    """A function in normal form: it vanishes on every cell exactly when it has no terms.

    A value on each interface has the same form. There X_w stands for its limit from the left.
    """

    terms: dict[Shape, Polynomial]
    space: Workspace

    def __add__(self, other: "WordFunction") -> "WordFunction":
        terms = [*self.terms.items(), *other.terms.items()]
        return self.space.gather((shape, (1, constant, ONE)) for shape, constant in terms)

    def __neg__(self) -> "WordFunction":
        return self.space.gather((shape, (-1, constant, ONE)) for shape, constant in self.terms.items())

    def __mul__(self, other: "WordFunction") -> "WordFunction":
        return self.space.gather(
            ((multiply(near, far), word), (count, product, ONE))
            for (near, u), first in self.terms.items()
            for (far, v), second in other.terms.items()
            for product in [sum_of_products([(1, first, second)], self.space.budget)]
            for word, count in self.space.shuffle(u, v).items()
        )
