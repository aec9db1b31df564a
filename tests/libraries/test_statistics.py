"""The `statistics` module in a model, against CPython's."""

import statistics as st

import numpy as np
import pytest

import gpusim as gs
from gpusim.compiler.frontend import stand_ins
from tests.compiler.oracle import check_against_python, compiled, interpreted

HEIGHTS = st.NormalDist(1.0, 2.0)
ROWS = {
    "mean": lambda x, k: st.mean(x) + st.mean(k) + st.mean(value > 1 for value in x),
    "fmean": lambda x, k: st.fmean(k) + st.fmean(x, k),
    "geometric_mean": lambda x, k: st.geometric_mean(x),
    "harmonic_mean": lambda x, k: st.harmonic_mean(x) + st.harmonic_mean([1, 0]),
    "median": lambda x, k: st.median(x) + st.median(k),
    "median_low": lambda x, k: k[st.median_low(k) - 1],
    "median_high": lambda x, k: st.median_high(x),
    "mode": lambda x, k: st.mode(k) + (st.mode(["b" if n > 1 else "a" for n in k]) == "a") / 2,
    "variance": lambda x, k: st.variance(k) + st.variance(x, 1.0),
    "pvariance": lambda x, k: st.pvariance(x),
    "stdev": lambda x, k: st.stdev([1e9 + n for n in k]),
    "pstdev": lambda x, k: st.pstdev(x, mu=0.5),
    "quantiles": lambda x, k: st.quantiles(x, n=20)[0] + st.quantiles(k, method="inclusive")[2],
    "covariance": lambda x, k: st.covariance(x, k),
    "correlation": lambda x, k: st.correlation(x, range(len(x))),
    "linear_regression": lambda x, k: st.linear_regression(x, k).slope + st.linear_regression(x, k)[1],
    "NormalDist": lambda x, k: st.NormalDist(x[0], 2).stdev + st.NormalDist().inv_cdf(0.9),
    "NormalDist.cdf": lambda x, k: HEIGHTS.cdf(x[0]),
    "NormalDist.pdf": lambda x, k: HEIGHTS.pdf(x[0]),
    "NormalDist.inv_cdf": lambda x, k: HEIGHTS.inv_cdf(k[0] / 4),
}
FUNCTIONS = tuple(ROWS.values())


def test_every_function_has_a_row():
    assert set(stand_ins.tables_of("summaries")[0].functions) == set(ROWS)


@pytest.mark.slow
def test_each_function_agrees_with_cpython():
    def model(rng):
        x = [rng.lognormal() for _ in range(rng.integers(3, 9))]
        k = [int(rng.integers(1, 4)) for _ in x]
        results = ()
        for function in FUNCTIONS:
            results += (function(x, k),)
        return results

    for name, ours, theirs in zip(ROWS, compiled(model, 60).T, interpreted(model, 60).T, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-13, atol=1e-13, err_msg=name)


@pytest.mark.slow
def test_targets_agree_on_lanes():
    def model(rng):
        x = [rng.normal() for _ in range(6)]
        return st.mean(x), st.stdev(x), st.median(x), st.quantiles(x)[1], st.variance([0.1] * 3)

    check_against_python(model, 19, rtol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda rng: st.mean([x for x in rng.random(3) if x > 2]), "1 or more values"),
        (lambda rng: st.stdev([1.0]), "2 or more values"),
        (lambda rng: st.mean(rng.integers(5, size=3)), "would round"),
        (lambda rng: st.correlation([1, 1], [1, 2]), "no correlation"),
        (lambda rng: st.covariance([1, 2], [1, 2, 3]), "y has 3"),
        (lambda rng: st.geometric_mean([1, -1]), "no negative"),
    ],
)
def test_what_cpython_rejects_or_rounds_is_an_error(model, message):
    with pytest.raises(gs.ModelError, match=message):
        gs.replicate(model, 1)
