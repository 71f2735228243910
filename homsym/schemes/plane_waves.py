"""The matrices of an effective equation on the harmonics exp(i((ω + nΩ)T − kX)).

A coefficient's harmonic p − n carries harmonic n of the field to harmonic p of the equation. Each entry
comes from letting the differential operator act on those two exponentials.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import sympy
from numpy.typing import NDArray

from homsym.medium import Array
from homsym_codegen import function

Complex = NDArray[np.complexfloating]

_X, _T, _omega, _k = sympy.symbols("X T omega k", real=True)
# pΩ and nΩ, and the two parts of the coefficient's harmonic p − n.
_ARGUMENTS = _row, _column, _real, _imaginary = sympy.symbols("row column real imaginary", real=True)

_COEFFICIENT = (_real + sympy.I * _imaginary) * sympy.exp(sympy.I * (_row - _column) * _T)
_WAVE = sympy.exp(sympy.I * ((_omega + _column) * _T - _k * _X))

Assembler = Callable[[Array, Complex], Complex]


def _assembler(action: sympy.Expr) -> Assembler:
    """A kernel for an operator's `action` on the wave, which must hold a single power of k.

    It takes the offsets nΩ and the coefficient's matrix, and gives one matrix for each power of ω.
    """
    entry = sympy.Poly(action.subs({_X: 0, _T: 0, _k: 1}), _omega)
    parts = [part for power in reversed(entry.all_coeffs()) for part in power.as_real_imag()]
    kernel = function(_ARGUMENTS, parts, backend="numpy")

    def assemble(offsets: Array, coefficient: Complex) -> Complex:
        values = kernel(offsets[:, None], offsets, coefficient.real, coefficient.imag)
        return values[0::2] + 1j * values[1::2]

    return assemble


@cache
def term_matrices(dx: int, dt: int) -> Assembler:
    """The term f(T) ∂X^dx ∂T^dt is k^dx Σ ω^j matrices[j]."""
    return _assembler(_COEFFICIENT * _WAVE.diff((_X, dx), (_T, dt)))


@cache
def inertia_matrices() -> Assembler:
    """The paper's P(ω) = Σ ω^j matrices[j], from −∂T(ρ0 ∂T U).

    The leading-order equation is P(ω) U = k² Q U, where Q is that of the term −E0 ∂X².
    """
    return _assembler(-(_COEFFICIENT * _WAVE.diff(_T)).diff(_T))
