"""Complex outputs have the same bits on every target."""

import cmath

import numpy as np
import pytest

import gpusim as gs
from tests.targets import on_every_target


@pytest.mark.slow
def test_a_complex_integral_and_a_complex_array():
    def run(device):
        z = gs.integrate(lambda x: cmath.exp(1j * x), (0, 1), n=1000, seed=1, device=device)
        runs = gs.replicate(lambda rng: (1 + 2j) * rng.random(2), 1000, seed=1, device=device).mean()
        return z.real, z.imag, runs.real, runs.imag

    real, imaginary, *means = on_every_target(run, widths=(1, 4))
    assert abs(complex(real.value, imaginary.value) - (cmath.exp(1j) - 1) / 1j) < 0.03
    np.testing.assert_allclose([mean.value for mean in means], [[0.5, 0.5], [1, 1]], rtol=0.1)
