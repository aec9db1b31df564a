"""Replications and sweeps of unchanged models, by the two methods that tie replications together."""

import math
import re

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from tests.experiments.known import assert_right
from tests.jobs.references import asian
from tests.targets import bits, lanes, on_every_target

each_method = pytest.mark.parametrize("method", ["antithetic", "sobol"])
DIE = gs.Discrete([3, 1, 2, 2, 1, 3], [4, 1, 6, 2, 5, 3])
PROCESS = gs.PoissonProcess(2.0)
PAIR = gs.MultivariateNormal([0.0, 1.0], [[1.0, 0.5], [0.5, 2.0]])


def call(rng):
    price = 100 * math.exp(0.03 + 0.2 * rng.standard_normal())
    return math.exp(-0.05) * max(price - 100, 0), math.exp(-0.05) * price, price > 100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "model", "exact", "gain"),
    [
        ("antithetic", call, 10.4505835721856, 1.35),
        ("sobol", call, 10.4505835721856, 40),
        ("antithetic", asian, 5.8368476208, 1.35),
        ("sobol", asian, 5.8368476208, 3),
    ],
)
def test_options_gain_on_plain_sampling(method, model, exact, gain):
    plain = gs.replicate(model, 2**18, seed=1).mean(0)
    assert_right(
        gs.replicate(model, 2**18, seed=1, method=method).mean(0), exact, plain.stderr / exact / gain
    )


def by_inversion(rng):
    return (
        rng.random(),
        rng.normal(1, 2),
        rng.exponential(3),
        rng.integers(0, 3 * 10**9),
        rng.raw(),
        rng.poisson(2.5),
        rng.draw(DIE),
        rng.random(dtype=np.float32),
        rng.standard_normal(dtype=np.float32),
        rng.standard_exponential(dtype=np.float32),
        rng.draw(PAIR)[1],
        rng.child("side").weibull(2.0),
    )


INVERTED_LAWS = [
    stats.uniform(),
    stats.norm(1, 2),
    stats.expon(0, 3),
    stats.uniform(0, 3e9),
    stats.uniform(0, 2**32),
    stats.poisson(2.5),
    stats.rv_discrete(values=([1, 2, 3, 4, 5, 6], np.array([1, 2, 3, 3, 1, 2]) / 12)),
    stats.uniform(),
    stats.norm(),
    stats.expon(),
    stats.norm(1, 2**0.5),
    stats.weibull_min(2),
]


@pytest.mark.slow
def test_a_pair_takes_opposite_quantiles():
    values = gs.replicate(by_inversion, 2000, seed=1, method="antithetic", keep=True).values
    for output, law in enumerate(INVERTED_LAWS):
        first, second = values[output][::2], values[output][1::2]
        if hasattr(law, "pmf"):
            assert np.all(law.cdf(first) + law.cdf(second) >= 1 - 1e-12)
            assert np.all(law.cdf(first - 1) + law.cdf(second - 1) <= 1 + 1e-12)
        else:
            np.testing.assert_allclose(law.cdf(first) + law.cdf(second), 1, atol=1e-6)
            assert stats.kstest(first, law.cdf).pvalue > 1e-3


@pytest.mark.slow
def test_sobol_draws_by_inversion():
    runs = gs.replicate(by_inversion, 2**17, seed=1, method="sobol")
    for output, law in enumerate(INVERTED_LAWS):
        mean = runs.mean(output)
        assert abs(mean.value - law.mean()) < 4 * mean.stderr < 4 * law.std() / math.sqrt(runs.n) / 20


def by_rejection(rng):
    count = 0
    for _ in rng.arrivals(PROCESS, 3.0):
        count += 1
    wide = rng.integers(0, 3 * 2**61)
    return rng.gamma(0.7), rng.poisson(50.0), rng.normal(method="polar"), count, wide, rng.beta(2, 3)


