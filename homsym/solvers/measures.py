"""Integrals of the microstructure's fields, which are smooth between sites and jump across them."""

import numpy as np
from scipy.sparse import csr_array

from homsym.medium import Array, Case
from homsym.solvers.sites import NONE, Indices, Sites, materials


class Measures:
    """The running mean and the energies of fields known at `points`, in metres and in increasing order.

    A field is read as the polynomial through the `width` nearest points of its own stretch, so the error is
    of order `width` in the spacing in spite of the jumps. A point on a site holds the right-hand limit.
    For open ends, the points and the sites must reach half a period beyond [0, length].
    """

    def __init__(self, case: Case, sites: Sites, points: Array, width: int = 4) -> None:
        cell, simulation = case.cell, case.simulation
        self._period, self._sites, self._points, self._width = cell.period, sites, points, width
        self._first = np.searchsorted(sites.stretch_of(points), np.arange(len(sites) + 2))

        windows = simulation.x + np.array([[-0.5], [0.5]]) * cell.period
        self._turns: Array | float = 0.0
        if simulation.ends == "periodic":
            turns, windows = np.divmod(windows, simulation.length)
            self._turns = turns[1] - turns[0]
        elif simulation.ends == "fixed":
            # Beyond a fixed end the field continues as its odd image, whose primitive is even.
            windows = np.abs(np.mod(windows + simulation.length, 2 * simulation.length) - simulation.length)
        marks = np.concatenate([[0.0, simulation.length], windows.ravel()])
        cuts = np.concatenate([points, sites.position])
        cuts = np.union1d(marks, cuts[(cuts > marks.min()) & (cuts < marks.max())])
        self._windows = np.searchsorted(cuts, windows)
        middles = (cuts[:-1] + cuts[1:]) / 2
        stretch = np.searchsorted(sites.position, middles)
        self._integrals = self._means(middles, np.diff(cuts) / 2, stretch, np.diff(cuts))

        weights = self._integrals.T @ ((middles > 0) & (middles < simulation.length)).astype(float)
        density, modulus = materials(cell, sites, points)
        self._kinetic, self._elastic = weights * density / 2, weights / modulus / 2

        inside = (sites.position > -sites.tolerance) & (sites.position < simulation.length - sites.tolerance)
        self._storing = np.flatnonzero(inside & (sites.interface != NONE))
        place, left = sites.position[self._storing], self._storing
        wraps = (left == 0) & (place < sites.tolerance) & (simulation.ends == "periodic")
        self._across = self._means(place, 0.0, left + 1, 0.5) + self._means(
            place + wraps * simulation.length, 0.0, np.where(wraps, len(sites), left), 0.5
        )
        laws = [(i.mass(simulation.times), i.compliance(simulation.times)) for i in cell.interfaces]
        self._laws = np.reshape(laws, (len(laws), 2, simulation.snapshots))

    def running_mean(self, field: Array) -> Array:
        """The mean of a field over the period centred on each node of `Simulation.x`."""
        primitive = np.concatenate([[0.0], np.cumsum(self._integrals @ field)])
        lower, upper = primitive[self._windows]
        return (upper - lower + self._turns * primitive[-1]) / self._period

    def energies(
        self, snapshot: int, velocity: Array, stress: Array, means: tuple[Array, Array] | None = None
    ) -> tuple[float, float]:
        """The energy and the bulk energy of [0, length) at one of `Simulation.times`, in J/m².

        The bulk holds ½∫(ρV² + S²/E), and an interface ½(M⟪V⟫² + C⟪S⟫²). `means` are ⟪V⟫ and ⟪S⟫ at every
        site; without them, they are extrapolated from the fields.
        """
        bulk = float(self._kinetic @ velocity**2 + self._elastic @ stress**2)
        if means is None:
            velocity, stress = self._across @ velocity, self._across @ stress
        else:
            velocity, stress = means[0][self._storing], means[1][self._storing]
        mass, compliance = self._laws[self._sites.interface[self._storing], :, snapshot].T
        return bulk + float(mass @ velocity**2 + compliance @ stress**2) / 2, bulk

    def _means(
        self, middle: Array, radius: Array | float, stretch: Indices, factor: Array | float
    ) -> csr_array:
        """The matrix of `factor` times a field's mean over middle ± radius, each within its `stretch`."""
        points, width = self._points, self._width
        first, stop = self._first[stretch], self._first[stretch + 1]
        # A stretch too thin to hold a point takes the value that follows it.
        first = np.minimum(first, len(points) - 1)
        count = np.clip(stop - first, 1, width)
        start = np.clip(np.searchsorted(points, middle) - width // 2, first, np.maximum(stop - count, first))
        used = np.arange(width)[:, None] < count
        columns = np.where(used, start + np.arange(width)[:, None], start)
        offsets = points[columns] - middle
        abscissae, shares = np.polynomial.legendre.leggauss((width + 1) // 2)
        targets = abscissae[:, None] * radius
        weights = np.zeros(columns.shape)
        for own in range(width):
            basis = np.ones((len(shares), len(middle)))
            for other in (index for index in range(width) if index != own):
                both = used[own] & used[other]
                gap = np.where(both, offsets[own] - offsets[other], 1.0)
                basis *= np.where(both, (targets - offsets[other]) / gap, 1.0)
            weights[own] = used[own] * factor * (shares @ basis) / 2
        rows = np.arange(len(middle) + 1) * width
        return csr_array((weights.T.ravel(), columns.T.ravel(), rows), shape=(len(middle), len(points)))
