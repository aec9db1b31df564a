"""Weighted statistics against their definitions, and their bits wherever they are read."""

import math
import pickle
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.estimates import order_statistics
from gpusim.estimates.readings.counts import Counts
from gpusim.estimates.readings.digits import RunningSums
from tests.fakes import Pickling
from tests.targets import bits, on_every_target
from tests.weights.support import N, listed, of_lists, of_normal, quantiles_of, quietly, tail_mean_of

pytestmark = pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")

LEVELS = [0, 1e-9, 0.07, 0.3, 0.5, 0.84, 0.999, 1]
Z, U = np.random.default_rng(1).normal(size=N), np.random.default_rng(2).random(N)
CASES = {
    "a shift": (Z + 1, np.exp(-0.5 - Z)),
    "atoms": (np.rint(2 * Z), 2 * U),
    "zero weights": (Z, np.where(Z < 0.3, 2 * U, [0.0, -0.0] * (N // 2))),
    "halves, which tie with the level": (Z, [0.5, 1.5]),
    "weights in every binade": (-U, 2.0 ** (1085 * U - 1080)),
    "adjacent floats": (1 + np.arange(40) * 2.0**-52, 2 * U),
    "an outlier": ([1e30, *Z[1:]], 2 * U),
}


@pytest.fixture
def never_held(monkeypatch):
    monkeypatch.setattr(order_statistics, "MOST_HELD_NUMBERS", 0)


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_quantiles_and_histograms_are_exact(case, normalize):
    x, w = (np.resize(each, N) for each in CASES[case])
    runs, keywords = of_lists(x, w), {"weights": "w", "normalize": normalize}
    assert runs.quantile(LEVELS, **keywords).value.tolist() == quantiles_of(x, w, LEVELS, normalize)
    edges = np.quantile(x, [0.1, 0.2, 0.2, 0.6, 0.9])
    sums = [math.fsum(w[[np.histogram(y, edges)[0][k] == 1 for y in x]]) for k in range(4)]
    masses, found = runs.histogram(edges, **keywords)
    assert found.tolist() == edges.tolist()
    if normalize:
        np.testing.assert_allclose(masses, np.divide(sums, w.mean()), rtol=1e-14)
    else:
        assert masses.tolist() == sums


def test_they_agree_with_numpy():
    x, w = CASES["a shift"]
    runs = of_lists(x, 7 * w)
    expected = np.quantile(x, LEVELS, weights=w, method="inverted_cdf")
    assert runs.quantile(LEVELS, weights="w", normalize=True).value.tolist() == expected.tolist()
    for found, wanted in zip(
        runs.histogram("x", 7, weights=1), np.histogram(x, 7, weights=7 * w), strict=True
    ):
        np.testing.assert_allclose(found, wanted, rtol=1e-12)
    plain, ratio = runs.mean("x", weights="w"), runs.mean("x", weights="w", normalize=True)
    assert (plain.value, plain.stderr) == pytest.approx((np.mean(7 * w * x), stats.sem(7 * w * x)), rel=1e-12)
    mean = np.average(x, weights=w)
    assert (ratio.value, ratio.stderr) == pytest.approx(
        (mean, stats.sem(w * (x - mean)) / w.mean()), rel=1e-12
    )


@pytest.mark.parametrize("lower", [False, True])
@pytest.mark.parametrize("case", ["a shift", "atoms", "zero weights"])
def test_shortfalls_split_an_atom(case, lower):
    x, w = CASES[case]
    runs, q = of_lists(x, w), 0.125 if lower else 0.875
    for weights, normalize in [(None, False), ("w", False), ("w", True)]:
        found = runs.expected_shortfall(q, "x", lower=lower, weights=weights, normalize=normalize)
        expected = tail_mean_of(x, w if weights else np.ones(N), 0.125, lower, normalize)
        assert found.value == pytest.approx(expected, rel=1e-12)


def test_the_lower_shortfall_mirrors_the_upper():
    losses = np.exp(1.2 * Z)
    upper = of_lists(losses, 1).expected_shortfall(0.9805, "x")
    lower = of_lists(-losses, 1).expected_shortfall([0.0195, 1], "x", lower=True)
    assert (-lower[0].value, lower[0].stderr) == pytest.approx((upper.value, upper.stderr))
    assert (-lower[0]).ci() == pytest.approx(upper.ci())
    assert upper.ci()[1] - upper.value > 1.2 * (upper.value - upper.ci()[0])
    assert lower[1].value == pytest.approx(-losses.mean())


def test_weights_of_one_change_no_value():
    runs = of_lists(Z, 1)
    for ask in (runs.quantile, runs.expected_shortfall):
        plain, weighted = ask([0.07, 0.9], "x"), ask([0.07, 0.9], "x", weights="w")
        assert bits(plain.value) == bits(weighted.value) and weighted.converged
        np.testing.assert_allclose(weighted.stderr, plain.stderr, rtol=0.15)


@pytest.mark.parametrize("factor", [2.0**-900, 2.0**900])
def test_the_scale_of_the_weights_costs_no_digits(factor):
    x, w = CASES["a shift"]
    usual, scaled = of_lists(x, w), of_lists(x, factor * w)
    for name in ("quantile", "expected_shortfall"):
        found = [getattr(runs, name)(0.9, weights="w", normalize=True) for runs in (usual, scaled)]
        assert bits(found[0]) == bits(found[1])
    first, second = usual.mean(weights="w"), scaled.mean(weights="w")
    assert (second.value, second.stderr) == (factor * first.value, factor * first.stderr)
    assert (second + second).stderr / second.stderr == pytest.approx(2)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_a_few_values(n):
    runs = of_lists([3, 1, 2], [0.5, 1, 1.5], n)
    median = runs.quantile(0.5, weights="w", normalize=True)
    assert median.value == [3, 1, 2][n - 1] and not median.converged
    assert runs.mean(weights="w").value == pytest.approx([1.5, 1.25, 5.5 / 3][n - 1])
    assert median.ci()[0] <= median.value <= median.ci()[1]


def test_an_empty_output():
    runs = of_normal(1, 9)
    assert runs.mean("none", weights="w").value.shape == (0,)
    for ask in (runs.quantile, runs.expected_shortfall):
        assert ask([0.5, 0.9], "none", weights="w").stderr.shape == (2, 0)
    assert runs.histogram([0, 1], "none", weights="w")[0].tolist() == [0.0]


def test_errors_allow_for_the_covariance_of_weighted_estimates():
    x, w = CASES["a shift"]
    runs = of_lists(x, w)
    gap = runs.expected_shortfall(0.9, weights="w") - runs.mean(weights="w") + runs.mean("w")
    (threshold,) = quantiles_of(x, w, [0.9])
    assert gap.stderr == pytest.approx(stats.sem(w * (10 * np.maximum(x - threshold, 0) - x + 1)))
    for normalize in (False, True):
        both = runs.quantile([0.2, 0.9], weights="w", normalize=normalize)
        np.testing.assert_allclose((both + both).stderr, 2 * both.stderr, rtol=0.05)


def statistics(runs):
    return [
        runs.mean("pair", weights="w"),
        runs.mean("x", weights="w", normalize=True),
        runs.quantile([0.2, 0.99], "pair", weights="w"),
        runs.expected_shortfall(0.3, "x", lower=True),
        runs.expected_shortfall(0.99, "x", weights="w", normalize=True),
        runs.histogram(5, "pair", weights="w"),
    ]


@pytest.mark.slow
def test_every_target_gives_the_same_bits(never_held):
    on_every_target(lambda device: statistics(of_normal(1, 3001, device=device)), (1, 8))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])
def test_chunks_executors_and_pickles_give_the_same_bits(method, monkeypatch):
    n = 2**15 + 6
    kept = of_normal(1, n, method=method, keep=True)
    expected = statistics(kept)
    assert bits(statistics(of_normal(1, n, method=method, executor=Pickling()))) == bits(expected)
    runs = of_normal(1, n, method=method, threads=3)
    assert bits(statistics(pickle.loads(pickle.dumps(runs)))) == bits(expected)
    monkeypatch.setattr(order_statistics, "MOST_HELD_NUMBERS", 0)
    assert bits(statistics(runs)) == bits(expected)
    assert bits(pickle.loads(pickle.dumps(expected))) == bits(expected)

    x, w = kept.values["x"], kept.values["w"]
    assert expected[2].value[:, 0].tolist() == quantiles_of(-x, w, [0.2, 0.99])
    groups = {"plain": (w * x)[:, None], "antithetic": (w * x).reshape(-1, 2)}
    means = groups[method].mean(1) if method in groups else (w * x).reshape(-1, runs._sample.groups).mean(0)
    assert expected[0].stderr[0] == pytest.approx(stats.sem(means), rel=1e-9)


@pytest.mark.slow
def test_a_checkpoint_and_single_precision(tmp_path):
    keywords = {"precision": "single", "engine": "xoshiro"}
    of_normal(1, checkpoint=tmp_path / "job", **keywords)
    kept, resumed = of_normal(1, keep=True, **keywords), of_normal(1, checkpoint=tmp_path / "job", **keywords)
    expected = quantiles_of(kept.values["x"], kept.values["w"], [0.99])
    assert resumed.quantile([0.99], "x", weights="w").value.tolist() == expected


@pytest.mark.slow
def test_memory_does_not_grow_with_n():
    def peak(n):
        runs = of_normal(3, n, threads=1)
        tracemalloc.start()
        try:
            runs.quantile(0.999, "x", weights="w")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(99)
    assert peak(2**21) < 8 * 2**21


def test_the_digits_of_very_many_weights_do_not_overflow():
    counts = Counts(2**27, np.array([[2**27]]), np.array([[2**59 - 2**27]] * 3 + [[0]]))
    for _ in range(29):
        counts = counts.followed_by(counts)
    assert RunningSums(counts.digits)[1] == 2**56 * (2**96 - 1)


def test_the_largest_weight_has_a_place():
    runs = of_lists([0, 1], [sys.float_info.max, 5e-324], 2)
    assert runs.quantile([0.5, 1], weights="w", normalize=True).value.tolist() == [0, 1]


def test_a_sweep_weighs_each_point():
    x, w = Z, 2 * U
    table = quietly(gs.sweep, listed, {"x": [x, x + 0.1, x - 1]}, N, params={"w": 3 * w})
    means = table.mean(weights=1, normalize=True)
    assert bits(list(means)) == bits([runs.mean(0, weights=1, normalize=True) for _, runs in table])
    np.testing.assert_allclose(means.value, np.average(x, weights=w) + np.array([0, 0.1, -1]))
    best = table.best(maximize=True, weights=1, normalize=True)
    assert best.clear and bits(best.estimate) == bits(means[1])
    assert not table.best(maximize=True, weights=1).clear

    plt = pytest.importorskip("matplotlib.pyplot")
    plt.switch_backend("agg")
    ax = table.plot(weights=1, normalize=True)
    assert sorted(ax.lines[0].get_ydata()) == sorted(means.value)
    plt.close("all")
