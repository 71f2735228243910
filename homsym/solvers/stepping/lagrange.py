"""Interpolation between even nodes, in space or in time."""

import numpy as np
from numpy.typing import ArrayLike

from homsym.medium import Array

# The most nodes that a polynomial passes through.
WIDTH = 6


def lagrange_weights(place: Array, count: ArrayLike) -> Array:
    """The weights (WIDTH, place) of the polynomial through the nodes 0 … `count` − 1. The rest are zero."""
    used = np.arange(WIDTH)[:, None] < np.broadcast_to(count, place.shape)
    weights = used.astype(float)
    for other in range(WIDTH):
        for own in set(range(WIDTH)) - {other}:
            weights[own] *= np.where(used[other], (place - other) / (own - other), 1.0)
    return weights
