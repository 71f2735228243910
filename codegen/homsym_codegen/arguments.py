"""The arguments of a call, checked against the kernel: C itself checks nothing."""

from __future__ import annotations

import math
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from homsym_codegen.description import Kernel
from homsym_codegen.expressions import Array

_CACHE_LINE = 64


def aligned_zeros(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line, where vector loads are fastest."""
    size = math.prod(shape)
    block = np.zeros(size + _CACHE_LINE // 8)
    skip = -block.ctypes.data % _CACHE_LINE // 8
    return block[skip : skip + size].reshape(shape)


def scalars(kernel: Kernel, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The scalar arguments in order, with the extents that were left out read from the arrays given."""
    known = dict(arguments)
    for array in kernel.arrays:
        if array.name in arguments:
            shape = np.shape(arguments[array.name])
            if len(shape) != len(array.shape):
                raise ValueError(f"{array.name} must have {len(array.shape)} dimensions, not {len(shape)}")
            for extent, size in zip(array.shape, shape, strict=True):
                if extent.is_Symbol:
                    known.setdefault(extent.name, size)
    try:
        return {
            s.name: (operator.index if s.is_integer else np.float64)(known[s.name]) for s in kernel.scalars
        }
    except KeyError as missing:
        raise TypeError(f"{kernel.name}: the argument {missing} is missing") from None


def shapes(kernel: Kernel, arguments: Mapping[str, Any]) -> dict[Array, tuple[int, ...]]:
    """The shape that each array must have, whether or not it is among the arguments."""
    return _shapes(kernel, scalars(kernel, arguments))


def bind(kernel: Kernel, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The scalars and then the arrays, in order, each of the right type and shape."""
    if unknown := arguments.keys() - kernel.names:
        raise TypeError(f"{kernel.name} has no argument {min(unknown)!r}")
    numbers, arrays = scalars(kernel, arguments), {}
    for array, shape in _shapes(kernel, numbers).items():
        if array.name not in arguments:
            raise TypeError(f"{kernel.name}: the argument {array.name!r} is missing")
        arrays[array.name] = value = _as_array(array, arguments[array.name], array.name in kernel.written)
        if value.shape != shape:
            raise ValueError(f"{kernel.name}: {array.name} has the shape {value.shape}, not {shape}")
    for name in kernel.written & arrays.keys():
        if any(other != name and np.may_share_memory(arrays[name], arrays[other]) for other in arrays):
            raise ValueError(f"{kernel.name}: {name} is written to, so it cannot overlap another argument")
    return numbers | arrays


def _shapes(kernel: Kernel, numbers: Mapping[str, Any]) -> dict[Array, tuple[int, ...]]:
    def size(extent: sp.Expr) -> int:
        if extent.is_Atom:
            return numbers[extent.name] if extent.is_Symbol else int(extent)
        return int(extent.xreplace({name: numbers[name.name] for name in extent.free_symbols}))

    return {array: tuple(map(size, array.shape)) for array in kernel.arrays}


def _as_array(array: Array, value: Any, written: bool) -> np.ndarray:
    kind = np.int64 if array.symbol.is_integer else np.float64
    if not written:
        value = np.asarray(value)
        return value.astype(kind, order="C", casting="same_kind" if value.size else "unsafe", copy=False)
    if not (isinstance(value, np.ndarray) and value.dtype == kind and value.flags.carray):
        raise TypeError(
            f"{array.name} is written to, so it must be a writable contiguous array of {kind.__name__}"
        )
    return value
