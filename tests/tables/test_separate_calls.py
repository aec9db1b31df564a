"""Arithmetic between estimates from separate calls."""

import copy
import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import gpusim as gs
from tests.tables.shared import day, kept, run
from tests.targets import bits


def error(values):
    return stats.sem(values, axis=0)


def pickled(estimate):
    return pickle.loads(pickle.dumps(estimate))


@pytest.fixture
def a():
    return kept(1).mean("level")


@pytest.fixture
def b():
    return kept(2, 100, mean=3.0).mean("level")


def test_the_variances_of_separate_calls_add_up(a, b):
    x, y = kept(1).values["level"], kept(2, 100, mean=3.0).values["level"]
    u, v = x.mean(), y.mean()
    for found, value, by_x, by_y in [
        (a + b, u + v, 1, 1),
        (2 * a - b + 1, 2 * u - v + 1, 2, 1),
        (a * b, u * v, v, u),
        (a / b, u / v, 1 / v, u / v**2),
        (np.log(a + b), math.log(u + v), 1 / (u + v), 1 / (u + v)),
        ((a - b) / (a + b), (u - v) / (u + v), 2 * v / (u + v) ** 2, 2 * u / (u + v) ** 2),
        (1 / np.subtract(a, b) ** 2, (u - v) ** -2, 2 / (u - v) ** 3, 2 / (u - v) ** 3),
    ]:
        assert isinstance(found, gs.Estimate)
        assert (found.value, found.stderr) == approx((value, math.hypot(by_x * error(x), by_y * error(y))))
        assert (found.n, found.seed, found.converged) == (500, (1, 2), True)


@pytest.mark.parametrize("level", [0.8, 0.99])
def test_a_difference_of_means_has_welchs_interval(level):
    first, second = kept(1, 7, sd=3.0), kept(2, 20)
    welch = stats.ttest_ind(first.values["level"], second.values["level"], equal_var=False)
    found = (first.mean("level") - second.mean("level")).ci(level)
    assert found == approx(tuple(welch.confidence_interval(level)))


def test_a_call_of_three_keeps_its_own_degrees_of_freedom():
    first, second = kept(1, 3), kept(2, 20)
    few, many = (error(runs.values["level"]) for runs in (first, second))
    low, high = (first.mean("level") + second.mean("level")).ci()
    assert (high - low) / 2 > math.hypot(stats.t.ppf(0.975, 2) * few, 1.96 * many)


def test_proportions_with_no_hits_keep_their_exact_intervals():
    p, q = run(1, 100, chance=0.0).mean("hit"), run(2, 50, chance=0.0).mean("hit")
    most_p, most_q = (stats.binomtest(0, n).proportion_ci().high for n in (100, 50))
    assert (p - q).ci() == approx((-most_q, most_p))
    assert pickled(100 * (p + q)).ci() == approx((0, 100 * math.hypot(most_p, most_q)))
    with pytest.warns(gs.AccuracyWarning, match="both factors rest on few hits"):
        assert not (p * q + 1).converged


def test_a_call_that_stands_twice_keeps_its_covariance(a, b):
    assert (a + b - a).stderr == b.stderr
    assert (a + b - a).ci() == approx(b.ci())
    assert ((a + b) - (b + a)).ci() == (0, 0)
    first, second = kept(1).values, kept(2, 100, mean=3.0).values
    expected = math.hypot(error(first["level"] - first["path"][:, 1]), error(second["level"]))
    assert (a + b - kept(1).mean("path")[1]).stderr == approx(expected)


def test_arrays_broadcast_and_keep_the_covariance_of_their_elements(b):
    x, y = kept(1).values["path"], kept(3).values["path"]
    gap = kept(1).mean("path") - kept(3).mean("path")
    assert gap.stderr == approx(np.hypot(error(x), error(y)))
    assert (gap[3] - gap[2]).stderr == approx(math.hypot(error(x[:, 3] - x[:, 2]), error(y[:, 3] - y[:, 2])))
    assert np.array(gap[1:].ci()) == approx(np.array(gap.ci())[:, 1:])
    shifted = gap * np.array([[1.0], [2.0]]) + b
    assert shifted[1, 2].stderr == approx(math.hypot(2 * gap.stderr[2], b.stderr))
    assert (shifted[1, 2] - shifted[0, 2]).stderr == approx(gap.stderr[2])


def test_complex_estimates_combine_with_those_of_other_calls(a, b):
    z, w = kept(3).mean("wave"), kept(4).mean("wave")
    assert (z - w).stderr == approx(math.hypot(z.stderr, w.stderr))
    x, y = kept(3).values["wave"], kept(4).values["wave"]
    influences = x * y.mean(), y * x.mean()
    assert (z * w).imag.stderr == approx(math.hypot(*(error(each.imag) for each in influences)))
    assert ((a + b) / z).value == approx((a.value + b.value) / z.value)
    assert np.add(a + b, z).real.stderr == approx(math.hypot(a.stderr, b.stderr, z.real.stderr))


