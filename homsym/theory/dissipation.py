"""Two companions of the cascade in velocity and stress: its adjoint, and its displacement."""

from typing import Generic

from homsym.theory.cascade import DampedCascade, Functional, against
from homsym.theory.operators import F, Measure, Operator


class AdjointCascade(DampedCascade[F]):
    """The correctors of  dv = (μ_c ∂T − μ_qc) s  and  ds = (μ_m ∂T − μ_qm) v,  the adjoint of the bar.

    Damping breaks self-adjointness, so it is these that dress a point force.
    """

    def _response(
        self, field: Operator[F], storage: Measure, loss: Measure, functional: Functional[F]
    ) -> Operator[F]:
        return against(field.dt(), storage, functional) - against(field, loss, functional)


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
        series, primitive = self._series[measure], self._cascade.algebra.primitive
        while (n := len(series) - 1) < order:
            strain = against(self._cascade.stress(n), measure, primitive)
            series.append(strain - against(series[n], Measure.LENGTH, primitive).dx())
        return series[order]
