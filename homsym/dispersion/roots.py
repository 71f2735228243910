"""The complex frequencies of two waves at one real wavenumber, by successive linear eigenproblems.

Each step sees several roots at once, so two that all but coincide, as at a gap's edge, stay apart.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from homsym.dispersion.dense import eigenpairs, orthonormal
from homsym.dispersion.leading_order import averages
from homsym.dispersion.system import Root, System
from homsym.medium import Array
from homsym.schemes.plane_waves import Complex

Pair = tuple[Root, Root]

# The last step taken, as a fraction of `Solver.scale`. The error left is about its square.
ROUGH, FINE = 5e-4, 1e-5
_ROOTS_SEEN = 4
_MOST_STEPS = 20


@dataclass(frozen=True)
class Solver:
    """Roots of `system` at `k`, where the right-going wave has roughly the angular frequency `guide`."""

    system: System
    k: float
    guide: float

    @cached_property
    def scale(self) -> float:
        """The change of ω over which the system is far from linear."""
        return min(
            self.system.period.rate or math.inf, abs(averages(self.system.cell).exponents(self.guide)).max()
        )

    def pair(self, starts: Pair, tolerance: float) -> Pair | None:
        """Two different roots that resemble `starts`. Both are written within Ω/2 of each other and of 0."""
        start = self._near(starts[0], 0.0)
        first = self._root(start, self._near(starts[1], start.omega), tolerance)
        if first is None:
            return None
        second = self._root(self._near(starts[1], first.omega), first, tolerance, taken=True)
        return None if second is None else (first, second)

    def shares(self, pair: Pair) -> Array:
        return self.system.shares(self.k, self.guide, list(pair))

    def search(self) -> Pair | None:
        """The two roots of largest share, from no knowledge of other wavenumbers."""
        period, harmonics = self.system.period, self.system.harmonics
        omegas = averages(self.system.cell).exponents(self.guide)
        seeds = [
            Root(omega, seed.vector).resized(harmonics)
            for omega, seed in zip(omegas, self.system.seeds(self.k, self.guide), strict=True)
        ]
        found = list(self.pair((seeds[0], seeds[1]), ROUGH) or ())
        if found and self.shares((found[0], found[1])).min() > 0.6:
            return found[0], found[1]
        # The modulation has moved the roots far from the seeds, and they may lie anywhere in the zone.
        for offset in np.array([-0.25, 0.25, 0.5, -0.1, 0.1]) * self.scale:
            moved = [
                replace(seed, omega=seed.omega + offset * sign)
                for seed, sign in zip(seeds, (1, -1), strict=True)
            ]
            found += self.pair((moved[0], moved[1]), ROUGH) or ()
        if not found:
            return None
        best, *others = (found[i] for i in np.argsort(-self.system.shares(self.k, self.guide, found)))
        for other in others:
            apart = abs(period.fold(other.omega - best.omega)) > 0.01 * self.scale
            if apart or _overlaps(best, self._near(other, best.omega).vector.reshape(-1, 1))[0] < 0.99:
                return self.pair((best, other), ROUGH)
        return self.pair((best, best), ROUGH)

    def ordered(self, pair: Pair) -> Complex:
        """The two ω, that of positive frequencies first. In a gap they tie, and the growing one is first."""
        omegas = np.array([root.omega for root in pair])
        polarities = self._polarities(omegas, np.stack([root.vector for root in pair], axis=-1))
        return omegas[np.argsort(omegas.imag / self.scale - polarities)]

    def _polarities(self, omegas: Complex, vectors: Complex) -> Array:
        """From −1 to 1, the sign of the frequencies in `vectors`, of shape (field, harmonic, mode)."""
        power = (abs(vectors) ** 2).sum(axis=0)
        frequencies = np.add.outer(self.system.period.offsets(self.system.harmonics), omegas.real)
        return (np.tanh(2 * frequencies / self.guide) * power).sum(axis=0) / power.sum(axis=0)

    def _near(self, root: Root, omega: complex) -> Root:
        return root.shifted(self.system.period.turns(root.omega - omega), self.system.period.rate)

    def _root(self, root: Root, other: Root, tolerance: float, taken: bool = False) -> Root | None:
        """The root that resembles `root`. If `taken`, `other` is a root already, and is passed over."""
        size = root.vector.size
        for _ in range(_MOST_STEPS):
            # Standing exactly on a root would leave no digits for its neighbours.
            shift = root.omega + 1e-8j * self.scale
            amplify = self.system.linearise(shift, self.k)
            basis = np.column_stack([root.vector.ravel(), other.vector.ravel(), _noise(size)])[:, :size]
            basis = orthonormal(amplify(orthonormal(amplify(basis))))
            projected = basis.conj().T @ amplify(basis)
            if not np.isfinite(projected).all():
                return None
            values, combinations = eigenpairs(projected)
            steps, vectors = -1 / np.where(values == 0, 1e-100, values), basis @ combinations
            scores = _overlaps(root, vectors) / (1 + abs(steps) / self.scale)
            if taken and size > 1:
                misses = abs(shift + steps - other.omega)
                if misses.min() < 0.3 * abs(other.omega - shift) + tolerance**2 * self.scale:
                    scores[misses.argmin()] = -1
            chosen = scores.argmax()
            step = steps[chosen]
            if abs(step) > 4 * max(self.scale, abs(shift)):
                return None
            vectors = vectors.reshape(*root.vector.shape, -1)
            root = Root(shift + step, vectors[..., chosen])
            if abs(step) < tolerance * self.scale:
                break
        if abs(step) > ROUGH * self.scale:
            return None
        signs = np.sign(self._polarities(shift + steps, vectors))
        return replace(root, rival=min((steps - step)[signs != signs[chosen]], key=abs, default=np.nan))


def _overlaps(root: Root, vectors: Complex) -> Array:
    """The cosines between a root and columns of length 1."""
    own = root.vector.ravel()
    return abs(own.conj() @ vectors) / max(np.linalg.norm(own), 1e-300)


@lru_cache(maxsize=8)
def _noise(size: int) -> Complex:
    return np.exp(2j * np.pi * np.random.default_rng(0).random((size, _ROOTS_SEEN - 2)))
