"""The time of the dispersion diagram, 400 points a model. Takes about half a minute."""

import time

from measure import homsym as command
from measure import report

import homsym

MODELS = ["order0", "microstructure"]

if __name__ == "__main__":
    arguments = ["bands", "single-interface", "--points", "400", *(f"--model={name}" for name in MODELS)]
    best = min((command(*arguments) for _ in range(3)), key=lambda cost: cost.seconds)
    report("homsym bands single-interface, cold start, best of 3", best, 5)

    case = homsym.load("single-interface")
    homsym.bands(case, ["order0"], points=8)
    for name in [*MODELS, "order2"]:
        start = time.perf_counter()
        homsym.bands(case, [name])
        print(f"{f'homsym.bands, {name} alone, after the imports':<58} {time.perf_counter() - start:6.2f} s")
