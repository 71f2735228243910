"""The medium and the experiment made on it, as immutable values in SI units."""

from homsym.medium.case import Case, Initial, Simulation, Source
from homsym.medium.cell import Cell, Interface, Layer, Segment
from homsym.medium.laws import Array, Constant, Law, Sinusoid, Wavelet, exact

__all__ = [
    "Array",
    "Case",
    "Cell",
    "Constant",
    "Initial",
    "Interface",
    "Law",
    "Layer",
    "Segment",
    "Simulation",
    "Sinusoid",
    "Source",
    "Wavelet",
    "exact",
]
