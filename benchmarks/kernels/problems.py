"""The benchmark's cases, and their coefficients in closed form for the peers. Every field fills its grid."""

from dataclasses import replace

import numpy as np

import homsym
from homsym.medium import Case, Cell, Initial, Simulation

SPACING = 0.25
WAVELENGTH = 100.0


def bar(cell: Cell, points: int, duration: float, ends: str) -> Case:
    simulation = Simulation(points * SPACING, points, duration, ends=ends, snapshots=2)
    return Case(cell, simulation, initial=Initial(f"sin(2*pi*x/{WAVELENGTH})", "0"))


def modulated_cell() -> Cell:
    """The paper's single interface: one every 40 nodes, with a modulated compliance and mass."""
    return _weakened(homsym.load("single-interface").cell)


def uniform_cell() -> Cell:
    return replace(modulated_cell(), interfaces=())


def massless_cell() -> Cell:
    return _weakened(homsym.load("massless-20hz").cell)


def _weakened(cell: Cell) -> Cell:
    """The work is the same at any amplitude, but at the paper's, a run of a million steps would overflow."""
    (interface,) = cell.interfaces
    laws = {name: getattr(interface, name) for name in ("compliance", "mass")}
    weak = {
        name: replace(law, amplitude=law.amplitude / 200) for name, law in laws.items() if not law.is_constant
    }
    return replace(cell, interfaces=(replace(interface, **weak),))


def initial_displacement(points: int) -> np.ndarray:
    """On the nodes 0 … points."""
    values = np.sin(2 * np.pi * np.arange(points + 1) * SPACING / WAVELENGTH)
    values[-1] = 0.0
    return values


def leapfrog_weights(cell: Cell, dt: float, steps: int) -> np.ndarray:
    """The weights of U, of its two neighbours and of the previous U, as (3, step), for a start from rest."""
    (layer,), (interface,) = cell.layers, cell.interfaces
    times = np.arange(steps) * dt
    before, after = (
        layer.density + interface.mass(times + shift) / cell.period for shift in (-dt / 2, dt / 2)
    )
    modulus = 1 / (1 / layer.modulus + interface.compliance(times) / cell.period)
    side, past = modulus * (dt / SPACING) ** 2 / after, -before / after
    side[0], past[0] = side[0] / 2, 0.0
    return np.array([1 - 2 * side - past, side, past])


def implicit_coefficients(cell: Cell, dt: float, steps: int) -> np.ndarray:
    """The paper's A², B and C at each step. With one interface, P1 is a sawtooth of height p = 1 − E0/E."""
    (layer,), (interface,) = cell.layers, cell.interfaces
    c, c1, c2 = interface.compliance.derivatives(np.arange(steps) * dt, 2) * layer.modulus / cell.period
    p, p1, p2 = c / (1 + c), c1 / (1 + c) ** 2, c2 / (1 + c) ** 2 - 2 * c1**2 / (1 + c) ** 3
    scale = (cell.period / SPACING) ** 2 / 12
    squared_speed = layer.modulus * (1 - p) / layer.density / SPACING**2 + scale * p * p2
    return np.array([squared_speed * dt**2, scale * p**2, scale * 2 * p * p1 * dt])
