"""The laws that are made of sines: the paper's modulation, and its source signal."""

import math
from dataclasses import dataclass, replace

import numpy as np
import sympy
from numpy.typing import ArrayLike

from homsym.medium.checks import settle
from homsym.medium.laws.base import Law, as_frequency
from homsym.medium.numbers import Array, exact
from homsym.medium.quantities import measure, quantity
from homsym.symbols import t


@dataclass(frozen=True)
class Sinusoid(Law):
    """mean · (1 + amplitude · sin(2π · frequency · t + phase)), with the phase in radians."""

    mean: float
    amplitude: float
    frequency: float
    phase: float = 0.0

    def __post_init__(self) -> None:
        mean, unit = measure(self.mean, "mean")
        settle(
            self,
            mean=mean,
            unit=unit,
            amplitude=quantity(self.amplitude, "", "amplitude"),
            frequency=as_frequency(self.frequency),
            phase=quantity(self.phase, "rad", "phase"),
        )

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

    def bounds(self, duration: float) -> tuple[float, float]:
        swing = abs(self.mean * self.amplitude) if self.frequency else 0.0
        return self.average - swing, self.average + swing

    @property
    def average(self) -> float:
        return self.mean if self.frequency else self.mean * (1 + self.amplitude * math.sin(self.phase))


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

    def survey(self, duration: float) -> Array:
        return np.union1d(super().survey(min(duration, 1 / self.frequency)), [duration])

    @property
    def smoothness(self) -> float:
        return 6


def _sine_derivatives(frequency: float, phase: float, times: ArrayLike, count: int) -> Array:
    rate = 2 * math.pi * frequency
    angle = rate * np.asarray(times, dtype=float) + phase
    pair = (np.sin(angle), np.cos(angle) if count else angle)
    return np.stack([(-1) ** (k // 2) * rate**k * pair[k % 2] for k in range(count + 1)])
