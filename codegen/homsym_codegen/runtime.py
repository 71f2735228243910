"""Building a kernel description into something to call."""

from __future__ import annotations

import ctypes
import functools
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from homsym_codegen import compiler
from homsym_codegen.arguments import bind
from homsym_codegen.c_source import c_source
from homsym_codegen.description import Kernel
from homsym_codegen.expressions import is_integer
from homsym_codegen.numpy_source import RUNTIME, numpy_source

Backend = Literal["c", "numpy"]


@dataclass(frozen=True)
class BuiltKernel:
    """Call it with the kernel's arguments as keywords. `backend` and `threads` say how it really runs."""

    kernel: Kernel
    backend: Backend
    threads: int
    _run: Callable[[list[Any], int], None]

    def __call__(self, **arguments: Any) -> None:
        self._run(list(bind(self.kernel, arguments).values()), self.threads)


def build(kernel: Kernel, backend: str = "c", threads: int = 1) -> BuiltKernel:
    """Make a kernel callable. Where C cannot be compiled, warn once and use NumPy."""
    if backend not in get_args(Backend):
        raise ValueError(f"the back end must be one of {', '.join(get_args(Backend))}, not {backend!r}")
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
