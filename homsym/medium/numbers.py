"""The two forms that a medium's numbers take: arrays of doubles, and exact rationals."""

import numpy as np
import sympy
from numpy.typing import NDArray

Array = NDArray[np.float64]


def exact(value: float) -> sympy.Rational:
    """The decimal number that the user wrote, as a rational."""
    return sympy.Rational(repr(float(value)))
