"""Time loops: one small protocol, and one module for each solver."""
