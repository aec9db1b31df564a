"""Estimates whose errors are zero or lopsided by chance. The true values are closed forms."""

import math
import pickle
import warnings

import numpy as np
import pytest
from scipy import stats

import gpusim as gs

SEEDS = range(60)


def capped(rng):
    x = rng.exponential()
    return x, min(x, 8.0)


def poisson_gap(seed):
    runs = gs.replicate(lambda rng: rng.poisson(2.0), 1000, seed=seed)
    return runs.quantile(0.95) - runs.mean()


def pickled_quantile(seed):
    return pickle.loads(
        pickle.dumps(gs.replicate(lambda rng: rng.poisson(2.0), 1000, seed=seed).quantile(0.95))
    )


def premium(rng):
    x = rng.exponential()
    return (5 + x) - x - 1e6 * (rng.random() < 1e-4)


def step(edge, n):
    return lambda seed: gs.integrate(
        lambda x, p: 2.0 * (x < p.edge), (0, 1), n, params={"edge": edge}, method="sobol", seed=seed
    )


CASES = {
    "a control that nearly agrees": (
        lambda seed: gs.replicate(capped, 500, seed=seed).mean(1, control={0: 1}),
        1 - math.exp(-8),
    ),
    "a ratio that nearly is 1": (
        lambda seed: gs.replicate(capped, 500, seed=seed).ratio(1, 0),
        1 - math.exp(-8),
    ),
    "a ratio with a few differences": (
        lambda seed: gs.replicate(capped, 20_000, seed=seed).ratio(1, 0),
        1 - math.exp(-8),
    ),
    "a shortfall at the edge of a cap": (
        lambda seed: gs.replicate(
            lambda rng: min(rng.exponential(), 4.7), 1000, seed=seed
        ).expected_shortfall(0.99),
        math.log(100) + 1 - 100 * math.exp(-4.7),
    ),
    "a shortfall with no hits": (
        lambda seed: gs.replicate(lambda rng: rng.random() < 1e-4, 1000, seed=seed).expected_shortfall(0.9),
        1e-3,
    ),
    "a constant with rounding": (lambda seed: gs.replicate(premium, 10**4, seed=seed).mean(), -95),
    "a discrete quantile in a formula": (poisson_gap, stats.poisson.ppf(0.95, 2) - 2),
    "a discrete quantile in a pickle": (pickled_quantile, stats.poisson.ppf(0.95, 2)),
    **{
        f"a step at {edge}, {n}": (step(edge, n), 2 * edge)
        for edge in (0.3137, 0.25001)
        for n in (2**10, 2**16)
    },
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
@pytest.mark.parametrize("name", CASES)
def test_it_covers_or_warns(name):
    estimate_for, truth = CASES[name]
    estimates = map(estimate_for, SEEDS)
    silent = [e for e in estimates if not (e.warnings or e.ci()[0] <= truth <= e.ci()[1])]
    assert len(silent) <= 0.07 * len(SEEDS)


@pytest.mark.slow
def test_a_gap_that_never_varied_is_no_clear_win():
    def policy(rng, p):
        return min(rng.exponential(), p.d) + 0.8 * math.exp(-p.d)

    with warnings.catch_warnings(action="ignore"):
        bests = [gs.sweep(policy, {"d": [7.0, 20.0]}, 1000, seed=seed).best(maximize=False) for seed in SEEDS]
    assert not [best for best in bests if best.clear and best.point["d"] == 20.0]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["plain", "antithetic", "stratified", "sobol", "vegas"])
def test_every_method_allows_for_integrands_that_part_unseen(method):
    whole, cut = gs.integrate(lambda x: (x * x, x * x * (x < 1 - 1e-7)), (0, 1), 4096, method=method, seed=1)
    low, high = (whole - cut).ci()
    assert low < 1e-7 < high < 1e-3


@pytest.mark.slow
def test_many_slight_differences_keep_students_interval():
    table = gs.sweep(lambda rng, p: p.scale * rng.exponential(), {"scale": [1.0, 1.001]}, 1000, seed=1)
    gap = table.at(scale=1.001).mean() - table.at(scale=1.0).mean()
    assert gap.ci() == pytest.approx(stats.t.interval(0.95, 999, gap.value, gap.stderr))


@pytest.mark.slow
def test_what_is_exact_stays_quiet():
    def model(rng, p):
        path = np.cumsum(rng.normal(size=4))
        return path - path[0], 3.5 * p.staff + p.staff / 2, min(rng.exponential(), 2.0)

    runs = gs.replicate(model, 1000, params={"staff": 4}, seed=1)
    assert (
        runs.converged and runs.mean(1).ci() == (16, 16) and runs.expected_shortfall(0.95, 2).ci() == (2, 2)
    )
    assert (runs.mean(2) - runs.mean(2)).ci() == (0, 0) and abs(runs.mean(0)[1]).ci()[0] >= 0
    assert gs.integrate(lambda x: 2.5, (0, 1), 1024, method="sobol", seed=1).converged


def test_a_parameter_that_a_draw_might_replace_is_not_exact():
    with pytest.warns(gs.AccuracyWarning, match="one value"):
        gs.replicate(lambda rng, p: p.a if rng.random() > 1e-9 else -p.a, 1000, params={"a": 2.0}, seed=1)
