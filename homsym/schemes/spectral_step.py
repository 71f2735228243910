"""The time loop of the reduced model: classical Runge–Kutta steps of one small system for each wavenumber.

A wave exp(ikX) of the state obeys ∂T w = A(ik, T) w + load · b(ik, T), where A and b are polynomials in ik.
"""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import sympy

from homsym_codegen import Builder
from homsym_codegen.description import Kernel

_HALF, _SIXTH = sympy.Rational(1, 2), sympy.Rational(1, 6)
# For each stage: its time in half steps, which is also how far it leans on the last slope, and its weight.
_STAGES = ((0, _SIXTH), (1, 2 * _SIXTH), (1, 2 * _SIXTH), (2, _SIXTH))

# A complex number, as its real and imaginary parts.
Pair: TypeAlias = sympy.Matrix


def _product(a: Pair, b: Pair) -> Pair:
    return Pair([a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]])


def _on_wave(
    coefficient: Callable[[int], sympy.Expr], powers: int, k: sympy.Expr, square: sympy.Expr
) -> Pair:
    """Σ coefficient(n) (ik)ⁿ, by Horner's rule in `square` = (ik)²."""
    parts = [sympy.S.Zero, sympy.S.Zero]
    for n in reversed(range(powers)):
        parts[n % 2] = parts[n % 2] * square + coefficient(n)
    return Pair([parts[0], k * parts[1]])


@cache
def marching_kernel(rate_powers: int, drive_powers: int) -> Kernel:
    """Fills `history`[1:] from `history`[0]; its axes are (step, field, real or imaginary, wavenumber).

    `rates` and `drive` hold the coefficients of A and b at every half step.
    """
    k = Builder("spectral")
    steps, modes, dt = k.integer("steps"), k.integer("modes"), k.real("dt")
    wavenumbers, loads = k.array("wavenumbers", modes), k.array("loads", 2, modes)
    rates = k.array("rates", 2 * steps + 1, 2, 2, rate_powers)
    drive = k.array("drive", 2 * steps + 1, 2, drive_powers)
    history = k.array("history", steps + 1, 2, 2, modes)

    def named(name: str, pair: Pair) -> Pair:
        return Pair([k.let(name, part) for part in pair])

    with k.loop("step", steps) as step, k.map("mode", modes) as mode:
        wavenumber = k.let("wavenumber", wavenumbers[mode])
        square = k.let("square", -wavenumber * wavenumber)

        def equation(row: sympy.Expr, i: int) -> list[Pair]:
            """The two entries of one row of A, and of the forcing."""
            first, second, force = (
                named("symbol", _on_wave(coefficient, powers, wavenumber, square))
                for coefficient, powers in (
                    (lambda n: rates[row, i, 0, n], rate_powers),
                    (lambda n: rates[row, i, 1, n], rate_powers),
                    (lambda n: drive[row, i, n], drive_powers),
                )
            )
            return [first, second, named("forcing", _product(force, Pair([loads[0, mode], loads[1, mode]])))]

        systems = [[equation(2 * step + half, i) for i in range(2)] for half in range(3)]
        state = [named("state", Pair([history[step, i, part, mode] for part in range(2)])) for i in range(2)]
        slopes = changes = [Pair([0, 0])] * 2
        for half, weight in _STAGES:
            stage = [
                named("stage", w + half * _HALF * dt * slope) for w, slope in zip(state, slopes, strict=True)
            ]
            slopes = [
                named("slope", _product(first, stage[0]) + _product(second, stage[1]) + forcing)
                for first, second, forcing in systems[half]
            ]
            changes = [change + weight * slope for change, slope in zip(changes, slopes, strict=True)]
        for i in range(2):
            for part in range(2):
                k.assign(history[step + 1, i, part, mode], state[i][part] + dt * changes[i][part])
    return k.finish()
