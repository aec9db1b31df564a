"""Functions across complex arrays, and complex arrays as outputs."""

import numpy as np
import pytest

import gpusim as gs

pytestmark = pytest.mark.slow

TIMES = np.array([[0.0, 0.5], [1.0, 2.0]])


def test_functions_work_across_arrays_that_are_returned():
    def model(rng, p):
        a = rng.normal(size=3) + 1j * p.weights
        either = a if rng.random() < 0.5 else a.real
        grown = [0]
        while len(grown) < 3:
            grown.append(a[len(grown)])
        mixed = np.array([[1j if x > 0 else 2.0 for x in a.real], [sum(grown), 1, 2]])
        waves = np.exp(1j * TIMES * a[0]) + mixed[:, :2]
        return np.sqrt(a) / a, 2**a, np.abs(a), np.angle(a), np.conj(a), np.isnan(a), either, grown, waves

    gs.verify(model, 8, params={"weights": np.array([1, 2j, -1 + 1j])})


def test_a_characteristic_function_is_an_array_of_estimates():
    def waves(x):
        return np.exp(1j * TIMES * x), x

    z, _ = gs.expect(waves, gs.Normal(1.0), n=4096, method="stratified", seed=1)
    exact = np.exp(1j * TIMES - TIMES**2 / 2)
    assert z.value.shape == z.stderr.shape == z.ci()[0].shape == (2, 2)
    assert np.all(np.abs(z.value - exact) <= 4 * z.stderr)
    assert z[0, 0].value == 1
    assert str(z[1, 0]) in str(z)


def test_a_warning_names_the_part_and_the_element():
    def model(rng):
        return np.array([1, 1j * (rng.random() < 0.001)]) + rng.random()

    with pytest.warns(gs.AccuracyWarning, match=r"the imaginary part of the .* at \[1\]"):
        gs.replicate(model, 4096, seed=1)
