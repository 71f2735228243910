"""The algebras that the cascade runs over: numerical jets, exact polynomials, and words for proofs."""
