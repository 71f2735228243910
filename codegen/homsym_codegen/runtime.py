"""Building a kernel description into something to call."""

from __future__ import annotations

import ctypes
import functools
import math
import operator
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from homsym_codegen import compiler
from homsym_codegen.c_source import c_source
from homsym_codegen.description import Kernel
from homsym_codegen.expressions import Array, is_integer
from homsym_codegen.numpy_source import RUNTIME, numpy_source

BACKENDS = ("c", "numpy")
_CACHE_LINE = 64


@dataclass(frozen=True)
class BuiltKernel:
    """Call it with the kernel's arguments as keywords. `backend` and `threads` say how it really runs."""

    kernel: Kernel
    backend: str
    threads: int
    _run: Callable[[list[Any], int], None]

    def __call__(self, **arguments: Any) -> None:
        self._run(list(bind(self.kernel, arguments).values()), self.threads)


def build(kernel: Kernel, backend: str = "c", threads: int = 1) -> BuiltKernel:
    """Make a kernel callable. Where C cannot be compiled, warn once and use NumPy."""
    if backend not in BACKENDS:
        raise ValueError(f"the back end must be one of {', '.join(BACKENDS)}, not {backend!r}")
    if threads < 1:
        raise ValueError(f"the number of threads must be at least 1, not {threads}")
    if backend == "c":
        source = _c_source(kernel)
        library = _load(source, *(os.environ.get(name) for name in ("CC", "PATH", "HOMSYM_CACHE")))
        if library is not None:
            if threads > 1 and "omp parallel" in source and not library.threaded:
                compiler.warn_once("the C compiler has no OpenMP, so kernels run on one thread")
            threads = min(threads, os.cpu_count() or 1) if library.threaded else 1
            return BuiltKernel(kernel, "c", threads, _c_caller(kernel, library))
    return BuiltKernel(kernel, "numpy", 1, _numpy_caller(kernel))


def aligned_zeros(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line, where vector loads are fastest."""
    size = math.prod(shape)
    block = np.zeros(size + _CACHE_LINE // 8)
    skip = -block.ctypes.data % _CACHE_LINE // 8
    return block[skip : skip + size].reshape(shape)


def bind(kernel: Kernel, arguments: dict[str, Any]) -> dict[str, Any]:
    """The scalars and then the arrays, in the kernel's order, with types and shapes checked: C checks nothing."""
    given = dict(arguments)
    try:
        arrays = {a.name: _as_array(a, given.pop(a.name), a.name in kernel.written) for a in kernel.arrays}
        for array in kernel.arrays:
            for extent, size in zip(array.shape, arrays[array.name].shape, strict=True):
                if extent.is_Symbol:
                    given.setdefault(extent.name, size)
        scalars = {
            s.name: (operator.index if s.is_integer else np.float64)(given.pop(s.name))
            for s in kernel.scalars
        }
    except KeyError as missing:
        raise TypeError(f"{kernel.name}: the argument {missing} is missing") from None
    if given:
        raise TypeError(f"{kernel.name} has no argument {min(given)!r}")
    for array in kernel.arrays:
        shape = tuple(
            scalars[e.name] if e.is_Symbol else int(e.xreplace({s: scalars[s.name] for s in e.free_symbols}))
            for e in array.shape
        )
        if arrays[array.name].shape != shape:
            raise ValueError(
                f"{kernel.name}: {array.name} has the shape {arrays[array.name].shape}, not {shape}"
            )
    for name in kernel.written & arrays.keys():
        if any(other != name and np.may_share_memory(arrays[name], arrays[other]) for other in arrays):
            raise ValueError(f"{kernel.name}: {name} is written to, so it cannot overlap another argument")
    return scalars | arrays


def _as_array(array: Array, value: Any, written: bool) -> np.ndarray:
    kind = np.dtype(np.int64 if is_integer(array.symbol) else np.float64)
    if not written:
        value = np.asarray(value)
        value = value.astype(kind, order="C", casting="same_kind" if value.size else "unsafe", copy=False)
    elif not (isinstance(value, np.ndarray) and value.dtype == kind and value.flags.carray):
        raise TypeError(f"{array.name} is written to, so it must be a writable contiguous array of {kind}")
    if value.ndim != len(array.shape):
        raise ValueError(f"{array.name} must have {len(array.shape)} dimensions, not {value.ndim}")
    return value


_c_source = functools.lru_cache(maxsize=256)(c_source)


@functools.lru_cache(maxsize=256)
def _load(source: str, *_environment: str | None) -> compiler.Library | None:
    try:
        return compiler.load(source)
    except compiler.CompilerError as error:
        compiler.warn_once(
            f"{error}, so kernels run in NumPy, which is slower; install gcc or clang, or set CC"
        )
        return None


def _c_caller(kernel: Kernel, library: compiler.Library) -> Callable[[list[Any], int], None]:
    count = len(kernel.scalars)
    types = [ctypes.c_int64 if is_integer(name) else ctypes.c_double for name in kernel.scalars]
    prototype = ctypes.CFUNCTYPE(None, *types, *[ctypes.c_void_p] * len(kernel.arrays), ctypes.c_int)
    function = prototype((f"{kernel.name}_kernel", library.handle))

    def run(values: list[Any], threads: int) -> None:
        function(*values[:count], *(array.ctypes.data for array in values[count:]), threads)

    return run


@functools.lru_cache(maxsize=256)
def _numpy_caller(kernel: Kernel) -> Callable[[list[Any], int], None]:
    namespace: dict[str, Any] = dict(RUNTIME)
    # The text holds only numbers and names that the builder has vetted.
    exec(compile(numpy_source(kernel), f"<kernel {kernel.name}>", "exec"), namespace)  # noqa: S102

    def run(values: list[Any], _threads: int) -> None:
        with np.errstate(all="ignore"):  # as in C, an overflow or a NaN is for the caller to find
            namespace["kernel_"](*values)

    return run
