"""A limit on symbolic work. It counts operations, so that an outcome does not depend on the machine."""

import math


class TooLarge(Exception):
    """A computation has spent its budget."""


class Budget:
    """A number of steps, each about as costly as a product of two terms: a microsecond or so."""

    def __init__(self, steps: float = math.inf) -> None:
        self.left = steps

    def spend(self, steps: int) -> None:
        """Call this before doing the work. Steps that are refused cost nothing."""
        if steps > self.left:
            raise TooLarge
        self.left -= steps
