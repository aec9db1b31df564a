"""`gs.Brownian`: its law, the order of its draws, and three published prices."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpusim as gs

METHODS = ("steps", "bridge", "pca")
DAYS = np.arange(1, 253) / 252
GAPS = np.random.default_rng(1).lognormal(0, 2, 252)
MANY_TIMES = {"even": DAYS, "uneven": GAPS.cumsum(), "from zero": np.r_[0, np.geomspace(1e-12, 30, 251)]}
FEW_TIMES = np.array([0, 0.1, 0.15, 0.5, 1, 1.01, 2, 3.5])
ROOT = np.array([[0.1, 0.0, 0.0], [2.0, 1.0, 0.0], [-1.0, 0.5, 0.7]])
COVARIANCES = {"full": ROOT @ ROOT.T, "singular": ROOT[:, :2] @ ROOT[:, :2].T, "zero": np.zeros((3, 3))}
KEPT_SOBOL = {"method": "sobol", "keep": True, "seed": 1}


def path(rng, p):
    return rng.draw(p.law)


@pytest.fixture(scope="module")
def normals():
    return gs.replicate(lambda rng: rng.standard_normal(252), 512, **KEPT_SOBOL).values


def factor_of(law, normals):
    """The matrix that turns the Sobol point's normals, in order, into the path."""
    paths = gs.replicate(path, 512, params={"law": law}, **KEPT_SOBOL).values.reshape(512, -1)
    used = normals[:, : paths.shape[1]]
    factor = np.linalg.lstsq(used, paths)[0].T
    assert np.all(abs(used @ factor.T - paths) <= 1e-12 * abs(paths).max(axis=0))
    return factor


def assert_covariance(factor, wanted):
    deviations = np.sqrt(wanted.diagonal())
    assert np.all(abs(factor @ factor.T - wanted) <= 1e-11 * np.outer(deviations, deviations))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("times", MANY_TIMES.values(), ids=MANY_TIMES)
