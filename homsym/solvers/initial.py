"""The fine-scale fields at T = 0, which the correctors build on a case's initial mean fields."""

from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from homsym.medium import Array, Case, Initial
from homsym.schemes.spectral_tables import FIELDS, Sampler, Tables
from homsym.theory.operators import Measure
from homsym.theory.pieces import Side

_HIGHEST_ORDER = 5
_PROBES = 4096
_CHUNK = 1 << 16
MEAN_FIELDS: tuple[Literal["displacement", "velocity"], ...] = ("displacement", "velocity")


def initial_fields(case: Case, x: ArrayLike, side: Side = "right") -> tuple[Array, Array, Array]:
    """The displacement, velocity and stress at the points `x`, in metres. `side` matters on an interface.

    They meet the jump conditions, with every dashpot closed, to the order at which the series is cut.
    """
    points = np.asarray(x, dtype=float)
    fields = np.zeros((3, points.size))
    if case.initial is not None:
        table = _correctors(case)
        for first in range(0, points.size, _CHUNK):
            chunk = points.ravel()[first : first + _CHUNK]
            fields[:, first : first + _CHUNK] = _fields(case, case.initial, table, chunk, side)
    displacement, velocity, stress = fields.reshape(3, *points.shape)
    return displacement, velocity, stress


@lru_cache(maxsize=2)
def _correctors(case: Case) -> Array:
    """The three fields from Ū and ∂T Ū, of shape (field, 2, power, piece, point).

    The series is asymptotic, so it stops where its terms no longer shrink or cease to exist.
    """
    assert case.initial is not None
    tables = Tables(case.cell, 0.0, _HIGHEST_ORDER)
    shape = (2, _HIGHEST_ORDER + 2, *tables.algebra.pieces.nodes.shape)
    # Steps of the golden ratio fall all over the cell, however many cells the bar has.
    probes = case.simulation.length * (np.arange(1, _PROBES) * (5**0.5 - 1) / 2 % 1)
    algebra = tables.algebra
    impedance = np.sqrt((algebra.integral(algebra.one, Measure.MASS) * algebra.effective_modulus).value[0])
    terms, sizes = [], []
    for order in range(_HIGHEST_ORDER + 1):
        with np.errstate(all="ignore"):
            term = np.stack([np.broadcast_to(tables.at_start(name, order)[0], shape) for name in FIELDS])
            _, velocity, stress = _fields(case, case.initial, term, probes, "right")
        size = np.hypot(impedance * abs(velocity).max(), abs(stress).max())
        if order and not (np.isfinite(term).all() and size <= max(sizes[-2:])):
            break
        terms.append(term)
        sizes.append(size)
    return np.sum(terms, axis=0)


def _fields(case: Case, initial: Initial, table: Array, x: Array, side: Side) -> Array:
    sampler = Sampler(case.cell, _HIGHEST_ORDER, x, side)
    factors = sampler.distinct(table)
    if case.simulation.ends == "periodic":
        x = x % case.simulation.length
    fields = np.zeros((3, len(x)))
    for index, name in enumerate(MEAN_FIELDS):
        formula = getattr(initial, name)
        if formula.constant == 0:
            continue
        powers = np.flatnonzero(factors[:, index].any(axis=(0, -1)))
        derivatives = formula.derivatives(x, int(powers.max(initial=0)))
        for power in powers:
            values = derivatives[power]
            if not np.isfinite(values).all():
                # The strain and the velocity must exist. A corrector that does not is left out at that point.
                essential = power + index <= 1
                values = (
                    initial.derivative(name, x, power)
                    if essential
                    else np.nan_to_num(values, posinf=0, neginf=0)
                )
            fields += factors[:, index, power][:, sampler.index] * values
    return fields
