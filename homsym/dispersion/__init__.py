"""Plane waves, transfer matrices, gaps and spectra."""

from homsym.dispersion.diagram import bands

__all__ = ["bands"]
