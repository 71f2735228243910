"""Claims that are equations in homsym's words: proved by normal form, refuted on a small cell."""

from dataclasses import dataclass

from homsym.errors import InputError
from homsym.theory.assumptions import Assumptions
from homsym.theory.budget import Budget
from homsym.theory.claims.calculus import Calculus, Quotient
from homsym.theory.claims.cell_calculus import CellCalculus, UnsuitableCell
from homsym.theory.claims.expressions import Equation, evaluate
from homsym.theory.claims.results import Counterexample
from homsym.theory.claims.small_cells import SmallCell, small_cells
from homsym.theory.correctors import Correctors
from homsym.theory.operators import F
from homsym.theory.words import WordAlgebra


@dataclass(frozen=True)
class Equations:
    """A `Statement` that several equations all hold."""

    equations: tuple[Equation, ...]

    def proved(self, assumptions: Assumptions, budget: Budget) -> bool:
        algebra = WordAlgebra(assumptions, budget)
        correctors = Correctors(algebra)
        sides = (_sides(equation, algebra, correctors) for equation in self.equations)
        return all(algebra.is_zero((left - right).numerator) for left, right in sides)

    def counterexample(self, assumptions: Assumptions, budget: Budget) -> Counterexample | None:
        derivatives = max(equation.derivatives for equation in self.equations)
        damped = any(equation.damped for equation in self.equations)
        for cell in small_cells(assumptions, derivatives, damped):
            calculus = CellCalculus(cell, derivatives, budget)
            correctors = Correctors(calculus)
            for equation in self.equations:
                if found := _difference(equation, cell, calculus, correctors):
                    return found
        return None


def _sides(
    equation: Equation, calculus: Calculus[F], found: Correctors[F]
) -> tuple[Quotient[F], Quotient[F]]:
    return evaluate(equation.left, calculus, found), evaluate(equation.right, calculus, found)


def _difference(
    equation: Equation, cell: SmallCell, calculus: CellCalculus, correctors: Correctors
) -> Counterexample | None:
    try:
        left, right = _sides(equation, calculus, correctors)
    except (UnsuitableCell, InputError):  # the latter for a divisor that vanishes on this cell
        return None
    parts = (left.numerator, left.denominator, right.numerator, right.denominator)
    for y in calculus.points(*parts):
        a, b, c, d = (calculus.value(part, y) for part in parts)
        if b and d and a / b != c / d:
            return Counterexample(equation.text, cell, a / b, c / d, {"y": str(y)} if equation.local else {})
    return None
