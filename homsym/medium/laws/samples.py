"""A law that was measured."""

import copy
import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from homsym import limits
from homsym.errors import InputError
from homsym.medium.checks import inside, sequence, settle
from homsym.medium.laws.base import Law, as_frequency
from homsym.medium.numbers import Array, exact
from homsym.medium.quantities import base_unit, measures, require_unit, rescaled
from homsym.symbols import t

if TYPE_CHECKING:
    from homsym.medium.laws.curve import Curve

# A time that was written with six digits is off by up to this fraction.
_ROUNDING = 1e-5


@dataclass(frozen=True, repr=False)
class Samples(Law):
    """A smooth curve along the values `samples` at `times`. A `frequency`, in Hz, declares it periodic.

    The values are in SI units, unless `unit` names another. The curve is nowhere negative if no sample is.
    """

    times: tuple[float, ...]
    samples: tuple[float, ...]
    frequency: float | None = None
    unit: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        times, time_unit = measures(sequence(self.times, "times", limits.SAMPLES), "times")
        require_unit(time_unit, "s", "times")
        values, unit = measures(sequence(self.samples, "samples", limits.SAMPLES), "samples")
        if self.unit and not unit:
            with inside("unit"):
                factor, unit = base_unit(str(self.unit))
            values, _ = measures((rescaled(value, factor) for value in values), "samples")
        if len(times) != len(values):
            raise InputError("samples", f"there are {len(values)} for {len(times)} times; give one a time")
        rows = sorted(set(zip(times, values, strict=True)))
        if len(rows) < 2:
            raise InputError("samples", "a curve needs two samples or more; add some, or give a constant")
        times, values = zip(*rows, strict=True)
        if (repeated := np.flatnonzero(np.diff(times) == 0)).size:
            mend = "keep one, or use steps for a jump"
            raise InputError("samples", f"there are two values at t = {times[repeated[0]]:g} s; {mend}")
        if max(map(abs, times + values)) > 1e100 or np.diff(times).min() < 1e-100:
            raise InputError(
                "samples", "some are too large, or too close in time, to compute with; mend them"
            )
        frequency = None if self.frequency is None else as_frequency(self.frequency)
        if frequency == 0:
            raise InputError("frequency", "samples cannot repeat at 0 Hz; leave the frequency out")
        settle(self, times=times, samples=values, frequency=frequency, unit=unit)
        if frequency and not self.is_constant:
            self._require_repetition(1 / frequency)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """The same in every process, as a hash of floats alone is."""
        return hash((self.times, self.samples, self.frequency or 0.0))

    def __repr__(self) -> str:
        return (
            f"Samples(<{len(self.times)} from {self.times[0]:g} to {self.times[-1]:g} s>, {self.frequency})"
        )

    def _require_repetition(self, period: float) -> None:
        times, values = np.array(self.times), np.array(self.samples)
        covered = times[-1] - times[0]
        if covered + 2.001 * np.diff(times).max() < period or np.diff(times).min() > 0.501 * period:
            raise InputError(
                "frequency",
                f"{times.size} samples over {covered:g} s do not cover the period of {period:g} s; "
                "correct the frequency or the unit of the times, or add samples",
            )
        later = times >= times[0] + period * (1 - _ROUNDING)
        if later.any():
            misfit = np.mean((values[later] - np.interp(times[later] - period, times, values)) ** 2) ** 0.5
            roughness = np.mean(np.diff(values, 2) ** 2) ** 0.5 if values.size > 2 else 0.0
            if misfit > min(2 * roughness + 0.02 * np.ptp(values), 0.3 * np.ptp(values)):
                raise InputError(
                    "frequency",
                    f"the samples do not repeat at {self.frequency:g} Hz: a period apart they differ by "
                    f"{misfit:.3g}; correct the frequency or the unit of the times, or declare no frequency",
                )

    def require_defined(self, duration: float) -> None:
        first, last = self.times[0], self.times[-1]
        if not self.frequency and (first > _ROUNDING * duration or last < (1 - _ROUNDING) * duration):
            raise InputError(
                "samples",
                f"they cover {first:g} to {last:g} s, but the run goes from 0 to {duration:g} s; "
                "add samples, shorten simulation.duration, or declare a frequency if they repeat",
            )

    @cached_property
    def _curve(self) -> "Curve":
        from homsym.medium.laws.curve import fit

        times, values = np.array(self.times), np.array(self.samples)
        if not self.frequency:
            return fit(times, values, None)
        return fit(*_folded(times, values, 1 / self.frequency), 1 / self.frequency)

    @property
    def misfit(self) -> float:
        """The curve's largest distance from a sample, as a fraction of the samples' range."""
        return 0.0 if self.is_constant else self._curve.misfit / (max(self.samples) - min(self.samples))

    def derivatives(self, times: ArrayLike, count: int) -> Array:
        result = np.zeros((count + 1, *np.shape(times)))
        if self.is_constant:
            result[0] = self.samples[0]
            return result
        spline = self._curve.spline
        if not self.frequency:
            # A solver may look a step past the end. Further out, the polynomials mean nothing.
            times = np.clip(times, 2 * self.times[0] - self.times[1], 2 * self.times[-1] - self.times[-2])
        for k in range(min(count, spline.k) + 1):
            result[k] = spline(times, k)
        if self._never_negative:
            result[0] = np.maximum(result[0], 0.0)
        return result

    @cached_property
    def _never_negative(self) -> bool:
        return min(self.samples) >= 0

    def expression(self) -> sympy.Expr:
        return exact(self.samples[0]) if self.is_constant else _function(self, 0)(t)

    def scaled(self, factor: float) -> Law:
        if factor == 1:
            return self
        law = Samples(self.times, tuple(factor * value for value in self.samples), self.frequency)
        if not law.is_constant:
            spline = copy.copy(self._curve.spline)
            spline.c = factor * spline.c
            settle(law, _curve=self._curve._replace(spline=spline, misfit=abs(factor) * self._curve.misfit))
        return law

    @cached_property
    def repetition(self) -> float | None:
        return self.frequency if min(self.samples) < max(self.samples) else 0.0

    @property
    def span(self) -> float:
        return math.inf if self.repetition is not None else self.times[-1] * (1 + _ROUNDING)

    def survey(self, duration: float) -> Array:
        stop = self.window(duration)
        if self.is_constant:
            return np.array([0.0, stop])
        points = self._curve.points % stop if self.frequency else self._curve.points
        return np.union1d(points.clip(0.0, stop), [0.0, stop])

    @property
    def smoothness(self) -> float:
        if self.is_constant:
            return math.inf
        spline = self._curve.spline
        return spline.k - 1 if len(spline.c) > spline.k + 1 or self.frequency else math.inf


def _folded(times: Array, values: Array, period: float) -> tuple[Array, Array]:
    """The samples moved into one period. Those that then nearly coincide are replaced by their mean."""
    width = np.diff(times).min() / 16
    phases = (times - times[0] + width / 2) % period - width / 2
    _, group, counts = np.unique(np.round(phases / width), return_inverse=True, return_counts=True)
    return times[0] + np.bincount(group, phases) / counts, np.bincount(group, values) / counts


@lru_cache(maxsize=1024)
def _function(law: Samples, order: int) -> Any:
    """A derivative of the curve, as a SymPy function that can be differentiated, evaluated and lambdified."""

    def numbers(times: ArrayLike) -> Array:
        return law.derivatives(times, order)[order]

    members = {
        "eval": classmethod(lambda _, time: exact(float(numbers(float(time)))) if time.is_number else None),
        "fdiff": lambda self, argindex=1: _function(law, order + 1)(*self.args),
        "_imp_": staticmethod(numbers),
        "is_real": True,
    }
    return type(
        f"samples{hash(law) % 10**6:06d}" + f"_{'t' * order}" * bool(order), (sympy.Function,), members
    )