def test_one_component_has_the_exact_law_and_its_draws_come_in_order(times, method, normals):
    factor, wanted = factor_of(gs.Brownian(times, method=method), normals), np.minimum.outer(times, times)
    assert_covariance(factor, wanted)
    variances = (factor**2).sum(axis=0)
    if method == "steps":
        assert abs(np.triu(factor, 1)).max() < 1e-12
    elif method == "bridge":
        np.testing.assert_allclose(factor[:, 0], times / math.sqrt(times[-1]), atol=1e-12)
        assert variances[:16].sum() > 0.97 * times.sum()
    else:
        assert np.all(np.diff(variances) <= 1e-6 * variances[1:] + 1e-24)
        eigenvalues = np.linalg.eigvalsh(wanted)[::-1]
        np.testing.assert_allclose(variances.cumsum(), eigenvalues.cumsum(), rtol=0.003)
        assert variances[0] == pytest.approx(eigenvalues[0], rel=1e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("cov", COVARIANCES.values(), ids=COVARIANCES)
def test_components_have_the_exact_law_and_share_one_order(cov, method, normals):
    factor = factor_of(gs.Brownian(FEW_TIMES, cov, method), normals)
    wanted = np.kron(np.minimum.outer(FEW_TIMES, FEW_TIMES), cov)
    assert_covariance(factor, wanted)
    variances = (factor**2).sum(axis=0)
    if method == "pca":
        np.testing.assert_allclose(variances, np.linalg.eigvalsh(wanted)[::-1], rtol=1e-9, atol=1e-12)
    if method == "bridge":
        assert np.all(np.diff(variances) <= 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_generator_draws_independent_normal_increments(method):
    paths = gs.Generator(1).draw(gs.Brownian(FEW_TIMES, COVARIANCES["full"], method), size=(100, 200))
    assert paths.shape == (100, 200, 8, 3)
    assert not paths[..., 0, :].any() and not np.signbit(paths[..., 0, :]).any()
    steps = np.diff(paths, axis=2) / np.sqrt(np.diff(FEW_TIMES))[:, None]
    z = (steps @ np.linalg.inv(ROOT).T).reshape(20_000, -1)
    assert abs(np.cov(z.T) - np.eye(21)).max() < 0.04
    assert stats.kstest(z.ravel(), "norm").pvalue > 0.001


@pytest.mark.parametrize("method", METHODS)
def test_a_nearby_law_gets_nearby_paths(method):
    """Ties between equal gaps must not be broken by rounding, or a finite difference would be noise."""
    first, second = (gs.Generator(1).draw(gs.Brownian(DAYS * end, method=method), 10) for end in (1, 1.01))
    np.testing.assert_allclose(second, first * math.sqrt(1.01), atol=1e-9)


def asian_call(rng, p):
    prices = 100 * np.exp(0.03 * DAYS + 0.2 * rng.draw(p.law))
    return math.exp(-0.05) * max(prices.mean() - 100, 0.0)


@pytest.mark.slow
def test_an_asian_call_of_252_dates():
    laws = {"law": [gs.Brownian(DAYS, method=method) for method in METHODS]}
    table = gs.sweep(asian_call, laws, 2**16, method="sobol", seed=1)
    steps, bridge, pca = table.mean()
    for price in (steps, bridge, pca):
        assert abs(price.value - 5.782) < 0.0005 + 3 * price.stderr
    assert pca.stderr < 0.0006 < bridge.stderr < 0.3 * steps.stderr


HESTON = gs.Brownian(np.arange(81) / 8, [[1, -0.9], [-0.9, 1]], "bridge")


def heston_put(rng):
    """Andersen's (2008) quadratic-exponential scheme. At the money and with no interest, it is the call."""
    kappa, theta, rho, dt = 0.5, 0.04, -0.9, 1 / 8
    w, decay, v, x = rng.draw(HESTON), math.exp(-kappa * dt), 0.04, 0.0
    for i in range(80):
        of_price, of_variance = w[i + 1, 0] - w[i, 0], w[i + 1, 1] - w[i, 1]
        z, mean = of_variance / math.sqrt(dt), theta + (v - theta) * decay
        psi = (1 - decay) / kappa * (v * decay + theta * (1 - decay) / 2) / mean**2
        if psi < 1.5:
            square = 2 / psi - 1 + math.sqrt(2 / psi * (2 / psi - 1))
            new = mean / (1 + square) * (math.sqrt(square) + z) ** 2
        else:
            new = mean * (psi + 1) / 2 * max(math.log(2 / (psi + 1) / gs.normal_cdf(-z)), 0.0)
        middle = (v + new) / 2
        x += rho * (new - v + kappa * (middle - theta) * dt) - middle * dt / 2
        x, v = x + math.sqrt(middle) * (of_price - rho * of_variance), new
    return max(100 - 100 * math.exp(x), 0.0)


@pytest.mark.slow
def test_a_call_under_hestons_model():
    price = gs.replicate(heston_put, 2**18, method="sobol", seed=1).mean()
    assert abs(price.value - 13.08467014) < 3 * price.stderr < 0.12


DATES = np.arange(1, 51) / 50
STOCK = gs.Brownian(DATES, method="bridge")


def exercise_prices():
    """Longstaff and Schwartz's regression. The put is exercised at a price below its date's entry."""
    prices = 36 * np.exp(0.04 * DATES + 0.2 * gs.Generator(2).draw(STOCK, 30_000))
    cash, limits = np.maximum(40 - prices[:, -1], 0), np.full(50, 40.0)
    for j in range(48, -1, -1):
        cash, s = cash * math.exp(-0.06 / 50), prices[:, j]
        holding = np.polynomial.Polynomial.fit(s[s < 40], cash[s < 40], 4)
        limits[j] = np.max(s[(s < 40) & (40 - s > holding(s))], initial=0)
        cash = np.where(s <= limits[j], 40 - s, cash)
    return limits


def bermudan_put(rng, p):
    prices = 36 * np.exp(0.04 * DATES + 0.2 * rng.draw(STOCK))
    for j in range(50):
        if prices[j] <= p.limits[j]:
            return math.exp(-0.06 * DATES[j]) * (40 - prices[j])
    return 0.0


@pytest.mark.slow
def test_a_bermudan_put():
    price = gs.replicate(bermudan_put, 2**18, params={"limits": exercise_prices()}, method="sobol", seed=1)
    mean = price.mean()
    # A fitted rule falls a little short of the best one.
    assert -0.006 - 3 * mean.stderr < mean.value - 4.4778 < 3 * mean.stderr < 0.01


@pytest.mark.slow
def test_data_may_be_held_as_users_hold_it():
    cov = np.cov(np.random.default_rng(1).normal(size=(3, 3)))
    wanted = gs.Generator(1).draw(gs.Brownian(np.arange(8.0), cov), 3)
    for times, matrix in [(range(8), pd.DataFrame(cov)), (pd.Series(range(8)), cov.tolist())]:
        assert np.array_equal(gs.Generator(1).draw(gs.Brownian(times, matrix), 3), wanted)
    rounded = gs.Generator(1).draw(gs.Brownian(np.arange(8, dtype="f4"), cov.astype("f4")), 20_000)
    np.testing.assert_allclose(np.cov(rounded[:, 1].T), cov, atol=0.04 * cov.max())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 3, 2],), r"increasing order, but 2.0 follows 3.0 \(at position 2"),
        (([1, 1],), "increasing order"),
        (([-1, 1],), "negative"),
        (([1, math.nan],), "finite"),
        (([],), "empty"),
        ((1.0,), "one-dimensional"),
        (([1], None, "svd"), "method must be one of"),
        (([1], 0.04), "square matrix"),
        (([1], [[1, 0], [0]]), "square matrix"),
        (([1], [[1, 0], [0.5, 1]]), "symmetric"),
        (([1], [[1, 2], [2, 1]]), "not positive semidefinite: its least eigenvalue is -1"),
        (([1], [[-1]]), "semidefinite"),
        (([1], [[1, 0, 0], [0, 1e-10, 2e-10], [0, 2e-10, 1e-10]]), "semidefinite"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        gs.Brownian(*arguments)
