"""k-gaps: the intervals of real wavenumber in which a wave grows.

A gap opens where two frequencies meet, modulo Ω: those of the two waves, or of one and a higher band. Half
their difference, d, has a square that is smooth there, and negative inside the gap. So each meeting is a
peak of the locking, −Re d², which a coarse grid shows however narrow the gap.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq, minimize_scalar

from homsym.dispersion.branches import Branches, Track
from homsym.dispersion.convergence import Converged, converge
from homsym.dispersion.period import Period
from homsym.medium import Array
from homsym.schemes.plane_waves import Complex

# The least growth, per period of the modulation, of a gap that is listed.
CUT_OFF = 1.5e-4
_TOLERANCE = 1e-8
# Growth per period below this is rounding.
_NOISE = 1e-6

# A function of a track's four columns.
Height = Callable[[Complex], Array]


class Gap(NamedTuple):
    """The edges and the place of the largest growth in 1/m, that growth in 1/s, and its frequency in Hz."""

    k_min: float
    k_max: float
    growth_rate: float
    k_peak: float
    frequency: float


class _Lost(Exception):
    """The roots could not be followed to a wavenumber."""


def k_gaps(branches: Branches, period: Period, damped: bool) -> list[Converged[Gap]]:
    """Every gap above the cut-off, in order; those that overlap are joined.

    The accuracy is relative, and is that of the edges.
    """
    searches = [_Search(branches, track, period, damped) for track in branches.tracks]
    peaks = [(search, *peak) for search in searches for peak in search.peaks()]
    found: list[Converged[Gap]] = []
    for search, index, height in sorted(peaks, key=lambda peak: -peak[0].growth[peak[1]]):
        span = search.growing_span(index)
        if span and any(gap.k_min <= span[0] and span[1] <= gap.k_max for gap, *_ in found):
            continue
        resolved = cache(partial(search.gap, index, height))
        if resolved(branches.levels[0]):
            gap, level, accuracy = converge(branches.levels, resolved, _change, _TOLERANCE)
            if gap and gap.growth_rate * period.duration > CUT_OFF:
                found.append(Converged(gap, level, accuracy))
    return _joined(sorted(found))


def _joined(gaps: list[Converged[Gap]]) -> list[Converged[Gap]]:
    joined = gaps[:1]
    for this in gaps[1:]:
        last = joined[-1]
        if this.value.k_min > last.value.k_max:
            joined.append(this)
            continue
        faster = max(last.value, this.value, key=lambda gap: gap.growth_rate)
        union = faster._replace(k_min=last.value.k_min, k_max=max(last.value.k_max, this.value.k_max))
        joined[-1] = Converged(union, this.level, max(last.accuracy, this.accuracy))
    return joined


def largest_growth(branches: Branches, period: Period, damped: bool) -> float:
    """The growth rate at the strongest resonance, in 1/s, even if negative. It is −∞ where there is none."""
    searches = (_Search(branches, track, period, damped) for track in branches.tracks)
    return max((rate for search in searches for rate in search.summit_rates()), default=-math.inf)


def _growth(values: Complex) -> Array:
    return -values[..., :2].imag.min(axis=-1)


class _Search:
    """The gaps along one track."""

    def __init__(self, branches: Branches, track: Track, period: Period, damped: bool) -> None:
        self._k, self._levels, self._track = branches.k, branches.levels, track
        self._period, self._damped = period, damped
        # Edges need be no sharper than the branches on which they lie.
        self._precision = min(max(1e-11, 1e-4 * branches.accuracy), 1e-5)
        # A small part of the narrowest gap listed, in steps of the grid.
        self._sharpness = min(0.1 * CUT_OFF * period.frequency / self._stride(), 1e-3)
        self._solve = cache(self._solved)
        self.growth = _growth(track.values)
        self._growing = self._grows(track.values)

    def growing_span(self, index: int) -> tuple[float, float] | None:
        """The first and last of the grid points about `index` at which the waves grow."""
        if not self._growing[index]:
            return None
        still = np.flatnonzero(~np.r_[False, self._growing, False]) - 1
        return self._k[still[still < index][-1] + 1], self._k[still[still > index][0] - 1]

    def summit_rates(self) -> Iterator[float]:
        level = self._levels[:2][-1]
        for index, height in self.peaks():
            with suppress(_Lost):
                yield float(_growth(self._solve(self._summit(index, height, level), level)))

    def _stride(self) -> float:
        """How far ω usually moves in one step of the grid."""
        moves = abs(self._period.fold(np.diff(self._track.values[:, 0], prepend=0)))
        # An overdamped or flat wave must not make every meeting look far off.
        return max(float(np.median(np.r_[moves[np.isfinite(moves)], 0.0])), self._period.rate / 1000)

    def _solved(self, k: float, level: int) -> Complex:
        values = self._track.solve(k, level)
        if np.isnan(values[:2]).any():
            raise _Lost
        return values

    def _grows(self, values: Complex) -> NDArray[np.bool_]:
        return _growth(values) * self._period.duration > CUT_OFF / 2

    def _locking(self, values: Complex) -> Array:
        """Without damping, this is the square of the growth rate inside a gap."""
        return -np.real((self._period.fold(values[..., 0] - values[..., 1]) / 2) ** 2)

    def _rival_locking(self, values: Complex) -> Array:
        """The same between either wave and its rival, unless that is just the other wave."""
        rivals = values[..., 2:]
        distinct = abs(self._period.fold(values[..., :2] + rivals - values[..., 1::-1])) > 0.3 * abs(rivals)
        return np.where(distinct, -np.real((rivals / 2) ** 2), -(self._period.rate**2)).max(axis=-1)

    def peaks(self) -> list[tuple[int, Height]]:
        """The grid points within a step of which a height has a maximum."""
        values, growth = self._track.values, self.growth
        locking, rival_locking = self._locking(values), self._rival_locking(values)
        # Two frequencies that meet within a step are no further apart than they move in a few.
        reach = 2 * self._stride()
        peaks: list[tuple[int, Height]] = [
            (i, self._locking) for i in _maxima(locking) if locking[i] > -((2 * reach) ** 2)
        ]
        peaks += [(i, self._rival_locking) for i in _maxima(rival_locking) if rival_locking[i] > -(reach**2)]
        if self._damped:
            # Damping moves the peak of the growth away from that of the locking.
            locked = np.maximum(locking, rival_locking) > 0
            peaks = [(i, _growth) for i in _maxima(growth) if locked[i] or self._growing[i]] + [
                (i, height) for i, height in peaks if not self._growing[i]
            ]
        elif self._track.interband:
            # Where several bands mix, the one that a wave grows with need not be its nearest.
            peaks += [(i, _growth) for i in _maxima(growth) if self._growing[i]]
        # A track's end is no maximum, unless a gap runs off it.
        within = np.isfinite(np.r_[np.nan, growth[:-1]] + np.r_[growth[1:], 0.0])
        return [(i, height) for i, height in peaks if within[i] or self._growing[i]]

    def _summit(self, index: int, height: Height, level: int) -> float:
        low, middle, high = self._k.take(index + np.arange(-1, 2), mode="clip")
        # In steps of the grid, so that the tolerance is that of the interval and not of k.
        step = middle - low
        found = minimize_scalar(
            lambda s: -height(self._solve(middle + s * step, level)),
            bounds=(-1, (high - middle) / step),
            options={"xatol": self._sharpness},
        )
        return max((middle + found.x * step, middle), key=lambda k: float(height(self._solve(k, level))))

    def _excess(self, values: Complex) -> float:
        """Positive inside a gap, negative outside, and smooth through its edges."""
        rate, locking = float(_growth(values)), float(self._locking(values))
        if self._damped:
            return rate
        if not self._track.interband:
            return locking
        if rate > _NOISE * self._period.frequency:
            return rate**2
        return -min(abs(locking), abs(float(self._rival_locking(values))))

    def gap(self, index: int, height: Height, level: int) -> Gap | None:
        def excess(k: float) -> float:
            return self._excess(self._solve(k, level))

        try:
            summit = self._summit(index, height, level)
            values = self._solve(summit, level)
            # The margin is for the error of a coarse level.
            if _growth(values) * self._period.duration < 0.93 * CUT_OFF or excess(summit) <= 0:
                return None
            k_min, k_max = (self._edge(excess, summit, side) for side in (-1, 1))
        except _Lost:
            return None
        frequency = self._period.fold(values[values[:2].imag.argmin()]).real / (2 * math.pi)
        return Gap(k_min, k_max, float(_growth(values)), float(summit), float(frequency))

    def _edge(self, excess: Callable[[float], float], summit: float, side: int) -> float:
        """The root of `excess` next to `summit` on one side, or the end of the range."""
        k = self._k
        for index in np.flatnonzero((side * (k - summit) > 0) & ~self._growing)[::side]:
            if excess(k[index]) < 0:
                inner = k.take(index - side, mode="clip")
                inside = inner if side * (inner - summit) > 0 and excess(inner) > 0 else summit
                return brentq(excess, inside, k[index], xtol=self._precision * summit)
        return float(k[-1]) if side > 0 else 0.0


def _maxima(values: Array) -> list[int]:
    """The first point is left out: there, the waves meet only because k is all but zero."""
    padded = np.append(np.nan_to_num(values, nan=-np.inf), -np.inf)
    return (1 + np.flatnonzero((padded[1:-1] > padded[:-2]) & (padded[1:-1] >= padded[2:]))).tolist()


def _change(before: Gap | None, after: Gap | None) -> float:
    if before is None or after is None:
        return 0.0 if before is after else math.inf
    edges = max(abs(after.k_min - before.k_min), abs(after.k_max - before.k_max)) / after.k_max
    # A growth rate is wanted to two digits fewer than an edge.
    return max(edges, abs(before.growth_rate / after.growth_rate - 1) / 100)
