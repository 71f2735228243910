"""Smooth coefficients as piecewise polynomials in time, exact to rounding.

The cascade costs more for one instant than a time step on thousands of nodes. A table of one period spares
it on all the others.
"""

import math
from functools import cache

import numpy as np
import sympy
from numpy.polynomial import chebyshev

from homsym.medium import Array, Cell
from homsym.solvers.cells import common_period, fastest_rate, varying_laws
from homsym.solvers.stepping import Clock
from homsym.theory.curves import Curves
from homsym_codegen import Backend, Builder, Kernel, build, least

_TERMS = 10
_MOST_PANELS = 2**13
_TAIL = 1e-13
# The phase of a law loses digits as the cycles add up, with or without a table.
_AGREEMENT = 1e-10


def interpolated(curves: Curves, cell: Cell, clock: Clock, backend: Backend) -> Curves:
    """The same curves on [0, duration]: from a table if that is accurate, and cheaper than a value a step."""
    laws, duration = varying_laws(cell), clock.duration
    span = min(common_period(cell), duration)
    if any(len(law.breaks(0.0, span)) for law in laws):
        return curves
    nodes = chebyshev.chebpts1(_TERMS)
    transform = np.linalg.inv(chebyshev.chebvander(nodes, _TERMS - 1))
    panels = math.ceil(2 * span * fastest_rate(laws, duration)) + 1
    while panels <= min(clock.steps // _TERMS, _MOST_PANELS):
        times = (np.arange(panels)[:, None] + (nodes + 1) / 2) * (span / panels)
        series = curves(times.ravel()).reshape(-1, panels, _TERMS) @ transform.T
        scale = abs(series).max(axis=(1, 2))[:, None]
        if (abs(series[..., -2:]).max(axis=1) <= _TAIL * scale).all():
            table = _evaluator(series, span, span < duration, backend)
            late = duration - span * (nodes + 1) / 2
            return table if (abs(table(late) - curves(late)) <= _AGREEMENT * scale).all() else curves
        panels *= 2
    return curves


def _evaluator(series: Array, span: float, repeats: bool, backend: Backend) -> Curves:
    evaluate = build(_kernel(), backend)
    monomials = [np.pad(chebyshev.cheb2poly(row), (0, _TERMS))[:_TERMS] for row in np.eye(_TERMS)]
    powers = series @ np.array(monomials)

    def curves(times: Array) -> Array:
        values, cycles = np.empty((len(series), len(times))), times / span
        evaluate(powers=powers, phase=cycles - np.floor(cycles) if repeats else cycles, values=values)
        return values

    return curves


@cache
def _kernel() -> Kernel:
    """Polynomials in −1 ≤ x ≤ 1 on equal panels of 0 ≤ phase ≤ 1, by Horner's rule."""
    k = Builder("polynomials")
    count, panels, size = map(k.integer, ("count", "panels", "size"))
    powers, phase = k.array("powers", count, panels, _TERMS), k.array("phase", size)
    values = k.array("values", count, size)
    with k.map("i", size) as i:
        place = k.let("place", phase[i] * panels)
        panel = k.let("panel", least(sympy.floor(place), panels - 1))
        x = k.let("x", 2 * (place - panel) - 1)
        with k.loop("curve", count) as curve:
            total = powers[curve, panel, _TERMS - 1]
            for power in reversed(range(_TERMS - 1)):
                total = total * x + powers[curve, panel, power]
            k.assign(values[curve, i], total)
    return k.finish()
