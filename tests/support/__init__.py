"""Reference answers, cells and measures that several tests share."""

import json
from pathlib import Path

import numpy as np

from homsym.medium import Cell, Interface, Layer, Sinusoid

REFERENCE = Path(__file__).parent.parent / "reference"
CASES = sorted(path.stem for path in REFERENCE.glob("*.npz"))


def reference_fields(name):
    """Columns at the final time of a bundled example, with the positions in "x"."""
    with np.load(REFERENCE / f"{name}.npz") as columns:
        return dict(columns)


def reference_numbers(name):
    """The "operator", "wavenumbers" and "k_gaps" of a bundled example, where they apply."""
    return json.loads((REFERENCE / "numbers.json").read_text())[name]


def distance(found, expected):
    """The relative L2 distance."""
    return float(np.linalg.norm(np.asarray(found) - np.asarray(expected)) / np.linalg.norm(expected))


def slope(sizes, errors):
    """The order of convergence, by least squares."""
    return float(np.polyfit(np.log(sizes), np.log(errors), 1)[0])


def asymmetric_cell(frequency=20.0, damping=0.0):
    """Two layers and two interfaces with no symmetry. `damping` of 1 is a moderate loss at 20 Hz."""

    def interface(position, compliance, mass, phase):
        return Interface(
            position,
            compliance=Sinusoid(compliance, 0.6, frequency, phase),
            mass=Sinusoid(mass, -0.4, frequency, 2 * phase + 0.3),
            compliance_damping=Sinusoid(1e-8 * damping, 0.5, frequency, 1.0),
            mass_damping=Sinusoid(2e4 * damping, 0.3, frequency, phase),
        )

    layers = (Layer(0.4, 1200.0, 9.4e9), Layer(0.6, 2000.0, 6.0e9))
    return Cell(10.0, layers, (interface(0.13, 4e-10, 6e3, 0.2), interface(0.71, 7e-10, 9e3, 1.7)))
