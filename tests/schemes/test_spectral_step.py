import numpy as np
import pytest
from scipy.integrate import solve_ivp

from homsym.schemes.spectral_step import marching_kernel
from homsym_codegen import build
from support import distance, slope

RATES, DRIVE = np.random.default_rng(0).normal(size=(2, 2, 5)), np.random.default_rng(1).normal(size=(2, 5))
K, LOAD = 0.7, 0.3 - 0.4j


@pytest.mark.parametrize("backend", ["c", "numpy"])
def test_the_step_is_of_order_four(backend):
    powers = (1j * K) ** np.arange(5)

    def rate(time, w):
        return np.cos(time) * RATES @ powers @ w + np.sin(time) * LOAD * DRIVE @ powers

    exact = solve_ivp(rate, (0, 1), [1 + 0j, 1j], "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    counts, errors = [20, 40, 80], []
    for steps in counts:
        times = np.linspace(0, 1, 2 * steps + 1)
        history = np.zeros((steps + 1, 2, 2, 1))
        history[0, :, :, 0] = np.eye(2)
        build(marching_kernel(5, 5), backend)(
            steps=steps,
            dt=1 / steps,
            wavenumbers=[K],
            loads=[[LOAD.real], [LOAD.imag]],
            rates=np.multiply.outer(np.cos(times), RATES),
            drive=np.multiply.outer(np.sin(times), DRIVE),
            history=history,
        )
        errors.append(distance(history[-1, :, :, 0] @ [1, 1j], exact))
    assert slope(counts, errors) == pytest.approx(-4, abs=0.1)
    assert errors[-1] < 1e-8