@pytest.mark.slow
@each_method
def test_draws_of_varying_cost_keep_their_laws_and_their_bits(method):
    def run(device):
        runs = gs.replicate(by_rejection, 2**13, seed=1, method=method, device=device)
        return [runs.mean(k) for k in range(6)], [runs.variance(k) for k in range(6)]

    means, variances = on_every_target(run, widths=(1, 16))
    laws = [stats.gamma(0.7), stats.poisson(50), stats.norm(), stats.poisson(6)]
    for law, mean, variance in zip(
        [*laws, stats.uniform(0, 3 * 2**61), stats.beta(2, 3)], means, variances, strict=True
    ):
        assert abs(mean.value - law.mean()) <= 4 * mean.stderr
        assert_right(variance, law.var(), 0.06)


def groups(values, method):
    """The means of the pairs or of the scrambles."""
    return (
        values.reshape(-1, 2).mean(axis=1) if method == "antithetic" else values.reshape(-1, 32).mean(axis=0)
    )


@pytest.mark.slow
@each_method
@pytest.mark.parametrize("keep", [False, True])
def test_statistics_agree_with_the_values(method, keep):
    options = {"outputs": ("payoff", "price", "hit"), "seed": 1, "method": method}
    values = gs.replicate(call, 4096, keep=True, **options).values
    runs, payoff, price = gs.replicate(call, 4096, keep=keep, **options), values["payoff"], values["price"]

    def check(estimate, value, influence):
        error = stats.sem(groups(influence, method))
        assert (estimate.value, estimate.stderr, estimate.n) == pytest.approx((value, error, 4096), rel=1e-9)

    check(runs.mean("payoff"), payoff.mean(), payoff)
    ratio = payoff.mean() / price.mean()
    check(runs.ratio("payoff", "price"), ratio, (payoff - ratio * price) / price.mean())
    variance, squares = payoff.var() + runs.mean("payoff").stderr ** 2, (payoff - payoff.mean()) ** 2
    check(runs.variance("payoff"), variance, squares)
    check(runs.variance("payoff") + runs.mean("price"), variance + price.mean(), squares + price)
    ordered = np.sort(price)
    check(
        runs.expected_shortfall(0.75, "price"),
        ordered[3072:].mean(),
        4 * np.maximum(price - ordered[3071], 0),
    )
    assert runs.quantile([0.25, 0.75], "price").value.tolist() == [ordered[1023], ordered[3071]]
    fit = stats.linregress(groups(price, method) - 100, groups(payoff, method))
    controlled = runs.mean("payoff", control={"price": 100})
    assert controlled.value == pytest.approx(fit.intercept, rel=1e-12)
    assert controlled.stderr == pytest.approx(fit.intercept_stderr, rel=0.1)
    np.testing.assert_array_equal(runs.histogram(7, "price")[0], np.histogram(price, 7)[0])
    best = runs.argmax("price")
    assert best == price.argmax() and runs.replay(best) == (payoff[best], price[best], True)
    assert runs.replay(best).hit is True


@pytest.mark.slow
@each_method
def test_the_intervals_of_every_statistic_cover(method):
    def model(rng):
        z = (rng.normal() + rng.normal()) / math.sqrt(2)
        return z, z > 0.5

    z, hits = stats.norm.ppf(0.8), []
    exact = [stats.norm.sf(0.5), 1, z, stats.norm.pdf(z) / 0.2]
    for seed in range(200):
        runs = gs.replicate(model, 2048, seed=seed, method=method, keep=True)
        found = [runs.mean(1), runs.variance(0), runs.quantile(0.8, 0), runs.expected_shortfall(0.8, 0)]
        hits.append([e.ci()[0] <= x <= e.ci()[1] for e, x in zip(found, exact, strict=True)])
    assert np.all((np.mean(hits, axis=0) >= 0.9) & (np.mean(hits, axis=0) < 0.995)), np.mean(hits, axis=0)


@pytest.mark.slow
def test_pairs_survive_chunks_of_one_item(monkeypatch):
    runs = gs.replicate(call, 22, seed=1, method="antithetic")
    whole = runs.variance(0)
    monkeypatch.setattr("gpusim.runtime.reduce.chunking.LARGEST_READ_CHUNK", {"cpu": 8})
    with lanes(1):
        assert bits(runs.variance(0)) == bits(whole)


