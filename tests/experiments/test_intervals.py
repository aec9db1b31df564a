"""Intervals that are better than Student's, against SciPy's exact ones and against known truths."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import gpusim as gs

N = 1000


def events(rng, p):
    u = rng.random()
    return u < p.chance, u < p.chance + 1e-12, np.array([u < 0.004, u])


def run(chance, **keywords):
    return gs.replicate(events, N, params={"chance": chance}, seed=1, **keywords)


def exact(share, level=0.95):
    return np.array(stats.binomtest(round(share.value * N), N).proportion_ci(level))


@pytest.mark.parametrize("chance", [0.0, 0.004, 0.5])
@pytest.mark.parametrize(
    "function",
    [
        lambda p: 1 - p,
        lambda p: 100 * p,
        lambda p: -(p / 4 + 2) * np.float64(3),
        lambda p: (1 - p) ** 12,
        lambda p: 1 / (p + 0.001),
        lambda p: np.log1p(np.exp(p)),
    ],
)
def test_a_proportions_interval_passes_through_monotone_arithmetic(chance, function):
    share = run(chance).mean(0)
    expected = pytest.approx(np.sort(function(exact(share, 0.9))))
    for result in (function(share), function(pickle.loads(pickle.dumps(share)))):
        assert result.ci(0.9) == expected and pickle.loads(pickle.dumps(result)).ci(0.9) == expected


def test_each_element_of_an_array_keeps_its_own_interval():
    runs = run(0.004)
    scaled = np.array([10, -2]) * runs.mean(2)
    assert scaled[0].ci() == pytest.approx(10 * exact(runs.mean(0)))
    assert scaled[1].ci() == pytest.approx(stats.t.interval(0.95, N - 1, scaled[1].value, scaled[1].stderr))


@pytest.mark.slow
@pytest.mark.parametrize("chance", [0.0, 0.5])
def test_events_that_never_differed_may_still_differ(chance):
    runs = run(chance)
    gap = runs.mean(1) - runs.mean(0)
    assert gap.stderr == 0 and gap.ci()[0] <= -3 / N and gap.ci()[1] >= 3 / N


@pytest.mark.slow
@pytest.mark.parametrize("method", ["antithetic", "sobol"])
def test_a_few_hits_by_another_method_get_at_least_the_exact_interval(method):
    share = run(0.004, method=method).mean(0)
    least = stats.binomtest(round(share.value * share.n), share.n).proportion_ci()
    assert share.ci()[0] <= least.low + 1e-12 and least.high - 1e-12 <= share.ci()[1] < 2 * least.high


def test_the_variance_of_an_unseen_event_has_a_bound():
    assert run(0.0).variance(0).ci()[1] == pytest.approx(exact(run(0.0).mean(0))[1], rel=0.1)


def test_a_sharp_bend_takes_the_image_of_the_interval():
    mean = gs.replicate(lambda rng: rng.normal(), 100, seed=1).mean()
    low, high = mean.ci()
    assert low < 0 < high and (1 / mean).ci() == (-math.inf, math.inf)
    assert (mean**2).ci() == pytest.approx((0, max(low**2, high**2)))
    assert np.exp(20 * mean).ci() == pytest.approx(np.exp([20 * low, 20 * high]))


@pytest.mark.slow
def test_students_interval_stands_where_it_is_right():
    runs = gs.replicate(lambda rng: (rng.exponential(), rng.normal(3)), 10**5, seed=1)
    statistics = [runs.mean(0), runs.variance(0), runs.ratio(0, 1), runs.expected_shortfall(0.99, 0)]
    for each in (*statistics, np.log(runs.mean(0)), runs.variance(1) ** 0.5):
        assert each.ci() == pytest.approx(stats.t.interval(0.95, 10**5 - 1, each.value, each.stderr), 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("read", "n", "truth"),
    [
        (lambda runs: runs.variance(), 100, 1.0),
        (lambda runs: 1 - runs.variance(), 100, 0.0),
        (lambda runs: runs.expected_shortfall(0.99), 1000, 1 + math.log(100)),
    ],
)
def test_a_small_sample_reaches_further_along_its_tail(read, n, truth):
    """Student's interval holds these for under 90% of seeds."""
    ends = np.array([read(gs.replicate(lambda rng: rng.exponential(), n, seed=s)).ci() for s in range(400)])
    assert np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1])) > 0.93
