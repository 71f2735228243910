"""Stencils and matrices, each derived by SymPy from an equation of the theory."""