@pytest.mark.slow
def test_an_integral_and_a_quantile_combine():
    integral = gs.integrate(lambda x: x * x, (0, 1), 1000, seed=2)
    median = kept(1).quantile(0.5, "level")
    total = integral + median
    assert total.stderr == approx(math.hypot(integral.stderr, median.stderr))
    assert total.ci()[0] < 5 + 1 / 3 < total.ci()[1]


def test_the_mean_of_many_calls():
    calls = [kept(seed, 20) for seed in range(30)]
    mean = sum(runs.mean("level") for runs in calls) / 30
    assert mean.stderr == approx(math.hypot(*(error(runs.values["level"]) for runs in calls)) / 30)
    assert mean.n == 600


@pytest.mark.slow
def test_a_bias_does_not_average_out():
    def halving(rng, p):
        return 0.5**p.level * (1 + rng.normal(size=2))

    calls = [gs.multilevel(halving, rmse=0.05, seed=seed) for seed in range(100)]
    mean = sum(pickled(call / 100)[0] for call in calls)
    assert mean.value + 3 * mean.stderr < 2 < mean.ci()[1]
    assert sum(call.sum() / 100 for call in calls).ci()[1] > 4


@pytest.mark.parametrize("seed", [1, np.int8(1), [1], (1, 0), np.array([1]), np.random.SeedSequence(1)])
def test_one_key_is_refused_however_it_is_spelled(a, b, seed):
    twin = run(seed, mean=6.0).mean("level")
    assert twin.value == approx(a.value + 1)
    for formula in (lambda: a - twin, lambda: np.exp(a + b) * twin, lambda: (twin + b) / pickled(a)):
        with pytest.raises(ValueError, match=r"share a seed.*different seeds"):
            formula()


@pytest.mark.slow
def test_a_fresh_seed_is_independent_until_it_is_used_again():
    first, second = run(None), run(None)
    assert (first.mean("level") - second.mean("level")).seed == (first.seed, second.seed)
    table = gs.sweep(day, [{"mean": 1.0, "sd": 1.0, "chance": 0.5}], 400, seed=first.seed)
    with pytest.raises(ValueError, match="share a seed"):
        first.mean("level") - table.mean("level")


def test_calls_that_crowd_one_cycle_warn():
    def mean(seed, n):
        return gs.replicate(lambda rng: rng.random(), n, seed=seed, engine="minstd").mean()

    assert (mean(1, 100) - mean(2, 100)).converged
    with pytest.warns(gs.AccuracyWarning, match="one short cycle"):
        assert not (mean(1, 10**5) - pickled(mean(2, 10**5))).converged


def test_pickles_and_copies_combine_as_their_originals(a, b):
    assert bits(pickled(a) / pickled(b)) == bits(a / b)
    whole = np.sqrt(a * b + kept(1).mean("count"))
    for twin in (pickled(whole), copy.deepcopy(whole)):
        assert bits(twin) == bits(whole)
        assert twin.ci() == approx(whole.ci())
        assert bits(twin - kept(3).mean("level")) == bits(whole - kept(3).mean("level"))
    for again in (pickled(whole), pickled(a + b - a)):
        with pytest.raises(ValueError, match="pickled"):
            again - a


def test_warnings_pass_on(a, b):
    with pytest.warns(gs.AccuracyWarning, match="values lie beyond"):
        extreme = kept(3).quantile(0.999, "level")
    for derived in (a + extreme, 2 * (extreme + a) - b, pickled(a * extreme), (a + extreme * np.ones(2))[0]):
        assert (derived.warnings, derived.converged) == (extreme.warnings, False)
    with pytest.warns(gs.AccuracyWarning, match="the divisor"):
        assert not (b / (a - kept(3).mean("level")) + a).converged


def test_one_replication_leaves_the_error_unknown(a):
    total = a + run(2, 1).mean("level")
    assert (total.stderr, total.ci()) == (math.inf, (-math.inf, math.inf))


def test_joining_functions_that_bend_within_their_errors_warns(a, b):
    near, other = a - a.value + a.stderr / 2, b - b.value
    for formula in (
        lambda: near**2 + other**2,
        lambda: abs(near) + b,
        lambda: ((near * np.ones(3)) ** 2).sum(),
    ):
        with pytest.warns(gs.AccuracyWarning, match="bends within"):
            assert not formula().converged
    assert (a**2 + abs(b)).converged


@pytest.mark.parametrize("function", [np.argmax, np.mean, np.cumsum, np.nansum])
def test_numpy_does_not_take_an_array_estimate_for_one_object(function, a):
    with pytest.raises(TypeError, match=f"np.{function.__name__} does not carry"):
        function(a * np.ones(3))
    assert np.sum(a * np.ones(3)).value == approx(3 * a.value) and np.mean([a, a]).value == a.value
