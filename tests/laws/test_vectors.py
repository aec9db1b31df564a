"""The laws of vectors."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import gpusim as gs
from gpusim.distributions.multivariate import (
    Dirichlet,
    Multinomial,
    MultivariateHypergeometric,
    MultivariateNormal,
)
from tests.compiler.oracle import check_against_python, compiled, interpreted
from tests.laws.fuzzing import EITHER, fuzz, mostly
from tests.targets import on_every_target

MEAN = np.array([1.0, -2.0, 0.5])
COV = np.array([[1.0, 0.6, -0.9], [0.6, 4.0, 0.3], [-0.9, 0.3, 2.0]])
SMALLEST_P = 1e-4
LAWS = {
    "multivariate_normal": (MultivariateNormal, (MEAN, COV)),
    "dirichlet": (Dirichlet, ([0.2, 1.0, 7.0],)),
    "multinomial": (Multinomial, (100, [0.05, 0.6, 0.0, 0.35])),
    "multivariate_hypergeometric": (MultivariateHypergeometric, ([4, 90, 0, 70], 60)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_bits_do_not_depend_on_the_target_or_the_calls(name):
    law, parameters = LAWS[name]

    def in_pieces(device):
        method = getattr(gs.Generator(1, device=device), name)
        return np.vstack([method(*parameters, size) for size in (7, None, 0, 93)])

    at_once = gs.Generator(1).draw(law(*parameters), 101)
    assert np.array_equal(on_every_target(in_pieces, widths=(1, 16)), at_once)


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_shapes_dtypes_and_output_arrays(name):
    ours, theirs = getattr(gs.Generator(1), name), getattr(np.random.default_rng(1), name)
    parameters = LAWS[name][1]
    for size in (None, 4, (2, 3), (2, 0)):
        a, b = ours(*parameters, size), theirs(*parameters, size)
        assert (a.shape, a.dtype) == (b.shape, b.dtype)
    expected = getattr(gs.Generator(2), name)(*parameters, (2, 5))
    out = np.empty_like(expected, order="F")
    assert getattr(gs.Generator(2), name)(*parameters, out=out) is out
    assert np.array_equal(out, expected)


@pytest.mark.slow
def test_a_model_draws_what_the_host_draws():
    def model(rng, p):
        shares = rng.dirichlet((0.01, 1, 3.5))
        cov = gs.scratch((3, 3))
        for i in range(3):
            for j in range(3):
                cov[i, j] = min(shares[i], shares[j])
        return shares, rng.multivariate_normal(p.mean, cov), rng.multinomial(rng.integers(200), shares)

    check_against_python(model, params={"mean": MEAN})


CAPTURED = MultivariateNormal(MEAN, COV)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        lambda rng: (rng.draw(CAPTURED), rng.draw(CAPTURED, 2)),
        lambda rng: rng.draw(Multinomial(5, (0.5, 0.5))),
        lambda rng: rng.multivariate_normal((0, 0), ((1, 1), (1, 1))),
        lambda rng: rng.multivariate_hypergeometric((30, 40, 50), rng.integers(121)),
    ],
)
def test_a_model_takes_captured_laws_and_tuples(model):
    assert np.array_equal(compiled(model, 40), interpreted(model, 40))


@pytest.mark.slow
def test_a_law_that_is_a_parameter_can_change_its_length():
    def model(rng, p):
        return rng.draw(p.law)

    for params in ({"law": Dirichlet([1, 2])}, {"law": Dirichlet([0.1, 2, 3])}):
        assert np.array_equal(compiled(model, 40, params), interpreted(model, 40, params))


def test_multivariate_normal_is_standard_once_whitened():
    x = gs.Generator(3).multivariate_normal(MEAN, COV, 300_000)
    z = np.linalg.solve(np.linalg.cholesky(COV), (x - MEAN).T)
    np.testing.assert_allclose(np.cov(z), np.eye(3), atol=0.01)
    assert stats.kstest((z**2).sum(0), stats.chi2(3).cdf).pvalue > SMALLEST_P


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_singular_covariance():
    i = np.arange(100)
    cov = np.exp(-((i[:, None] - i) ** 2) / 100 - 10)
    x = gs.Generator(4).multivariate_normal(np.zeros(100), cov, 40_000, method="cholesky")
    np.testing.assert_allclose(np.cov(x.T), cov, atol=0.035 * 4.54e-5)


@pytest.mark.filterwarnings("error")
def test_covariances_of_mixed_scales_and_of_zero():
    scales = np.array([1e-100, 1.0, 1e100])
    x = gs.Generator(5).multivariate_normal(np.zeros(3), COV * np.outer(scales, scales), 200_000)
    np.testing.assert_allclose(np.cov((x / scales).T), COV, atol=0.05)
    assert np.array_equal(gs.Generator(5).multivariate_normal(MEAN, np.zeros((3, 3))), MEAN)


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(st.integers(0, 2**32), st.integers(1, 12), st.integers(1, 14))
def test_the_factor_gives_the_covariance_back(seed, count, rank):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(count, rank)) * 10 ** rng.uniform(-6, 6, (count, 1))
    cov = root @ root.T
    factor = MultivariateNormal(np.zeros(count), cov, "raise")._sampler.factor
    assert np.all(abs(factor @ factor.T - cov) <= 1e-9 * np.sqrt(np.outer(cov.diagonal(), cov.diagonal())))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("cov", [[[1, 2], [2, 1]], [[1, 0.5], [0, 1]], [[-1, 0], [0, 1]], [[0, 1], [1, 0]]])
def test_an_invalid_covariance(cov):
    rng = gs.Generator(1)
    with pytest.warns(RuntimeWarning, match="positive-semidefinite") as caught:
        rng.multivariate_normal([0, 0], cov)
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="positive-semidefinite"):
        rng.multivariate_normal([0, 0], cov, check_valid="raise")
    assert np.isfinite(rng.multivariate_normal([0, 0], cov, check_valid="ignore")).all()
    with pytest.raises(gs.ModelError, match="positive-semidefinite"):
        compiled(lambda rng, p: rng.multivariate_normal((0, 0), p.cov), 2, {"cov": np.array(cov, float)})


@pytest.mark.slow
def test_dirichlet_marginals_and_covariance():
    alpha = np.array([0.3, 1.0, 6.0, 0.05])
    x = gs.Generator(6).dirichlet(alpha, 200_000)
    for share, a in zip(x.T, alpha, strict=True):
        assert stats.kstest(share, stats.beta(a, alpha.sum() - a).cdf).pvalue > SMALLEST_P
    np.testing.assert_allclose(np.cov(x.T), stats.dirichlet(alpha).cov(), atol=3e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "chance"), [([1e-4] * 4, 0.249655615), ([1e-320, 3e-320, 0.0], 0.25)])
def test_tiny_dirichlet_shapes_do_not_underflow(alpha, chance):
    x = gs.Generator(7).dirichlet(alpha, 400_000)
    np.testing.assert_allclose(x.sum(1), 1, atol=1e-15, equal_nan=False)
    assert (x[:, 0] > 0.99).mean() == pytest.approx(chance, abs=0.003)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "total", "pmf"),
    [
        (Multinomial(6, [0.2, 0.5, 0.3]), 6, stats.multinomial(6, [0.2, 0.5, 0.3]).pmf),
        (Multinomial(60, [0.3, 0.3, 0.1]), 60, stats.multinomial(60, [0.3, 0.3, 0.4]).pmf),
        (MultivariateHypergeometric([5, 3, 7], 9), 9, stats.multivariate_hypergeom([5, 3, 7], 9).pmf),
        (
            MultivariateHypergeometric([50, 40, 60], 70),
            70,
            stats.multivariate_hypergeom([50, 40, 60], 70).pmf,
        ),
    ],
)
def test_joint_law_of_counts(law, total, pmf):
    x = gs.Generator(8).draw(law, 300_000)
    cells = [
        (a, b, total - a - b) for a, b in itertools.product(range(total + 1), repeat=2) if a + b <= total
    ]
    counts = np.bincount(x[:, 0] * 100 + x[:, 1], minlength=10**4)[[a * 100 + b for a, b, _ in cells]]
    expected = len(x) * pmf(cells)
    common = expected > 20
    assert (x.sum(1) == total).all() and not counts[expected == 0].any()
    distance = ((counts - expected)[common] ** 2 / expected[common]).sum()
    assert stats.chi2(common.sum()).sf(distance) > SMALLEST_P


@pytest.mark.slow
def test_multinomial_broadcasts():
    n, pvals = np.array([[0], [7], [500]]), np.array([[0.2, 0.8, 0.0], [0.5, 0.25, 0.25]])
    rng = gs.Generator(9)
    one_by_one = [[[rng.multinomial(trials, row) for row in pvals] for trials in n[:, 0]] for _ in range(2)]
    assert np.array_equal(gs.Generator(9).multinomial(n, pvals, (2, 3, 2)), one_by_one)
    assert rng.multinomial(n, pvals).shape == (3, 2, 3)


@pytest.mark.slow
def test_rounding_in_pvals_neither_fails_nor_reaches_an_impossible_outcome():
    rng = gs.Generator(10)
    assert not rng.multinomial(10**18, [0.1] * 10 + [0.0], 100)[:, -1].any()
    assert not rng.multinomial(10**12, np.float32([0.2, 0.3, 0.5, 0]), 100)[:, -1].any()
    assert (rng.multinomial(9, [0, 1, 0], 100) == [0, 9, 0]).all()
    assert list(rng.multinomial(9, [1.0])) == [9]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("dirichlet", ((1.0, -1.0),), "alpha must .*position 1"),
        ("dirichlet", ((1.0, math.nan),), "alpha must .*position 1"),
        ("dirichlet", ((0.0, 0.0),), "positive entry"),
        ("multinomial", (-1, (0.5, 0.5)), "n must not be negative"),
        ("multinomial", (3, (0.5, math.nan)), "pvals must .*position 1"),
        ("multinomial", (3, (0.7, 0.7, 0.1)), "must not be above 1"),
        ("multivariate_hypergeometric", ((3, -1), 1), "colors must .*position 1"),
        ("multivariate_hypergeometric", ((3, 4), 8), "nsample must lie between"),
        ("multivariate_hypergeometric", ((2**62,) * 4, 0), "at most 2..53"),
        ("multivariate_normal", ((0.0, math.inf), ((1, 0), (0, 1))), "mean must .*position 1"),
        ("multivariate_normal", ((0.0, 0.0), ((1, 0), (0, math.nan))), "cov must be finite"),
        ("multivariate_normal", ((0.0,), ((1, 0), (0, 1))), "cov must be 1 by 1"),
    ],
)
def test_unusable_parameters(name, parameters, message):
    law = LAWS[name][0]
    for attempt in (law, getattr(gs.Generator(1), name)):
        with pytest.raises(ValueError, match=message):
            attempt(*parameters)
    with pytest.raises(gs.ModelError, match=message):
        compiled(lambda rng: rng.draw(law(*parameters)), 2)


def three(strategy):
    return st.lists(strategy, min_size=3, max_size=3)


REALS = mostly(st.floats(0, 0.7) | st.floats(0, 1e-300), st.floats() | st.sampled_from([-1.0, 1e300, 2e300]))
COUNTS = mostly(st.integers(0, 100) | st.integers(0, 2**52), st.integers(-2, 0) | st.integers(0, 2**64))


def is_multinomial(n, pvals):
    """Rounding to float32 may take a sum up to 1e-6 above 1."""
    if not (0 <= n < 2**63 and all(0 <= p <= 1 for p in pvals)):
        return False
    excess = math.fsum(pvals[:-1]) - 1
    return EITHER if 0 < excess < 1.1e-6 else excess <= 0


# The strategies, whether parameters are valid, and then a draw's total and its largest entries.
FUZZED = {
    "dirichlet": (
        (three(REALS),),
        lambda alpha: all(0 <= a <= 1e300 for a in alpha) and any(alpha),
        lambda alpha: (pytest.approx(1.0), np.sign(alpha)),
    ),
    "multinomial": (
        (COUNTS, three(REALS)),
        is_multinomial,
        lambda n, pvals: (n, [n * (pvals[0] > 0), n * (pvals[1] > 0), n]),
    ),
    "multivariate_hypergeometric": (
        (three(COUNTS), COUNTS),
        lambda colors, n: min(colors) >= 0 and 0 <= n <= sum(colors) <= 2**53,
        lambda colors, n: (n, colors),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FUZZED)
def test_valid_parameters_give_draws_in_the_support_and_others_an_error(name):
    strategies, is_valid, support = FUZZED[name]
    method = getattr(gs.Generator(11), name)

    def check(x, *parameters):
        total, limits = support(*parameters)
        assert ((x >= 0) & (x <= limits)).all() and all(row == total for row in x.sum(1))

    fuzz(strategies, is_valid, lambda *parameters: method(*parameters, 40), check, examples=250)
