"""What `method="vegas"` adds to stratification."""

import math
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpusim as gs
from gpusim.methods.vegas import training
from tests.experiments.known import assert_right
from tests.methods.stratified_cases import CUBE_8, narrow_gaussian, two_gaussians
from tests.targets import bits


def narrow(n=10**6, s=0.05, **keywords):
    return gs.integrate(narrow_gaussian, CUBE_8, n, params={"s": s}, method="vegas", seed=1, **keywords)


@pytest.mark.slow
@pytest.mark.parametrize("s", [0.1, 0.05, 0.02])
def test_a_narrow_peak_is_found(s):
    estimate = narrow(s=s)
    assert_right(estimate, math.erf(0.5 / (s * math.sqrt(2))) ** 8, precision=5e-4)
    assert estimate.n == 10**6


@pytest.mark.slow
@pytest.mark.parametrize(("n", "seeds"), [(10**6, 50), (10**7, 10)])
def test_two_peaks_are_both_found(n, seeds):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.AccuracyWarning)
        estimates = [
            gs.integrate(two_gaussians, CUBE_8, n, method="vegas", seed=seed) for seed in range(seeds)
        ]
    trusted = [estimate for estimate in estimates if not estimate.warnings]
    for estimate in trusted:
        assert_right(estimate, 1.0, precision=0.02)
    assert len(trusted) >= 0.9 * seeds


@pytest.mark.slow
def test_a_map_that_loses_a_peak_is_caught(monkeypatch):
    # Without tempering, the map collapses on the peak that a point happens to land nearest.
    monkeypatch.setattr(training, "LEAST_EFFECTIVE_POINTS", 0)
    monkeypatch.setattr(training, "FEWEST_EFFECTIVE_GROUPS", 0)
    monkeypatch.setattr(training, "_step", lambda *_: 0.99)
    with pytest.warns(gs.AccuracyWarning, match="rounds disagree: one found weight at the point x = "):
        estimate = gs.integrate(two_gaussians, CUBE_8, 10**6, method="vegas", seed=1)
    assert estimate.value == pytest.approx(0.5, abs=0.01)


@pytest.mark.slow
def test_each_point_of_a_grid_has_its_own_map():
    def peak(x, p):
        return math.exp(-np.sum((x - p.centre) ** 2) / 0.0008) / (math.pi * 0.0008) ** 1.5

    table = gs.integrate(peak, [(0, 1)] * 3, 10**5, over={"centre": [0.2, 0.5, 0.8]}, method="vegas", seed=1)
    assert_right(table.mean(), [1.0] * 3, precision=2e-3)


def test_every_output_shapes_the_map():
    def peaks(x):
        return math.exp(-(((x - 0.1) / 1e-3) ** 2)), 1e-30 * math.exp(-(((x - 0.9) / 1e-3) ** 2))

    for estimate, scale in zip(
        gs.integrate(peaks, (0, 1), 10**5, method="vegas", seed=1), (1, 1e-30), strict=True
    ):
        assert_right(estimate, scale * 1e-3 * math.sqrt(math.pi), precision=1e-3)


@pytest.mark.slow
def test_memory_does_not_grow_with_n():
    def peak_memory(n):
        tracemalloc.start()
        try:
            narrow(n, threads=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    narrow()
    assert peak_memory(3 * 10**7) < 1.2 * peak_memory(2 * 10**6)


@pytest.mark.slow
def test_a_checkpoint_and_an_executor_keep_the_bits(tmp_path):
    expected = bits(narrow())
    for _ in range(2):
        assert bits(narrow(checkpoint=tmp_path / "saved")) == expected
    with ThreadPoolExecutor(2) as executor:
        assert bits(narrow(executor=executor)) == expected


@pytest.mark.slow
def test_a_tail_beyond_the_last_uniform_is_a_warning():
    def lognormal_mean(sigma):
        return gs.expect(
            lambda x, p: math.exp(p.s * x), gs.Normal(), params={"s": sigma}, method="vegas", seed=1
        )

    with pytest.warns(gs.AccuracyWarning, match="float64 cannot resolve"):
        short = lognormal_mean(5.0)
    assert short.value + 5 * short.stderr < math.exp(5.0**2 / 2) and not short.converged
    whole = lognormal_mean(3.0)
    assert whole.value == pytest.approx(math.exp(3.0**2 / 2), abs=3 * whole.stderr) and whole.converged
