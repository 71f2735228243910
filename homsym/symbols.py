"""The symbols in which results are written.

Interfaces are numbered l = 1 … N in order of position. Substitute N and the functions below into a
result for symbolic N, and call `doit()`, to get that cell's own value.
"""

import sympy

__all__ = ["N", "alpha", "beta", "c", "m", "position", "qc", "qm", "t", "y"]

N = sympy.Symbol("N", integer=True, nonnegative=True)
t = sympy.Symbol("t", real=True)
y = sympy.Symbol("y", real=True)

position = sympy.Function("position")
c = sympy.Function("c")
m = sympy.Function("m")
qc = sympy.Function("qc")
qm = sympy.Function("qm")
alpha = sympy.Function("alpha")
beta = sympy.Function("beta")
