"""The cascade, its algebras, claims and printing. No grids and no files."""
