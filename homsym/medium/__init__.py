"""The medium and the experiment made on it, as immutable values in SI units."""

from homsym.medium.case import Case, Initial, Simulation, Source, require_case
from homsym.medium.cell import Cell, Interface, Segment
from homsym.medium.laws.base import Constant, Law
from homsym.medium.laws.demands import common_frequency, require_derivatives
from homsym.medium.laws.formula import Formula
from homsym.medium.laws.reciprocal import Reciprocal
from homsym.medium.laws.samples import Samples
from homsym.medium.laws.sines import Sinusoid, Wavelet
from homsym.medium.laws.steps import Steps
from homsym.medium.layer import Layer
from homsym.medium.numbers import Array, exact
from homsym.medium.text import case_text, provenance

__all__ = [
    "Array",
    "Case",
    "Cell",
    "Constant",
    "Formula",
    "Initial",
    "Interface",
    "Law",
    "Layer",
    "Reciprocal",
    "Samples",
    "Segment",
    "Simulation",
    "Sinusoid",
    "Source",
    "Steps",
    "Wavelet",
    "case_text",
    "common_frequency",
    "exact",
    "provenance",
    "require_case",
    "require_derivatives",
]
