import math

import numpy as np
import pytest
from scipy import stats

import gpusim as gs

from .oracle import assert_refused, check_against_scipy, visible


def in_full(result):
    statistic, pvalue = result
    low, high = result.confidence_interval(0.9)
    return statistic, pvalue, result[1], result.statistic, visible(low), visible(high)


@pytest.mark.slow
def test_each_test_and_alternative():
    def model(rng):
        a, b, c = rng.normal(0.3, 1, 7), [rng.normal(0, 3) for _ in range(5)], rng.integers(9, size=7)
        pooled = stats.ttest_ind(a, b, equal_var=rng.item < 2)
        return (
            *(*in_full(pooled), pooled.df, *in_full(stats.ttest_1samp(b, 0.5, alternative="less"))),
            *in_full(stats.pearsonr(a, c, alternative="greater")),
            *stats.ttest_rel(a, c, alternative="greater"),
            *stats.ttest_ind_from_stats(a[0], 2.0, 9, 0.1, 1.5, 14, rng.item < 2, "less"),
            stats.sem(b, ddof=0),
        )

    check_against_scipy(model, 4)


@pytest.mark.slow
def test_along_an_axis():
    def model(rng):
        a, b = rng.normal(size=(3, 6)), rng.normal(size=(3, 6))
        welch = stats.ttest_ind(a, b[:, :4], axis=1, equal_var=False)
        return (
            welch.pvalue,
            welch.df,
            stats.ttest_rel(a, b).pvalue,
            stats.sem(a, None),
            *stats.pearsonr(a, b, axis=-1),
        )

    check_against_scipy(model, 2)


@pytest.mark.slow
def test_degenerate_samples():
    pairs = np.array([[[1, 1], [1, 1]], [[1, 1], [2, 2]], [[1, 2], [5, 3]], [[1, math.nan], [1, 2]]])

    def model(rng):
        a, b = pairs[rng.item]
        both = *stats.ttest_ind(a, b, equal_var=False), *stats.pearsonr(a, b)
        return visible(np.array([*both, *stats.ttest_ind(a[:1], b), *stats.ttest_1samp(a[:1], 0)]))

    check_against_scipy(model, 4)


@pytest.mark.slow
def test_a_power_study_runs_as_published():
    def is_significant(n=20, effect=0.8, alpha=0.05):
        control = stats.norm.rvs(loc=0, scale=1, size=n)
        treated = stats.norm.rvs(loc=effect, scale=1, size=n)
        _, p_value = stats.ttest_ind(control, treated)
        return p_value < alpha

    power = gs.replicate(is_significant, 20_000, seed=1).mean()
    exact = stats.nct.sf(stats.t.isf(0.025, 38), 38, 0.8 * math.sqrt(10))
    assert abs(power.value - exact) < 4 * power.stderr


A, B = np.array([1.0, 2.0, 4.0]), np.array([1.0, 3.0])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda rng: stats.ttest_ind(A, B, trim=0.2).pvalue, r"ttest_ind\(\) takes no argument `trim`"),
        (lambda rng: stats.ttest_ind(A, B, nan_policy="omit").pvalue, "nan_policy must be 'propagate'"),
        (lambda rng: stats.ttest_ind(A, B, alternative="larger").pvalue, "alternative must be one of"),
        (lambda rng: stats.ttest_ind(A, 1.0).pvalue, "a list or an array is needed"),
        (lambda rng: stats.ttest_rel(A, B).pvalue, "one length, not 3 and 2"),
        (lambda rng: stats.ttest_1samp(A, B).pvalue, "popmean must be a single number"),
        (lambda rng: stats.sem(A, axis=1), "axis 1 is out of range"),
        (lambda rng: stats.pearsonr(A[:1], B[:1]).pvalue, "at least 2 pairs"),
    ],
)
def test_refusals(model, message):
    assert_refused(model, message)
