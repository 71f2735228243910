"""The cost of order2:spectral on the paper's cases, with its kernel compiled.

The first figure is the solve alone. The second starts an interpreter, and writes the fields and the figure.
"""

import resource
import sys
import time

import measure

import homsym

MODEL, SECONDS, MEGABYTES = "order2:spectral", 2, 500

if __name__ == "__main__":
    homsym.simulate(homsym.load("massless-static"), [MODEL])
    for name in sys.argv[1:] or (
        "single-interface",
        "two-interfaces",
        "wave-like-slow",
        "dissipation-medium",
    ):
        case, start = homsym.load(name), time.perf_counter()
        homsym.simulate(case, [MODEL])
        seconds = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        measure.report(f"simulate {name}, {MODEL}", measure.Cost(seconds, peak), SECONDS, MEGABYTES)
        measure.report(
            f"homsym run {name}, {MODEL}", measure.homsym("run", name, "--model", MODEL), SECONDS, MEGABYTES
        )
