"""The small parameters by which the paper measures how long the waves are."""

import math
from dataclasses import replace

from homsym.medium import Case, Cell, Constant, Interface
from homsym.theory.algebras.jets import JetAlgebra
from homsym.theory.cascade import Cascade


def reference_speed(cell: Cell) -> float | None:
    """c*, in m/s: the leading-order speed with each law at its time average, if each has one."""
    frozen = []
    for interface in cell.interfaces:
        compliance, mass = interface.compliance.average, interface.mass.average
        if compliance is None or mass is None:
            return None
        frozen.append(Interface(interface.position, Constant(compliance), Constant(mass)))
    leading = Cascade(JetAlgebra(replace(cell, interfaces=tuple(frozen)), 0.0, 0)).equation(0)
    return math.sqrt(-leading.coefficient(dx=2).value[0] / leading.coefficient(dt=2).value[0])


def small_parameters(case: Case) -> tuple[float | None, float | None]:
    """η0 and η1, where η_n = (ω_c + nΩ) h / c* and Ω is the fastest modulation. None where undefined."""
    source = case.source
    carrier = source and (source.frequency or source.force.repetition)
    speed = reference_speed(case.cell) if carrier else None
    if not carrier or speed is None:
        return None, None
    per_hertz = 2 * math.pi * case.cell.period / speed
    frequencies = [law.repetition for _, law in case.cell.laws()]
    if None in frequencies:
        return carrier * per_hertz, None
    return carrier * per_hertz, (carrier + max(filter(None, frequencies), default=0.0)) * per_hertz
