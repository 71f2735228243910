"""Laws: quantities that vary in time."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from homsym.symbols import t

Array = NDArray[np.float64]


def exact(value: float) -> sympy.Rational:
    """The decimal number that the user wrote, as a rational."""
    return sympy.Rational(repr(float(value)))


class Law(ABC):
    """A function of time, in seconds. At a jump, it takes the value that follows."""

    @abstractmethod
    def expression(self) -> sympy.Expr:
        """The law in `homsym.symbols.t`, with exact numbers."""

    @abstractmethod
    def derivatives(self, times: ArrayLike, count: int) -> Array:
        """The value and the first `count` derivatives, of shape (count + 1, *times.shape)."""

    @abstractmethod
    def scaled(self, factor: float) -> "Law":
        """The law multiplied by a constant."""

    @property
    @abstractmethod
    def repetition(self) -> float | None:
        """The frequency at which the law repeats, in Hz: 0 if it is constant, None if it never does."""

    @abstractmethod
    def rate(self, duration: float) -> float:
        """The angular frequency, in 1/s, that a time step must resolve between jumps, up to `duration`."""

    @property
    def smoothness(self) -> float:
        """How many derivatives are continuous: -1 for a law that jumps."""
        return math.inf

    def jumps(self, start: float, stop: float) -> Array:
        """The times in (start, stop) at which the value jumps, in order."""
        return np.empty(0)

    @property
    def is_constant(self) -> bool:
        return self.repetition == 0

    @property
    def is_zero(self) -> bool:
        return self.is_constant and bool(self(0.0) == 0)

    def __call__(self, times: ArrayLike) -> Array:
        return self.derivatives(times, 0)[0]


@dataclass(frozen=True)
class Constant(Law):
    value: float

    def expression(self) -> sympy.Expr:
        return exact(self.value)

    def derivatives(self, times: ArrayLike, count: int) -> Array:
        result = np.zeros((count + 1, *np.shape(times)))
        result[0] = self.value
        return result

    def scaled(self, factor: float) -> Law:
        return Constant(factor * self.value)

    @property
    def repetition(self) -> float:
        return 0.0

    def rate(self, duration: float) -> float:
        return 0.0


@dataclass(frozen=True)
class Sinusoid(Law):
    """mean · (1 + amplitude · sin(2π · frequency · t + phase)), with the phase in radians."""

    mean: float
    amplitude: float
    frequency: float
    phase: float = 0.0

    def expression(self) -> sympy.Expr:
        angle = 2 * sympy.pi * exact(self.frequency) * t + exact(self.phase)
        return exact(self.mean) * (1 + exact(self.amplitude) * sympy.sin(angle))

    def derivatives(self, times: ArrayLike, count: int) -> Array:
        result = self.mean * self.amplitude * _sine_derivatives(self.frequency, self.phase, times, count)
        result[0] += self.mean
        return result

    def scaled(self, factor: float) -> Law:
        return replace(self, mean=factor * self.mean)

    @property
    def repetition(self) -> float:
        return self.frequency if self.mean and self.amplitude else 0.0

    def rate(self, duration: float) -> float:
        return 2 * math.pi * self.repetition


# The one set of weights on these harmonics that starts and ends with six continuous derivatives.
_WAVELET = {1: (1, 1), 2: (-21, 32), 4: (63, 768), 8: (-1, 512)}


@dataclass(frozen=True)
class Wavelet(Law):
    """The paper's source signal: four sines over one period of `frequency`, and zero outside it."""

    frequency: float
    amplitude: float = 1.0

    def expression(self) -> sympy.Expr:
        cycles = exact(self.frequency) * t
        pulse = sum(sympy.Rational(*a) * sympy.sin(2 * sympy.pi * b * cycles) for b, a in _WAVELET.items())
        return sympy.Piecewise((exact(self.amplitude) * pulse, (t > 0) & (cycles < 1)), (0, True))

    def derivatives(self, times: ArrayLike, count: int) -> Array:
        cycles = self.frequency * np.asarray(times)
        pulse = sum(
            p / q * _sine_derivatives(b * self.frequency, 0.0, times, count) for b, (p, q) in _WAVELET.items()
        )
        return np.where((cycles > 0) & (cycles < 1), self.amplitude * pulse, 0.0)

    def scaled(self, factor: float) -> Law:
        return replace(self, amplitude=factor * self.amplitude)

    @property
    def repetition(self) -> None:
        return None

    def rate(self, duration: float) -> float:
        return 2 * math.pi * self.frequency * max(_WAVELET)

    @property
    def smoothness(self) -> float:
        return 6


def _sine_derivatives(frequency: float, phase: float, times: ArrayLike, count: int) -> Array:
    rate = 2 * math.pi * frequency
    angle = rate * np.asarray(times, dtype=float) + phase
    pair = (np.sin(angle), np.cos(angle) if count else angle)
    return np.stack([(-1) ** (k // 2) * rate**k * pair[k % 2] for k in range(count + 1)])
