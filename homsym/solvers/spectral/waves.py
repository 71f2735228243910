"""The mean fields as sums of waves, and of the jump and the kinks that a point force makes.

An *amplitude* has a last axis of channels: one for each wavenumber, then TAILS for the periodic functions
whose Fourier coefficients are those of δ(X − X_s) divided by (ik)¹, (ik)², ….
"""

import math

import numpy as np
from scipy.fft import irfft
from scipy.special import bernoulli, comb

from homsym.medium import Array
from homsym.medium.cell import SAME_PLACE
from homsym.schemes.spectral_tables import TAILS
from homsym.solvers.spectral.band import Band
from homsym.theory.pieces import Side


class Waves:
    """`nodes` runs from 0 to the bar's length inclusive. Every `stride`-th is a node of the case's grid."""

    def __init__(self, band: Band) -> None:
        self.band, ring = band, band.ring
        simulation = ring.case.simulation
        self.channels = band.modes + TAILS
        self.stride = math.ceil(2 * band.modes / ring.nodes)
        count = self.stride * simulation.points
        self.nodes = np.arange(count + 1) * simulation.length / count
        self.loads = np.zeros(band.modes, dtype=complex)
        for position, sign in ring.sources():
            self.loads += sign * np.exp(-1j * band.wavenumbers * position) / ring.length
        self._tails = self._tails_at(self.nodes, "right")
        self._powers = np.vander(1j * band.wavenumbers, 2 * band.order + 2, increasing=True).T
        primitives = np.zeros((TAILS, band.modes), dtype=complex)
        primitives[:, 1:] = (1j * band.wavenumbers[1:]) ** np.arange(-TAILS, 0)[:, None]
        self._singular = np.vstack([primitives, self._powers]) * self.loads

    def derivatives(self, state: np.ndarray, near_field: Array) -> np.ndarray:
        """The amplitudes of ∂X^power w, as functions on each side of the source: (time, state, power, channel).

        `state` is (time, state, wavenumber), and `near_field` is (time, state, powers from −TAILS).
        The near field is taken out of the band whole. Its jump and kinks return in closed form; its δ do not.
        """
        powers, modes, count = self.band.order + 2, self.band.modes, near_field.shape[-1]
        amplitudes = np.zeros((*state.shape[:2], powers, self.channels), dtype=complex)
        amplitudes[..., :modes] = state[:, :, None] * self._powers[:powers]
        if near_field.any():
            for power in range(powers):
                amplitudes[:, :, power, :modes] -= near_field @ self._singular[power : power + count]
                kinks = max(TAILS - power, 0)
                amplitudes[:, :, power, modes : modes + kinks] = near_field[..., :kinks][..., ::-1]
        return amplitudes

    def on_nodes(self, amplitudes: np.ndarray) -> Array:
        modes, size = self.band.modes, self.stride * self.band.ring.nodes
        values = irfft(amplitudes[..., :modes], size, norm="forward")
        values = values.take(np.arange(len(self.nodes)), axis=-1, mode="wrap")
        if (kinks := amplitudes[..., modes:].real).any():
            values += kinks @ self._tails
        return values

    def at(self, x: Array, side: Side) -> np.ndarray:
        """The matrix (channel, point) whose product with an amplitude has the values as its real part."""
        waves = np.exp(1j * np.outer(self.band.wavenumbers, x))
        waves[1:] *= 2
        return np.vstack([waves, self._tails_at(x, side)])

    def _tails_at(self, x: Array, side: Side) -> Array:
        """Σ exp(2πimθ)/(2πim)^j over m ≠ 0 is −B_j(θ)/j!, with the Bernoulli polynomial B_j."""
        ring = self.band.ring
        tails, numbers = np.zeros((TAILS, len(x))), bernoulli(TAILS)
        tolerance = SAME_PLACE * min(ring.case.cell.period / ring.length, 1.0) + 4 * np.finfo(float).eps
        for position, sign in ring.sources():
            turns = (x - position) / ring.length % 1.0
            turns[np.minimum(turns, 1 - turns) < tolerance] = side == "left"
            for j in range(1, TAILS + 1):
                polynomial = np.polyval(comb(j, np.arange(j + 1)) * numbers[: j + 1], turns)
                tails[j - 1] -= sign * ring.length ** (j - 1) / math.factorial(j) * polynomial
        return tails
