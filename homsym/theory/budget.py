"""A limit on symbolic work. It counts operations, so that an outcome does not depend on the machine."""

import math
from collections.abc import Iterator
from contextlib import contextmanager


class TooLarge(Exception):
    """A computation has spent its budget."""


class Budget:
    """A number of steps, each about as costly as a product of two terms: a microsecond or so."""

    def __init__(self, steps: float = math.inf) -> None:
        self.left = steps

    @contextmanager
    def holding_back(self, share: float) -> Iterator[None]:
        """Keep a share of what is left for later."""
        before = self.left
        self.left *= 1 - share
        try:
            yield
        finally:
            self.left += before * share

    def spend(self, steps: int) -> None:
        """Call this before doing the work. Steps that are refused cost nothing."""
        if steps > self.left:
            raise TooLarge
        self.left -= steps
