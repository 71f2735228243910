"""Plane waves, transfer matrices, gaps and spectra."""
