"""An integral is right within its error, or it warns."""

import math
import warnings

import numpy as np
import pytest

import gpusim as gs
from gpusim.methods.vegas.checks import Evidence
from tests.methods.stratified_cases import CUBE_8, WELL_BEHAVED, two_gaussians

pytestmark = pytest.mark.slow

each_method = pytest.mark.parametrize("method", ["plain", "antithetic", "stratified", "sobol", "vegas"])


def power(x, p):
    return x**p.exponent


@each_method
def test_an_infinite_variance_warns(method):
    for seed in range(20):
        with pytest.warns(gs.AccuracyWarning) as caught:
            estimate = gs.integrate(power, (0, 1), 10**5, params={"exponent": -0.9}, method=method, seed=seed)
        assert [str(warning.message) for warning in caught] == list(estimate.warnings)
        assert "points carry the variance" in estimate.warnings[-1] and caught[0].filename == __file__


@each_method
@pytest.mark.parametrize("exponent", [0.5, 3.0])
def test_a_bounded_power_does_not(method, exponent):
    for n in (100, 10**4, 10**6):
        assert not gs.integrate(
            power, (0, 1), n, params={"exponent": exponent}, method=method, seed=1
        ).warnings


@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])
@pytest.mark.parametrize("name", ["pi", "discontinuous", "keister 9"])
def test_well_behaved_integrals_do_not(method, name):
    f, limits, _ = WELL_BEHAVED[name]
    assert not any(gs.integrate(f, limits, 10**4, method=method, seed=seed).warnings for seed in range(20))


@each_method
def test_missed_mass_is_never_a_bare_zero(method):
    with pytest.warns(gs.AccuracyWarning, match="zero at all 8,192 points.* below 3.66"):
        estimate = gs.integrate(lambda x: x <= -0.999, (-1, 10000), 8192, method=method, seed=1)
    assert estimate.value == 0 and estimate.ci()[0] <= 0.001 <= estimate.ci()[1]


@each_method
def test_a_mass_that_is_barely_hit_warns_or_is_right(method):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.AccuracyWarning)
        for seed in range(30):
            estimate = gs.integrate(lambda x: x <= 0, (-1, 10000), 8192, method=method, seed=seed)
            assert estimate.warnings or abs(estimate.value - 1) < 4 * estimate.stderr


@pytest.mark.parametrize("method", ["plain", "stratified"])
def test_missed_peaks_warn(method):
    for seed in range(50):
        with pytest.warns(gs.AccuracyWarning, match="carry the variance.* method='vegas'"):
            gs.integrate(two_gaussians, CUBE_8, 10**6, method=method, seed=seed)


@pytest.mark.parametrize("method", ["stratified", "sobol"])
def test_the_warning_names_the_output_and_the_point(method):
    keywords = {"over": {"exponent": [2.0, -0.9, -0.95]}, "outputs": ("x", "power"), "method": method}
    with pytest.warns(
        gs.AccuracyWarning, match="at exponent=-0.9 and at exponent=-0.95, .* of output 'power'"
    ) as caught:
        gs.integrate(lambda x, p: (x, x**p.exponent), (0, 1), 10**5, seed=1, **keywords)
    assert len(caught) == 1


def test_rounds_must_agree_within_their_errors():
    evidence = Evidence()
    evidence.estimates = [(np.array([0.01]), np.array([math.inf])), (np.array([0.5]), np.array([0.01]))]
    assert evidence.disagreement(np.array([0.53]), np.array([0.001]), 2.0) is None
    text = evidence.disagreement(np.array([0.25]), np.array([0.001]), 2.0)
    assert text == "one gave 1.000 ± 0.020, and the last 0.5000 ± 0.0020"
