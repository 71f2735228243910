"""What the finite-difference solvers of the effective models share."""
