"""Primitives of a function that is smooth in each stretch of a line, and known at even points there.

The running sums of f·Δx sample, half-way between the points, a function G whose mean over x ± Δx/2 is a
primitive of f. So one cumulative sum gives the primitive anywhere, through a few sums of the same stretch.
"""

from functools import cache

import numpy as np
import sympy

from homsym.medium import Array
from homsym_codegen import Builder, Kernel, greatest, least


@cache
def primitive_weights(width: int) -> Array:
    """weights[n, j, p] is the coefficient of ξᵖ on sum j, where n + 1 ≤ width + 1 sums are used.

    The sums lie at ξ = 0 … n, in units of the spacing, and the n points between them.
    """
    xi, half = sympy.Symbol("xi"), sympy.Rational(1, 2)
    weights = np.zeros((width + 1,) * 3)
    for count in range(1, width + 1):
        primitives = [sympy.Poly(xi**power, xi, domain="QQ").integrate() for power in range(count + 1)]
        means = [(p.shift(half) - p.shift(-half)).all_coeffs()[::-1] for p in primitives]
        averaging = sympy.Matrix([row + [0] * (count + 1 - len(row)) for row in means])
        powers = sympy.Matrix([[node**power for node in range(count + 1)] for power in range(count + 1)])
        weights[count, : count + 1, : count + 1] = powers.inv() @ averaging
    return weights


@cache
def primitive_kernel(width: int) -> Kernel:
    """The primitive at places `x`. A stretch has `count` points from `first`, whose sum lies at `origin`."""
    k = Builder("primitive")
    places, stretches = k.integer("places"), k.integer("stretches")
    x, stretch, result = (
        k.array("x", places),
        k.array("stretch", places, integer=True),
        k.array("result", places),
    )
    first, count = k.array("first", stretches, integer=True), k.array("count", stretches, integer=True)
    origin, spacing, constant = (k.array(name, stretches) for name in ("origin", "spacing", "constant"))
    sums, weights = k.array("sums", None), k.array("weights", *(width + 1,) * 3)
    with k.map("place", places) as i:
        own = k.let("own", stretch[i])
        used, along = (
            k.let("used", least(count[own], width)),
            k.let("along", (x[i] - origin[own]) / spacing[own]),
        )
        skip = k.let("skip", greatest(least(sympy.floor(along - (width - 1) / 2), count[own] - used), 0))
        xi, start = k.let("xi", along - skip), k.let("start", first[own] + skip)
        base, total = k.let("base", sums[start]), sympy.S.Zero
        for j in range(1, width + 1):
            weight = weights[used, j, width]
            for power in reversed(range(width)):
                weight = weights[used, j, power] + xi * weight
            total += k.let("term", weight * (sums[start + least(j, used)] - base))
        k.assign(result[i], constant[own] + base + total)
    return k.finish()
