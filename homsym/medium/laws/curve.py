"""The smooth curve that stands for a list of samples.

It is a spline of high degree. Interpolation would turn rounding and noise into wild high derivatives, so
where the samples are dense the spline has only as many knots as the Bayesian information criterion
supports. Where a spline would ring, or dip below zero, a monotone interpolant is smoothed instead.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline, PchipInterpolator, make_interp_spline
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from homsym.medium.formulas.survey import with_extremes
from homsym.medium.numbers import Array

DEGREE = 9
# Fewer samples than this cannot tell noise from shape.
_FEWEST_NOISY = 48
_MOST_KNOTS = 100_000


class Curve(NamedTuple):
    """`points` resolve the spline and hold its extremes. `misfit` is its largest distance from a sample."""

    spline: BSpline
    points: Array
    misfit: float


def fit(times: Array, values: Array, period: float | None) -> Curve:
    """`times` increase and, where there is a `period`, span less than one."""
    try:
        spline = _smoothed(times, values, period) or _interpolant(times, values, period)
    except (RuntimeError, ValueError):
        # Samples that all but coincide make the equations singular.
        spline = _monotone(times, values, period)
    targets = spline(times)
    noise = float(np.std(targets - values))
    least, greatest, spread = values.min(), values.max(), np.ptp(values)
    found = spline(_resolving(spline))
    dip = max(_lowest_allowed(values) - found.min(), 0.0)
    overshoot = max(found.max() - greatest, least - found.min())
    if not noise <= 0.2 * spread:
        spline = _monotone(times, values, period)
    elif overshoot > 0.1 * spread or dip > 1e-4 * spread + noise:
        spline = _monotone(times, targets.clip(least, greatest), period)
    else:
        spline.c = spline.c + dip * (1 + 1e-6)
    return Curve(spline, _resolving(spline), float(abs(spline(times) - values).max()))


def _lowest_allowed(values: Array) -> float:
    """Half the least sample, since it may be a stiffness; nearer zero if the samples plunge about it."""
    index = int(values.argmin())
    least, neighbour = values[index], values[max(index - 1, 0) : index + 2].max()
    return float(np.clip(least - (neighbour - least) / 3, 0, least / 2)) if least >= 0 else -math.inf


def _resolving(spline: BSpline) -> Array:
    edges = np.unique(spline.t[spline.k : -spline.k])
    return with_extremes(spline, _spread(edges, max(4 * edges.size, 1024)))


def _spread(edges: Array, count: int) -> Array:
    """The ends of `count` intervals that are as dense, from place to place, as those of `edges`."""
    return np.interp(np.linspace(0, edges.size - 1, count + 1), np.arange(edges.size), edges)


def _closed(times: Array, period: float | None) -> Array:
    return np.append(times, times[0] + period) if period else times


def _knots(edges: Array, period: float | None) -> Array:
    if not period:
        return np.pad(edges, DEGREE, mode="edge")
    cycle, index = np.divmod(np.arange(-DEGREE, edges.size + DEGREE), edges.size - 1)
    return edges[index] + cycle * period


def _spline(knots: Array, coefficients: Array, period: float | None) -> BSpline:
    """Periodic coefficients repeat to fill the knots."""
    filled = np.resize(coefficients, knots.size - DEGREE - 1)
    return BSpline(knots, filled, DEGREE, extrapolate="periodic" if period else True)


def _least_squares(times: Array, values: Array, period: float | None, count: int) -> BSpline:
    """The nearest spline that has `count` free coefficients."""
    knots = _knots(_spread(_closed(times, period), count if period else count - DEGREE), period)
    basis = BSpline.design_matrix(times, knots, DEGREE)
    design = csr_array((basis.data, basis.indices % count, basis.indptr), shape=(times.size, count))
    normal = (design.T @ design).tocsc()
    return _spline(knots, splu(normal, permc_spec="NATURAL").solve(design.T @ values), period)


def _interpolant(times: Array, values: Array, period: float | None) -> BSpline:
    if period:
        return _least_squares(times, values, period, times.size)
    sharp = make_interp_spline(times, values, k=min(DEGREE, times.size - 1))
    if times.size <= (DEGREE + 1) // 2:
        return sharp
    # Those end conditions are the more accurate, but make noise swing widely. Natural ones are calmer.
    # They are imposed at unit spacing, where high derivatives are no larger than the values.
    step = np.diff(times).mean()
    flat = [(order, 0.0) for order in range((DEGREE + 1) // 2, DEGREE)]
    natural = make_interp_spline(times / step, values, k=DEGREE, bc_type=(flat, flat))
    calm = BSpline(natural.t * step, natural.c, DEGREE)
    middles = (times[1:] + times[:-1]) / 2
    return sharp if abs(sharp(middles) - calm(middles)).max() < 3e-3 * np.ptp(values) else calm


def _smoothed(times: Array, values: Array, period: float | None) -> BSpline | None:
    """The spline of least squares, if what it leaves out is rounding or noise."""
    n, size, spread = times.size, abs(values).max(), np.ptp(values)
    count, rung = (4 if period else DEGREE + 1), 0
    best: tuple[float, int, BSpline, Array] | None = None
    while count <= min(n // 2, _MOST_KNOTS):
        spline = _least_squares(times, values, period, count)
        residual = (spline(times) - values) / size
        score = n * math.log(np.mean(residual**2) + 1e-26) + count * math.log(n)
        if best is None or score < best[0]:
            best = (score, rung, spline, residual)
        elif rung > best[1] + 3 and (_is_noise(best[3], spread / size) or abs(best[3]).max() < 1e-12):
            break
        count, rung = math.ceil(1.3 * count), rung + 1
    if best is None:
        return None
    _, best_rung, spline, residual = best
    largest = size * abs(residual).max()
    if largest <= min(6e-6 * size, 1e-3 * spread):
        return spline
    # If the last spline was the best, more knots might have found more shape.
    settled = best_rung < rung - 1
    return spline if settled and (largest <= 1e-4 * spread or _is_noise(residual, spread / size)) else None


def _is_noise(residual: Array, spread: float) -> bool:
    """Whether a residual is small, is spread evenly with no lone spike, and is as rough as white noise."""
    if residual.size < _FEWEST_NOISY:
        return False
    level = np.std(residual)
    roughness = np.std(np.diff(residual, 4)) / math.sqrt(math.comb(8, 4))
    even = np.median(abs(residual)) > 0.35 * level and abs(residual).max() <= 6.5 * level
    return bool(even and level <= min(2 * roughness, 0.1 * spread))


def _monotone(times: Array, values: Array, period: float | None) -> BSpline:
    """Schoenberg's approximation, on finer knots, of the monotone cubic: it never overshoots."""
    edges = _closed(times, period)
    knots = _knots(_spread(edges, (edges.size - 1) * (8 if edges.size < _MOST_KNOTS else 1)), period)
    centres = np.convolve(knots[1:-1], np.full(DEGREE, 1 / DEGREE), mode="valid")
    if period:
        times, values = np.concatenate([times - period, times, times + period]), np.tile(values, 3)
        centres = times[times.size // 3] + (centres - edges[0]) % period
    return _spline(knots, PchipInterpolator(times, values)(centres).clip(values.min(), values.max()), period)
