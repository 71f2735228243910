"""A sweep of 100 runs of the paper's single-interface case, with its default models, from a cold cache."""

import tempfile

from measure import homsym, report

if __name__ == "__main__":
    sources, modulations = (",".join(str(first + 2 * n) for n in range(10)) for first in (4, 12))
    with tempfile.TemporaryDirectory() as folder:
        line = [
            "sweep",
            "single-interface",
            f"--vary=fc={sources}",
            f"--vary=fm={modulations}",
            "--processes=2",
        ]
        for what in ("sweep of 100 runs in two processes", "the same sweep again, from its saved runs"):
            report(what, homsym(*line, "-o", f"{folder}/out", HOMSYM_CACHE=f"{folder}/cache"), 60)
