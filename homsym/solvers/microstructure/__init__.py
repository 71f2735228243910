"""What the two solvers of the microstructure share."""
