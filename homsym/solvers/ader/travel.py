"""Travel time along the bar: the coordinate in which every wave moves at unit speed."""

import math

import numpy as np
from numpy.typing import ArrayLike

from homsym.medium import Array, Cell

_GRADED_INTERVALS = 4096


class TravelTime:
    """The time, in seconds, that a front takes from X = 0, and its inverse. Interfaces do not delay a front.

    `crossing` is the time for one period, and `fastest` the highest speed, in m/s. `steepness` is the most
    that the logarithm of the impedance changes within a layer in a second, which it does at y = `steepest`.
    """

    def __init__(self, cell: Cell) -> None:
        abscissae, shares = np.polynomial.legendre.leggauss(3)
        fractions = np.concatenate([[0.0, 1.0], (abscissae + 1) / 2])
        starts, densities, moduli = [], [], []
        for segment in cell.segments:
            start, stop, layer = float(segment.start), float(segment.stop), segment.layer
            count = math.ceil(_GRADED_INTERVALS * (stop - start)) + 16 if layer.graded else 1
            knots = np.linspace(start, stop, count + 1)
            y = np.minimum(knots[:-1, None] + np.diff(knots)[:, None] * fractions, stop)
            starts.append(knots[:-1])
            densities.append(layer.density_at(y))
            moduli.append(layer.modulus_at(y))
        density, modulus = np.concatenate(densities), np.concatenate(moduli)
        slowness = np.sqrt(density / modulus)
        self._x = np.append(np.concatenate(starts), 1.0) * cell.period
        self._time = np.append(0.0, np.cumsum(np.diff(self._x) * (slowness[:, 2:] @ shares) / 2))
        self._slowness = slowness[:, :2]
        self.crossing = float(self._time[-1])
        self.fastest = float(1 / slowness.min())
        slopes = np.ptp(np.log(density * modulus), axis=1) / 2 / np.diff(self._time)
        self.steepness, self.steepest = float(slopes.max()), float(self._x[slopes.argmax()] / cell.period)

    def at(self, x: ArrayLike) -> Array:
        """The travel time to points in metres."""
        return _repeated_hermite(x, self._x, self._time, self._slowness)

    def position(self, time: ArrayLike) -> Array:
        """The points, in metres, that a front reaches at these times."""
        return _repeated_hermite(time, self._time, self._x, 1 / self._slowness)


def _repeated_hermite(points: ArrayLike, knots: Array, values: Array, slopes: Array) -> Array:
    """The piecewise cubic with these values, and these slopes at each piece's ends, from cell to cell."""
    cells, rest = np.divmod(np.asarray(points, dtype=float), knots[-1])
    piece = np.clip(np.searchsorted(knots, rest, side="right") - 1, 0, len(slopes) - 1)
    width, rise = np.diff(knots)[piece], np.diff(values)[piece]
    u = (rest - knots[piece]) / width
    bulge = (1 - u) * (slopes[piece, 0] * width - rise) - u * (slopes[piece, 1] * width - rise)
    return cells * values[-1] + values[piece] + u * (rise + (1 - u) * bulge)