def stock(rng, p):
    return min(rng.exponential(10.0), p.order) - 0.4 * p.order + 0.01 * rng.gamma(2.0)


@pytest.mark.slow
@each_method
def test_a_sweep_shares_its_draws_unless_independent(method):
    def run(device="cpu", **options):
        grid = {"order": [5.0, 9.0, 9.0 + 2**-20]}
        return gs.sweep(stock, grid, 2**12, seed=1, method=method, device=device, **options)

    shared, apart = run(keep=True), run(independent=True, keep=True)
    alone = gs.replicate(stock, 2**12, params={"order": 9.0}, seed=1, method=method, keep=True)
    assert bits(shared.at(order=9.0).values) == bits(alone.values)
    assert bits(shared.mean()[1]) == bits(alone.mean())
    assert (shared.mean()[2] - shared.mean()[1]).stderr < 1e-7
    errors = apart.mean().stderr
    assert (apart.mean()[2] - apart.mean()[1]).stderr == pytest.approx(math.hypot(*errors[1:]), rel=0.3)
    assert len(np.unique([runs.values for _, runs in apart])) == 3 * 2**12
    for point, runs in apart:
        assert_right(runs.mean(), 10 * -math.expm1(-point["order"] / 10) - 0.4 * point["order"] + 0.02, 0.02)
        assert runs.values.mean() == pytest.approx(runs.mean().value, rel=1e-12)
    assert shared.best(maximize=True).point["order"] >= 9
    on_every_target(lambda device: run(device, independent=True).mean(), widths=(16,))


@pytest.mark.slow
@each_method
def test_a_tolerance_gives_the_run_of_that_length(method):
    runs = gs.replicate(call, rtol=2e-3 if method == "antithetic" else 1e-4, seed=1, method=method, keep=True)
    fixed = gs.replicate(call, runs.n, seed=1, method=method)
    assert runs.converged and runs.n > 2048 and len(runs.values[0]) == runs.n
    assert bits(runs.mean(0)) == bits(fixed.mean(0))


@pytest.mark.slow
@each_method
def test_a_fault_names_the_replication(method):
    def model(rng, p):
        u = rng.random()
        return u if u < p.limit else math.inf

    with pytest.raises(gs.ModelError, match=r"at limit=0\.999: the function returned inf") as caught:
        gs.sweep(model, {"limit": [1.0, 0.999]}, 2**13, seed=1, method=method)
    item = int(re.search(r"item (\d+)", str(caught.value))[1])
    values = gs.replicate(model, 2**13, params={"limit": 1.0}, seed=1, method=method, keep=True).values
    assert item == np.argmax(values >= 0.999)


@pytest.mark.slow
@each_method
def test_a_replay_uses_the_values_of_the_call(method):
    scale = np.array([2.0])
    runs = gs.replicate(lambda rng: scale[0] * rng.random(), 1024, seed=1, method=method)
    scale[0] = 0.0
    assert runs.quantile(0.5).value == pytest.approx(1, abs=0.1)


@pytest.mark.slow
@each_method
def test_an_event_that_never_happens_has_a_bound(method):
    low, high = gs.replicate(lambda rng: rng.normal() > 9, 1024, seed=1, method=method).mean().ci()
    assert low == 0 and 0.003 < high < 0.008


@pytest.mark.slow
def test_what_too_few_groups_cannot_give():
    with pytest.raises(ValueError, match="needs n of at least 32"):
        gs.replicate(call, 31, method="sobol")
    with pytest.raises(ValueError, match="a variance needs n of at least 4"):
        gs.replicate(call, 2, method="antithetic").variance(0)
    with pytest.raises(ValueError, match="keep=True"):
        _ = gs.replicate(call, 2, method="antithetic").values
    runs = gs.replicate(lambda rng: (rng.random(), rng.random(30)), 1024, method="sobol")
    with pytest.raises(ValueError, match="30 controls need 33 independent pairs or scrambles, not 32"):
        runs.mean(0, control={1: 0.5})
