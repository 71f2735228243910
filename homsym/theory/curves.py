"""The coefficients of a cell's effective equations as functions of time, from the cascade."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from homsym.medium import Array, Cell
from homsym.theory.algebras.jets import JetAlgebra
from homsym.theory.correctors import Correctors
from homsym.theory.operators import Measure

# From times, of shape (n,), to several quantities at each, of shape (quantity, n).
Curves = Callable[[Array], Array]

_CACHED_NUMBERS, _MOST_NUMBERS, _FEW_TIMES = 2**17, 2**20, 32


def from_jets(cell: Cell, order: int, read: Callable[[JetAlgebra], Iterable[Array]]) -> Curves:
    """What `read` finds in the cell's algebra, taken a few times at once so that memory stays small."""
    numbers = JetAlgebra(cell, 0.0, order).pieces.nodes.size * (order + 2)
    # Small blocks stay in the cache, but each costs a call to every law.
    block = max(_CACHED_NUMBERS // numbers, min(_MOST_NUMBERS // numbers, _FEW_TIMES), 1)

    def curves(times: Array) -> Array:
        parts = (times[start : start + block] for start in range(0, len(times), block))
        return np.concatenate([np.array(list(read(JetAlgebra(cell, part, order)))) for part in parts], axis=1)

    return curves


def leading_order(cell: Cell) -> Curves:
    """1/ρ0 and E0, then with damping the rates, in 1/s, at which it takes momentum and strain away."""

    def read(algebra: JetAlgebra) -> Iterator[Array]:
        lightness, modulus = 1 / Correctors(algebra).effective_density.value, algebra.effective_modulus.value
        yield from (lightness, modulus)
        if cell.damped:
            yield lightness * algebra.integral(algebra.one, Measure.MASS_DAMPING).value
            yield modulus * algebra.integral(algebra.one, Measure.COMPLIANCE_DAMPING).value

    return from_jets(cell, 0, read)
