"""From the waves on the solver's nodes to what a `Solution` holds."""

import numpy as np

from homsym.medium import Array
from homsym.solvers.ader.force import Force, force_jets
from homsym.solvers.ader.gauges import Gauges, gauges_at
from homsym.solvers.ader.layout import Layout, margin_of
from homsym.solvers.measures import Measures
from homsym.solvers.protocol import Backend
from homsym.solvers.sites import locate_sites


class Snapshots:
    """`fields` is (displacement, velocity, stress, mean displacement), each of shape (snapshot, node).

    `energies` is (energy, bulk energy), each of shape (snapshot,).
    """

    def __init__(self, layout: Layout, forces: list[Force], backend: Backend) -> None:
        case, simulation = layout.case, layout.case.simulation
        self._layout, self._jets = layout, force_jets(layout, simulation.times)
        self.fields = np.empty((4, simulation.snapshots, simulation.points))
        self.energies = np.empty((2, simulation.snapshots))
        self._gauges = None if layout.aligned else gauges_at(layout, forces, *layout.locate(simulation.x))
        self._evening: Gauges | None = None
        x = layout.x()
        if case.cell.graded:
            # The measures need points that are even in X, and the nodes are even in travel time.
            nodes = np.arange(layout.count)
            stretch, edges = layout.stretch_of(nodes), layout.sites.edges
            share = (nodes - layout.first[stretch] + 0.5) / np.diff(layout.first)[stretch]
            x = edges[stretch] + share * np.diff(edges)[stretch]
            self._evening = gauges_at(layout, forces, stretch, layout.travel.at(x) / layout.tick)
        # The nodes past the end of a periodic bar stand for its beginning.
        end = simulation.length - layout.sites.tolerance if layout.periodic else np.inf
        self._turn = int(np.searchsorted(x, end))
        x[self._turn :] -= simulation.length
        sites = locate_sites(case, margin_of(case, layout.travel))
        self._measures = Measures(case, sites, self._in_order(x), backend=backend)

    def take(self, snapshot: int, displacement: Array, waves: Array) -> None:
        """Store a snapshot from the displacement and the two waves at the nodes."""
        layout, jet = self._layout, self._jets[snapshot]
        stress = waves[1] - waves[0]
        stress *= layout.impedance
        nodal = [displacement, waves[0] + waves[1], stress]
        for field, values in enumerate(nodal):
            if self._gauges is not None:
                self.fields[field, snapshot] = self._gauges.read(values, field, jet)
            if self._evening is not None:
                values = self._evening.read(values, field, jet)
            nodal[field] = values = self._in_order(values)
            if self._gauges is None:
                start = 0 if layout.periodic else -int(layout.origin[0])
                self.fields[field, snapshot] = values[start : start + self.fields.shape[2]]
        self.fields[3, snapshot] = self._measures.running_mean(nodal[0])
        self.energies[:, snapshot] = self._measures.energies(snapshot, *nodal[1:])

    def _in_order(self, values: Array) -> Array:
        return values if self._turn == len(values) else np.roll(values, -self._turn)
