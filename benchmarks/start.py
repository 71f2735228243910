"""The cost of the first commands that a user runs."""

import tempfile

from measure import homsym, report

if __name__ == "__main__":
    report("homsym --help", min((homsym("--help") for _ in range(3)), key=lambda cost: cost.seconds), 0.5)
    with tempfile.TemporaryDirectory() as cache:
        cold = homsym("run", "single-interface", HOMSYM_CACHE=cache)
        warm = homsym("run", "single-interface", HOMSYM_CACHE=cache)
        report("homsym run single-interface, warm cache", warm, 5, 500)
        report("homsym run single-interface, empty cache", cold, round(warm.seconds + 5, 1))
    with tempfile.TemporaryDirectory() as cache:
        report("homsym reproduce, empty cache", homsym("reproduce", HOMSYM_CACHE=cache), 180)
