"""Worked examples of the classic continuous methods, on scripted uniforms."""

import math

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.distributions.continuous import Exponential, Normal
from gpusim.kernels.samplers.classic_normals import under_exponential
from gpusim.kernels.variates import EXPONENTIAL
from tests.targets import on_every_target

scripted = gs.Generator.scripted


def test_exponential_by_inversion():
    uniforms = [0.1306, 0.0422, 0.6597, 0.7965, 0.7696]
    expected = pytest.approx([0.139952, 0.043116, 1.077928, 1.592089, 1.467938], abs=5e-7)
    assert Exponential().ppf(uniforms) == expected
    assert scripted(uniforms).draw(Exponential(), 5) == expected


def test_box_muller():
    assert scripted([0.25, 0.125]).draw(Normal(), 2) == pytest.approx([1.177410022515] * 2, abs=1e-12)


def test_polar():
    expected = pytest.approx([1.460912773247, -0.584365109299], abs=1e-12)
    assert scripted([0.75, 0.4]).draw(Normal(method="polar"), 2) == expected
    # The centre and the corner of the square are both rejected.
    rng = scripted([0.5, 0.5, 0.9, 0.9, 0.75, 0.4])
    assert [rng.normal(method="polar"), rng.normal(method="polar")] == expected


@pytest.mark.slow
def test_both_halves_of_a_polar_pair_are_independent_normals():
    first, second = gs.Generator(1, engine="tinymt").normal(size=(10**5, 2), method="polar").T
    assert stats.kstest(second, "norm").pvalue > 1e-4
    assert stats.kstest(first**2 + second**2, "chi2", (2,)).pvalue > 1e-4


@pytest.mark.slow
def test_the_kept_polar_normal_is_the_same_on_every_target():
    def model(rng):
        total = 0.0
        while total < 1:
            total += abs(rng.normal(method="polar"))
        return total

    on_every_target(
        lambda device: gs.replicate(model, 70, seed=1, engine="tinymt", keep=True, device=device).values
    )


def test_normal_by_rejection():
    # The proposal ln 100 needs a level of 6.5 and gets ln 2. The proposal ln 4 needs 0.07.
    rng = scripted([0.99, 0.5, 0.75, 0.5, 0.9])
    assert rng.normal(method="rejection") == pytest.approx(-math.log(4), rel=1e-14)


@pytest.mark.slow
def test_the_exponential_envelope_accepts_76_percent():
    class CountingSource:
        exponentials = 0
        rng = np.random.default_rng(1)

        def next(self, kind):
            self.exponentials += kind is EXPONENTIAL
            return self.rng.exponential() if kind is EXPONENTIAL else self.rng.random()

    source, draws = CountingSource(), 200_000
    for _ in range(draws):
        under_exponential(source)
    assert stats.binomtest(draws, source.exponentials // 2, 0.760173).pvalue > 1e-4


@pytest.mark.parametrize(
    ("draw", "uniforms", "expected"),
    [
        (lambda rng: rng.normal(method="inversion"), [0.975], 1.959963984540054),
        (lambda rng: rng.uniform(2, 6), [0.25], 3),
        (lambda rng: rng.weibull(2), [0.75], math.sqrt(math.log(4))),
        (lambda rng: rng.triangular(0, 1, 2), [0.125], 0.5),
        (lambda rng: rng.triangular(0, 1, 2), [0.875], 1.5),
        (lambda rng: rng.erlang(3, 2, method="sum"), [0.5, 0.75, 0.875], 2 * math.log(64)),
        (lambda rng: rng.beta(1, 1, method="gammas"), [0.5, 0.875], 0.25),
    ],
)
def test_inversions_and_sums(draw, uniforms, expected):
    assert draw(scripted(uniforms)) == pytest.approx(expected, rel=1e-14)
