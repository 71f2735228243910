"""Two companions of the cascade in velocity and stress: its adjoint, and its displacement."""

from typing import Generic

from homsym.theory.cascade import DampedCascade
from homsym.theory.operators import Algebra, F, Measure, Operator, Term


def _primitive(operator: Operator[F], measure: Measure) -> Operator[F]:
    return operator.map(lambda f: operator.algebra.primitive(f, measure))


def _corrector(load: Operator[F], flux: Operator[F]) -> Operator[F]:
    """The next corrector, from the primitive of its `load` and the last corrector of the same field."""
    return load - _primitive(flux, Measure.LENGTH).dx()


class AdjointCascade(Generic[F]):
    """The correctors of  dv = (μ_c ∂T − μ_qc) s  and  ds = (μ_m ∂T − μ_qm) v,  the adjoint of the bar.

    Damping breaks self-adjointness, so it is these that dress a point force.
    """

    def __init__(self, algebra: Algebra[F]) -> None:
        self._velocities = [Operator(algebra, [(Term(0, 0, "velocity"), algebra.one)])]
        self._stresses = [Operator(algebra, [(Term(0, 0, "stress"), algebra.one)])]

    def velocity(self, order: int) -> Operator[F]:
        while (n := len(self._velocities) - 1) < order:
            s = self.stress(n)
            load = _primitive(s.dt(), Measure.COMPLIANCE) - _primitive(s, Measure.COMPLIANCE_DAMPING)
            self._velocities.append(_corrector(load, self._velocities[n]))
        return self._velocities[order]

    def stress(self, order: int) -> Operator[F]:
        while (n := len(self._stresses) - 1) < order:
            v = self.velocity(n)
            load = _primitive(v.dt(), Measure.MASS) - _primitive(v, Measure.MASS_DAMPING)
            self._stresses.append(_corrector(load, self._stresses[n]))
        return self._stresses[order]


class DisplacementCascade(Generic[F]):
    """V_n = ∂T ∘ elastic(n) + drift(n).

    A dashpot opens by ∫ Q_C ⟪S⟫ dT, which no local corrector holds. So U is the elastic part, read off the
    present fields, plus the time integral of the drift.
    """

    def __init__(self, cascade: DampedCascade[F]) -> None:
        self._cascade = cascade
        self._series = {
            Measure.COMPLIANCE: [Operator(cascade.algebra)],
            Measure.COMPLIANCE_DAMPING: [cascade.velocity(0)],
        }

    def elastic(self, order: int) -> Operator[F]:
        return self._part(Measure.COMPLIANCE, order)

    def drift(self, order: int) -> Operator[F]:
        return self._part(Measure.COMPLIANCE_DAMPING, order)

    def _part(self, measure: Measure, order: int) -> Operator[F]:
        series = self._series[measure]
        while (n := len(series) - 1) < order:
            series.append(_corrector(_primitive(self._cascade.stress(n), measure), series[n]))
        return series[order]
