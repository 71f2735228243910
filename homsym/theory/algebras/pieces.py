"""A cell cut into pieces, on each of which a function is held by its values at Chebyshev points."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal

import mpmath
import numpy as np
import sympy
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from homsym import symbols
from homsym.medium import Cell, Layer, Segment
from homsym.theory.operators import Measure

# Doubles, or mpmath numbers in an array of objects.
Numbers = NDArray[Any]
Side = Literal["left", "right", "mean"]

DOUBLE_DIGITS = 15
_GUARD_DIGITS = 10
_DEEPEST_SPLIT = 60


class Arithmetic:
    """Double precision where `digits` is None, and otherwise that many digits of mpmath's."""

    def __init__(self, digits: int | None) -> None:
        self.digits = digits
        self.context = mpmath.mp.clone()
        self.context.dps = (digits or DOUBLE_DIGITS) + _GUARD_DIGITS

    def array(self, values: Any) -> Numbers:
        """Fractions, SymPy numbers or mpmath numbers, rounded to this arithmetic."""
        if self.digits is None:
            return np.array(values, dtype=float)
        return np.vectorize(self._number, otypes=[object])(np.array(values, dtype=object))

    def _number(self, value: Any) -> Any:
        if isinstance(value, sympy.Basic):
            value = value.evalf(self.context.dps)
        return self.context.convert(value)

    def product(self, values: Numbers, matrix: Numbers) -> Numbers:
        """values @ matrix, for a matrix of entries near 1. Many digits go far faster as scaled integers."""
        if self.digits is None:
            return values @ matrix
        unit, whole = 2**self.context.prec, np.frompyfunc(int, 1, 1)
        sizes = abs(values).max(axis=-1, keepdims=True)
        steps = np.where(sizes == 0, self.context.one, sizes) / unit
        return whole(values / steps) @ whole(matrix * unit) * (steps / unit)

    def material(self, layer: Layer, y: Numbers) -> tuple[Numbers, Numbers]:
        """The density, and the reciprocal of the modulus, at the points y."""
        if self.digits is None:
            return layer.density_at(y), 1 / layer.modulus_at(y)
        with mpmath.workdps(self.context.dps):
            density, modulus = self.array([_profiles(layer)(mpmath.mpf(point)) for point in y]).T
        return density, 1 / modulus

    def chebyshev(self, count: int) -> tuple[Numbers, Numbers]:
        """`count` points of [-1, 1], ends included, and the matrix from values there to coefficients."""
        last = count - 1
        cosines = self.array([self.context.cospi(self.context.mpf(k) / last) for k in range(2 * last)])
        transform = 2 * cosines[np.outer(np.arange(count), last - np.arange(count)) % (2 * last)] / last
        transform[[0, -1], :] /= 2
        transform[:, [0, -1]] /= 2
        return -cosines[:count], transform


class Pieces:
    """Enough pieces and points to hold polynomials of `degree` exactly, and graded layers to rounding.

    `nodes`, `density` and `compliance` have the shape (piece, point); `segments` has one entry a piece.
    """

    def __init__(self, cell: Cell, degree: int, digits: int | None) -> None:
        self.arithmetic = arithmetic = Arithmetic(digits)
        resolution = (digits or DOUBLE_DIGITS) + 1
        self.segments = [part for whole in cell.segments for part in _split(whole, arithmetic, resolution)]
        points, self.transform = arithmetic.chebyshev(degree + 1 + (2 * resolution if cell.graded else 0))
        self.starts = arithmetic.array([segment.start for segment in self.segments])
        self.widths = arithmetic.array([segment.stop - segment.start for segment in self.segments])
        self.nodes = self.starts[:, None] + self.widths[:, None] * (points + 1) / 2
        materials = [arithmetic.material(s.layer, y) for s, y in zip(self.segments, self.nodes, strict=True)]
        self.density, self.compliance = (np.array(values) for values in zip(*materials, strict=True))
        primitives = chebyshev.chebint(self.transform, lbnd=-1)
        self._accumulation = arithmetic.product(chebyshev.chebvander(points, len(points)), primitives).T / 2

    def spread(self, values: Numbers) -> Numbers:
        """Values of shape (..., piece, point) at every node, where a constant in y is held only once."""
        return np.broadcast_to(values, (*values.shape[:-2], *self.nodes.shape))

    def bulk_density(self, measure: Measure) -> Numbers | int:
        """The density of a measure at the nodes. Damping has none."""
        densities: dict[Measure, Numbers | int] = {
            Measure.LENGTH: 1,
            Measure.MASS: self.density,
            Measure.COMPLIANCE: self.compliance,
        }
        return densities.get(measure, 0)

    def accumulate(self, values: Numbers) -> Numbers:
        """The integral in y from the start of each piece to each of its points."""
        return self.arithmetic.product(values, self._accumulation) * self.widths[:, None]

    def integrate(self, values: Numbers) -> Numbers:
        """The integral in y over each piece."""
        return values @ self._accumulation[:, -1] * self.widths

    def sampler(self, y: ArrayLike, side: Side) -> Callable[[Numbers], Numbers]:
        """Interpolation from (..., piece, point) to (..., len(y)). `side` matters on an edge."""
        if side == "mean":
            left, right = self.sampler(y, "left"), self.sampler(y, "right")
            return lambda values: (left(values) + right(values)) / 2
        points = np.atleast_1d(np.asarray(y, dtype=float))
        if side == "left":
            points = np.where(points == 0, 1.0, points)
        piece = np.searchsorted(self.starts.astype(float), points, side=side) - 1
        local = 2 * (points - self.starts[piece]) / self.widths[piece] - 1
        weights = chebyshev.chebvander(local, len(self.transform) - 1) @ self.transform
        return lambda values: np.einsum("...yp,yp->...y", values[..., piece, :], weights)


def edge_means(values: Numbers) -> Numbers:
    """⟪f⟫ at the start of each piece, from (..., piece, point) to (..., piece)."""
    return (values[..., 0] + np.roll(values[..., -1], 1, axis=-1)) / 2


@lru_cache(maxsize=8)
def _profiles(layer: Layer) -> Callable[[Any], list[Any]]:
    return sympy.lambdify(symbols.y, [layer.density_expression(), layer.modulus_expression()], "mpmath")


@lru_cache(maxsize=8)
def pieces_of(cell: Cell, degree: int, digits: int | None) -> Pieces:
    return Pieces(cell, degree, digits)


def _split(segment: Segment, arithmetic: Arithmetic, resolution: int, depth: int = 0) -> Iterator[Segment]:
    """Halve a graded segment until `resolution` Chebyshev terms hold its material to as many digits."""
    if segment.layer.graded and depth < _DEEPEST_SPLIT:
        points, transform = arithmetic.chebyshev(2 * resolution + 1)
        start, width = arithmetic.array([segment.start, segment.stop - segment.start])
        series = abs(
            np.array(arithmetic.material(segment.layer, start + width * (points + 1) / 2)) @ transform.T
        )
        # The tail counts by the width that it covers, so that the splitting ends at a kink too.
        if (width * series[:, resolution:].max(axis=1) * 10 ** (resolution - 2) > series[:, 0]).any():
            middle: Fraction = (segment.start + segment.stop) / 2
            for half in (
                Segment(segment.start, middle, segment.layer, segment.interface),
                Segment(middle, segment.stop, segment.layer, None),
            ):
                yield from _split(half, arithmetic, resolution, depth + 1)
            return
    yield segment
