import pickle
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.estimates.text import with_error


class Result(NamedTuple):
    skewed: float
    offset: float
    path: np.ndarray


def model(rng):
    return Result(rng.exponential() ** 2, 1e9 + rng.random(), np.cumsum(rng.normal(size=20)))


@pytest.fixture(scope="module")
def runs():
    return gs.replicate(model, 12_345, seed=1, keep=True)


@pytest.mark.parametrize("name", Result._fields)
def test_statistics_are_those_of_the_kept_values(runs, name):
    values, n = runs.values[name].astype(np.longdouble), runs.n
    deviations = values - values.mean(axis=0)
    second, fourth = (np.mean(deviations**k, axis=0) for k in (2, 4))
    # Means near 1e9 carry a rounding of 1e-7 into each merge.
    rtol = 1e-7 if name == "offset" else 1e-12
    np.testing.assert_allclose(runs.mean(name).value, values.mean(axis=0), rtol=1e-13)
    np.testing.assert_allclose(runs.mean(name).stderr, np.sqrt(second / (n - 1)), rtol=rtol)
    np.testing.assert_allclose(runs.variance(name).value, values.var(axis=0, ddof=1), rtol=rtol)
    spread = np.sqrt((fourth - second**2 * (n - 3) / (n - 1)) / n)
    np.testing.assert_allclose(runs.variance(name).stderr, spread, rtol=10 * rtol)


def test_keeping_values_changes_no_bits(runs):
    assert gs.replicate(model, 12_345, seed=1).mean(0).value == runs.mean("skewed").value
    assert runs.values["path"].shape == (12_345, 20)


@pytest.mark.slow
def test_a_tolerance_keeps_only_what_it_used():
    runs = gs.replicate(lambda rng: rng.exponential(), rtol=0.003, seed=1, keep=True)
    assert runs.values.shape == (runs.n,) and runs.mean().stderr <= 0.003 * runs.mean().value
    assert runs.values.mean() == pytest.approx(runs.mean().value, rel=1e-14)


@pytest.mark.slow
def test_the_interval_is_students():
    runs = gs.replicate(lambda rng: rng.normal(), 8, seed=1, keep=True)
    expected = stats.t.interval(0.99, 7, runs.values.mean(), stats.sem(runs.values))
    assert runs.mean().ci(0.99) == pytest.approx(expected)
    with pytest.raises(ValueError, match="level"):
        runs.mean().ci(95)


def test_one_replication_has_no_known_error():
    runs = gs.replicate(lambda rng: rng.normal(), 1, seed=1)
    assert (runs.mean().value, runs.mean().stderr) == (gs.Generator(1).normal(), np.inf)
    with pytest.raises(ValueError, match="at least 2"):
        runs.variance()


def test_a_wrong_request_lists_what_there_is(runs):
    for output in ("skewd", None, 3):
        with pytest.raises(ValueError, match="'skewed', 'offset', 'path'"):
            runs.mean(output)
    with pytest.raises(ValueError, match="keep=True"):
        _ = gs.replicate(model, 10).values
    with pytest.raises(ValueError, match="keep=True needs"):
        gs.replicate(model, 1e16, keep=True)


def test_an_estimate_pickles(runs):
    assert repr(pickle.loads(pickle.dumps(runs.mean(0)))) == repr(runs.mean(0))


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (3.14159265, 0.000523, "3.14159 ± 0.00052"),
        (-71.633, 0.996, "-71.6 ± 1.0"),
        (123456.7, 2345.0, "123500 ± 2300"),
        (9.8658e-10, 1.2e-12, "9.866e-10 ± 1.2e-12"),
        (78400.0, 0.0, "78400 ± 0"),
    ],
)
def test_digits_match_the_error(value, error, text):
    assert with_error(value, error) == text
