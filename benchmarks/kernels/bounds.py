"""What this machine allows, measured on one core: multiply-adds a second, and bytes streamed a second."""

import time
from functools import cache

from homsym_codegen import Builder, BuiltKernel, aligned_zeros, build

# Enough independent sums to fill the arithmetic units, and few enough to stay in registers.
_SUMS = 96


def _seconds(kernel: BuiltKernel, **arguments: object) -> float:
    def once() -> float:
        start = time.perf_counter()
        kernel(**arguments)
        return time.perf_counter() - start

    return min(once() for _ in range(3))


@cache
def products_a_second() -> float:
    k = Builder("multiply_add")
    rounds, factor, result = k.integer("rounds"), k.real("factor"), k.array("result", _SUMS)
    with k.loop("round", rounds):
        for first in range(0, _SUMS, 8):
            with k.map("i", first, first + 8, vectors=True) as i:
                k.assign(result[i], result[i] * factor + factor)
    rounds = 10**7
    return (
        rounds * _SUMS / _seconds(build(k.finish()), rounds=rounds, factor=0.5, result=aligned_zeros(_SUMS))
    )


@cache
def bytes_a_second(footprint: int) -> float:
    """Read and written by a += b, on arrays that take `footprint` bytes together."""
    k = Builder("stream")
    rounds, size = k.integer("rounds"), k.integer("size")
    a, b = k.array("a", size), k.array("b", size)
    with k.loop("round", rounds), k.map("i", size, vectors=True) as i:
        k.add(a[i], b[i])
    size, rounds = footprint // 16, 10**9 // footprint + 1
    a, b = aligned_zeros(size), aligned_zeros(size)
    b += 1
    return 24 * size * rounds / _seconds(build(k.finish()), rounds=rounds, a=a, b=b)
