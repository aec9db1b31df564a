import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim import quality
from gpusim.engines import LCG

SAMPLE = np.random.default_rng(5).random(6000)


def assert_matches(outcome, expected, rel=1e-9):
    assert outcome.statistic == pytest.approx(expected.statistic, rel=1e-9)
    assert outcome.pvalue == pytest.approx(expected.pvalue, rel=rel)


def test_chi_square_matches_scipy():
    assert_matches(quality.chi_square(SAMPLE, bins=17), stats.chisquare(np.histogram(SAMPLE, 17, (0, 1))[0]))


@pytest.mark.parametrize("dimensions", [2, 3])
def test_serial_matches_scipy(dimensions):
    counts = np.histogramdd(SAMPLE.reshape(-1, dimensions), 5, [(0, 1)] * dimensions)[0]
    assert_matches(quality.serial(SAMPLE, dimensions=dimensions, bins=5), stats.chisquare(counts.ravel()))


@pytest.mark.parametrize("power", [0.97, 1.03])
def test_kolmogorov_smirnov_matches_scipy(power):
    assert_matches(quality.kolmogorov_smirnov(SAMPLE**power), stats.kstest(SAMPLE**power, "uniform"))


def test_correlations_match_scipy():
    assert_matches(quality.autocorrelation(SAMPLE, lag=4), stats.pearsonr(SAMPLE[:-4], SAMPLE[4:]), rel=0.01)
    a, b, c = SAMPLE.reshape(3, -1)
    strongest = min((stats.pearsonr(*pair) for pair in [(a, b), (a, c), (b, c)]), key=lambda r: r.pvalue)
    outcome = quality.stream_correlation([a, b, c])
    assert outcome.statistic == pytest.approx(strongest.statistic)
    assert outcome.pvalue == pytest.approx(1 - (1 - strongest.pvalue) ** 3, rel=0.01)


@pytest.mark.slow
def test_philox_passes():
    report = quality.report(gs.Generator(1))
    assert report.passed
    assert "correlation between 4 streams" in str(report)
    assert str(report).endswith("Passed all 10 tests on 1,048,576 numbers.")


@pytest.mark.slow
def test_randu_fails_in_three_dimensions():
    report = quality.report(gs.Generator.classic(LCG(65539, 0, 2**31), 1))
    assert not report.passed and "FAILED" in str(report)
    assert report.failures[0].name.startswith("serial in 3") and report.failures[0].pvalue < 1e-100


def test_each_test_catches_its_own_flaw():
    echoing = np.tile(SAMPLE.reshape(-1, 3), 2).ravel()
    assert not quality.autocorrelation(echoing, lag=3).passed
    assert quality.autocorrelation(echoing, lag=1).passed
    assert not quality.chi_square(SAMPLE**1.3, bins=10).passed
    assert not quality.kolmogorov_smirnov(SAMPLE**1.3).passed
    assert not quality.serial(np.repeat(SAMPLE, 2)).passed
    assert quality.chi_square(np.linspace(0, 1, 1000)).verdict == "FAIL (too even)"
    assert not quality.report(gs.Generator(1), 1e4, streams=[gs.Generator(1)]).passed


def test_a_constant_fails_every_test():
    report = quality.report([0.1] * 1000)
    assert report.failures == report.outcomes and "no other stream" in str(report)


def test_any_object_that_draws_uniforms_is_a_source():
    assert quality.chi_square(np.random.default_rng(5), 6000) == quality.chi_square(SAMPLE.tolist())
    assert quality.chi_square(SAMPLE, 500) == quality.chi_square(SAMPLE[:500])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: quality.report([]), "empty"),
        (lambda: quality.report([0.5, np.nan]), "position 1"),
        (lambda: quality.report([0.5, 0.5, 1.5]), r"\[0, 1\].*position 2"),
        (lambda: quality.report(SAMPLE, 7000), "only 6000"),
        (lambda: quality.serial(SAMPLE, dimensions=3, bins=10), "at least 15000 numbers"),
        (lambda: quality.chi_square(SAMPLE, bins=1), "bins must be"),
        (lambda: quality.autocorrelation(SAMPLE, lag=0), "lag must be"),
        (lambda: quality.autocorrelation(SAMPLE, lag=6000), "at least 10 pairs"),
        (lambda: quality.stream_correlation([SAMPLE]), "at least 2 streams"),
        (lambda: quality.stream_correlation([SAMPLE, SAMPLE[1:]]), "equally long"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
