"""A good sampler gives the truth with no warning, a bad one warns, and bad weights are refused."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from tests.weights.support import N, of_lists, of_normal, quietly, shifted

pytestmark = pytest.mark.filterwarnings("error::gpusim.AccuracyWarning")

SMALL = "effective sample size"
Z = np.random.default_rng(1).normal(size=N)


def is_close(estimate, exact, precision):
    return estimate.converged and abs(estimate.value - exact) < 4 * estimate.stderr < 4 * precision


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("mark", [4, 7])
def test_a_sampler_of_a_tail_is_judged_by_that_tail(mark, sign):
    runs, chance = of_normal(sign * mark, keep=True), stats.norm.sf(mark)
    w, q = runs.values["w"], 1 - chance if sign > 0 else chance
    assert w.sum() ** 2 / (w * w).sum() < runs.n / 100
    assert is_close(runs.quantile(q, "x", weights="w"), sign * mark, 0.01)
    shortfall = runs.expected_shortfall(q, "x", lower=sign < 0, weights="w")
    assert is_close(shortfall, sign * stats.norm.pdf(mark) / chance, 0.01)
    masses, edges = runs.histogram(2, "x", range=sorted([sign * mark, sign * (mark + 1)]), weights="w")
    np.testing.assert_allclose(masses / runs.n, abs(np.diff(stats.norm.sf(abs(edges)))), rtol=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("mark", [4, 30])
def test_a_tiny_chance(mark):
    chance = stats.norm.sf(mark)
    assert is_close(of_normal(mark, mark=mark).mean("hit", weights="w"), chance, 0.1 * chance)


ASKS = {
    "mean": lambda runs, **how: runs.mean("hit", **how),
    "quantile": lambda runs, **how: runs.quantile(stats.norm.cdf(4), "x", **how),
    "shortfall": lambda runs, **how: runs.expected_shortfall(stats.norm.cdf(4), "x", **how),
}


@pytest.mark.parametrize("ask", ASKS)
@pytest.mark.parametrize(
    ("shift", "normalize"), [(-2, False), (0, False), (8, False), (12, False), (4, True)]
)
def test_a_bad_sampler_warns(shift, normalize, ask):
    with pytest.warns(gs.AccuracyWarning, match=SMALL) as caught:
        estimate = ASKS[ask](of_normal(shift), weights="w", normalize=normalize)
    assert estimate.warnings == tuple(str(each.message) for each in caught) == (2 * estimate).warnings
    assert caught[0].filename == __file__


def test_a_sampler_of_one_tail_warns_of_the_rest():
    runs = of_normal(4)
    for ask in (
        lambda: runs.mean("x", weights="w"),
        lambda: runs.quantile(0.5, "x", weights="w"),
        lambda: runs.expected_shortfall(0.01, "x", lower=True, weights="w"),
        lambda: runs.expected_shortfall(0, "x", weights="w"),
        lambda: runs.histogram(10, "x", weights="w"),
        lambda: runs.histogram(10, "x", range=(4, 5), weights="w", normalize=True),
    ):
        with pytest.warns(gs.AccuracyWarning, match=SMALL):
            ask()


def test_a_quantile_beyond_the_weights_has_no_error():
    with pytest.warns(gs.AccuracyWarning, match="add up to only 0.01 of n.*q = 0.9 lies outside"):
        estimate = of_lists(Z, 0.01).quantile(0.9, weights="w")
    assert estimate.stderr == math.inf and estimate.ci()[0] == -math.inf


def test_a_shortfall_of_all_the_mass_is_the_mean():
    assert is_close(of_normal(0.3).expected_shortfall(0, "x", weights="w"), 0, 0.03)
    assert is_close(of_normal(0.3).expected_shortfall(1, "x", lower=True, weights="w"), 0, 0.03)
    with pytest.warns(gs.AccuracyWarning, match="lies outside the sample"):
        of_lists(Z, 0.01).expected_shortfall(0, weights="w")


@pytest.mark.parametrize("q", [0.2, 0.8])
def test_a_pickle_keeps_the_lopsided_interval_beside_an_atom(q):
    estimate = of_lists(np.arange(N) >= q * N + 3, [0.5, 1.5]).quantile(q, weights="w")
    low, high = pickle.loads(pickle.dumps(estimate)).ci()
    assert (estimate.value, estimate.ci()) == (0, (0, 1)) and low > -0.6 and high >= 1


def test_weights_that_are_no_likelihood_ratios():
    runs = of_normal(0.3, factor=1.5)
    with pytest.warns(gs.AccuracyWarning, match=r"'w' average 1\.[45].*normalize=True"):
        assert not runs.mean("x", weights="w").converged
    assert is_close(runs.mean("x", weights="w", normalize=True), 0, 0.02)
    with pytest.warns(gs.AccuracyWarning, match=r"'w' average 0\.[34].*normalize=True"):
        of_normal(0.3, factor=0.4).quantile(0.9, "x", weights="w")


def test_a_proposal_may_leave_out_all_but_the_tail():
    x = 4 + np.random.default_rng(1).exponential(0.25, N)
    runs = of_lists(x, stats.norm.pdf(x) / stats.expon.pdf(x, 4, 0.25))
    assert is_close(runs.quantile(1 - 1e-6, weights="w"), stats.norm.isf(1e-6), 0.03)
    assert is_close(runs.mean(weights="w"), stats.norm.pdf(4), 1e-6)


def test_no_misses_leave_a_normalised_mean_in_doubt():
    with pytest.warns(gs.AccuracyWarning, match=f"{SMALL} .* is about 0,"):
        of_normal(0.3, mark=-9).mean("hit", weights="w", normalize=True)


def test_a_heavy_tail_warns_only_if_the_weights_leave_it_heavy():
    u = (np.arange(N) + 0.5) / N
    with pytest.warns(gs.AccuracyWarning, match=SMALL):
        of_lists(u**-0.9, 1).expected_shortfall(0.9, weights="w")
    runs = of_lists(u**-0.9, 2 * u)
    assert not runs.mean("x").converged
    assert is_close(runs.mean(weights="w"), 2 / 1.1, 0.01)


@pytest.mark.parametrize(("lower", "weights"), [(True, None), (True, "w"), (False, "w")])
def test_a_flat_tail_is_sound_only_well_inside_its_cap(lower, weights):
    runs = of_lists(np.sort(Z).clip(*np.sort(Z)[[149, -150]]), 1)
    inside, near = (0.02, 0.095) if lower else (0.98, 0.905)
    assert runs.expected_shortfall(inside, "x", lower=lower, weights=weights).stderr == 0
    with pytest.warns(gs.AccuracyWarning, match="all values in the tail"):
        runs.expected_shortfall(near, "x", lower=lower, weights=weights)


@pytest.mark.slow
def test_a_sweep_names_the_point_that_warns():
    table = quietly(gs.sweep, shifted, {"shift": [0.0, 4.0]}, 2**13, params={"mark": 4.0, "factor": 1.0})
    with pytest.warns(gs.AccuracyWarning, match=f"^at shift ?= ?0.0, the {SMALL}"):
        assert not table.best("hit", maximize=True, weights="w").clear
    assert table.at(shift=4).mean("hit", weights="w").converged


@pytest.mark.slow
@pytest.mark.parametrize(
    ("grid", "output"), [({"shift": [-1.0, 4.0, 4.5]}, "hit"), ({"factor": [5.0, 1.0, 0.5]}, "x")]
)
def test_a_point_that_warns_leaves_the_others_converged(grid, output):
    table = quietly(gs.sweep, shifted, grid, 2**13, params={"mark": 4.0, "factor": 1.0, "shift": 0.5})
    with pytest.warns(gs.AccuracyWarning):
        means = table.mean(output, weights="w")
    for whole in (means, 2 * means, means + means[1], pickle.loads(pickle.dumps(means))):
        assert [whole[point].converged for point in range(3)] == [False, True, True]
    assert means[1:].sum().converged
    assert not (means.converged or means.sum().converged or (means + means[0])[1].converged)


@pytest.mark.slow
def test_intervals_cover():
    held, chance = np.zeros(3), stats.norm.sf(4)
    for seed in range(60):
        runs = of_normal(4, 2000, seed=seed, keep=True)
        for k, exact in enumerate((chance, 4, stats.norm.pdf(4) / chance)):
            estimate = list(ASKS.values())[k](runs, weights="w")
            held[k] += estimate.ci(0.7)[0] <= exact <= estimate.ci(0.7)[1]
    assert (abs(held - 42) < 11).all()


EVERY_STATISTIC = [
    lambda runs, **how: runs.mean("x", **how),
    lambda runs, **how: runs.quantile(0.9, "x", **how),
    lambda runs, **how: runs.expected_shortfall(0.9, "x", **how),
    lambda runs, **how: runs.histogram(3, "x", **how),
]


@pytest.mark.parametrize("ask", EVERY_STATISTIC)
@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("bad", [-5e-324, -1e9])
def test_a_negative_weight_is_refused(ask, normalize, bad):
    runs = of_lists(0 * Z, np.where(np.arange(N) == 77, bad, 1.0))
    with pytest.raises(ValueError, match=r"cannot be negative, but output 'w' is -\S+ in replication 77$"):
        ask(runs, weights="w", normalize=normalize)


def test_a_sweep_names_the_point_with_a_negative_weight():
    table = quietly(gs.sweep, shifted, {"factor": [1.0, -1.0]}, 99, params={"mark": 4.0, "shift": 1.0})
    with pytest.raises(ValueError, match=r"^at factor ?= ?-1.0, a weight cannot be negative"):
        table.mean("pair", weights="w")


@pytest.mark.parametrize("ask", EVERY_STATISTIC)
def test_weights_that_are_all_zero_are_refused(ask):
    with pytest.raises(ValueError, match="every weight is zero"):
        ask(of_lists(Z, 0), weights="w", normalize=True)


def test_a_weight_that_is_nan_stops_the_job():
    with pytest.raises(gs.ModelError, match=r"(?i)nan"):
        of_lists(Z, [1, math.nan])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"weights": "v"}, "there is no output 'v'"),
        ({"weights": "pair"}, r"one weight, but output 'pair' has the shape \(2,\)"),
        ({"weights": np.ones(9)}, "name or the position of an output"),
        ({"weights": True}, "name or the position of an output"),
        ({"normalize": True}, "needs weights="),
        ({"weights": "w", "normalize": "no"}, "normalize must be True or False"),
    ],
)
@pytest.mark.parametrize("ask", EVERY_STATISTIC)
def test_bad_keywords(ask, keywords, message):
    with pytest.raises(ValueError, match=message):
        ask(of_normal(1, 9), **keywords)


@pytest.mark.slow
def test_other_refusals():
    runs = of_normal(1, 9)
    with pytest.raises(ValueError, match="cannot be used together"):
        runs.mean("x", control={"w": 1}, weights="w")
    with pytest.raises(ValueError, match="say which output"):
        runs.mean(weights="w")
    with pytest.raises(ValueError, match="q must be above 0"):
        runs.expected_shortfall(0, "x", lower=True)
    with pytest.raises(ValueError, match="overflow"):
        of_lists(1e200 * Z, 1e200).mean(weights="w")
    table = gs.integrate(lambda x, p: (x, p.a * x), (0, 1), 64, over={"a": [1.0]}, seed=1)
    with pytest.raises(ValueError, match="multiply an integrand"):
        table.mean(0, weights=1)
