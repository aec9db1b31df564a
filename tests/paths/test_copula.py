"""`gs.Copula`: its marginals, its dependence and its tails."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpusim as gs

CORR = np.array([[1, 0.7, -0.3], [0.7, 1, 0.1], [-0.3, 0.1, 1]])


def equal(n, rho):
    return np.full((n, n), rho) + (1 - rho) * np.eye(n)


class Logistic:
    def __init__(self, scale):
        self.scale = scale

    def ppf(self, u):
        return self.scale * math.log(u / (1 - u))


def mixed_marginals(count):
    """Pairs of what a user gives and the same law in SciPy."""
    own, frozen = Logistic(2.0), [stats.t(3), stats.t(5, scale=2)]
    kinds = [
        lambda a: (gs.Lognormal(0, a), stats.lognorm(a)),
        lambda a: (gs.Gamma(a, 2), stats.gamma(a, scale=2)),
        lambda a: (gs.Poisson(3 * a), stats.poisson(3 * a)),
        lambda a: (frozen[a > 1.5],) * 2,
        lambda a: (
            gs.Discrete([1, a, 2], [5, 0, 2]),
            stats.rv_discrete(values=([5, 0, 2], np.r_[1, a, 2] / (3 + a))),
        ),
        lambda a: (own, stats.logistic(0, 2)),
    ]
    return zip(*(kinds[j % len(kinds)](1 + j / 100) for j in range(count)), strict=True)


@pytest.mark.slow
def test_a_hundred_mixed_marginals_are_the_quantiles_of_one_normal_vector():
    given, oracles = mixed_marginals(100)
    law = gs.Copula(given, equal(100, 0.4))
    assert len(law._sampler.groups) == 6, "each kind is compiled once"
    x = gs.Generator(1).draw(law, 200)
    z = gs.Generator(1).multivariate_normal(np.zeros(100), equal(100, 0.4), 200)
    for j, oracle in enumerate(oracles):
        np.testing.assert_allclose(x[:, j], oracle.ppf(stats.norm.cdf(z[:, j])), rtol=1e-6, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("df", [0.5, 4, math.inf])
def test_students_copula_is_that_of_a_student_vector(df):
    u = gs.Generator(1).draw(gs.Copula([gs.Uniform()] * 3, CORR, df), 50_000)
    assert all(stats.kstest(column, "uniform").pvalue > 0.001 for column in u.T)
    t = stats.t.ppf(u, df)
    distances = np.einsum("ni,ij,nj->n", t, np.linalg.inv(CORR), t)
    assert stats.kstest(distances / 3, stats.f(3, min(df, 1e9)).cdf).pvalue > 0.001
    for i, j in [(0, 1), (0, 2), (1, 2)]:
        tau = stats.kendalltau(u[:, i], u[:, j]).statistic
        assert abs(tau - 2 / math.pi * math.asin(CORR[i, j])) < 0.012


@pytest.mark.slow
@pytest.mark.parametrize("side", [-1, 1])
def test_far_tails_keep_their_digits(side):
    """Box-Muller turns these two uniforms into a normal of 21, whose tail is 1e-102."""
    own = gs.Inversion(lambda u: -math.log1p(-u))
    law = gs.Copula([gs.Exponential(), gs.Gamma(3), stats.t(3), gs.Poisson(400), own], np.ones((5, 5)))
    x = gs.Generator.scripted([1e-100, 0.5 if side < 0 else 1e-12] * 3).draw(law)
    tail = stats.norm.sf(math.sqrt(-2 * math.log(1e-100)))
    oracles = (stats.expon(), stats.gamma(3), stats.t(3), stats.poisson(400))
    tails = [oracle.cdf if side < 0 else oracle.sf for oracle in oracles]
    np.testing.assert_allclose([tails[j](x[j]) for j in range(3)], tail, rtol=1e-10)
    assert min(tails[3]([x[3] - 1, x[3]])) < tail < max(tails[3]([x[3] - 1, x[3]]))
    assert x[4] == pytest.approx(tail if side < 0 else 53 * math.log(2), rel=1e-10, abs=0)


@pytest.mark.slow
def test_integer_marginals_give_integers_and_joint_defaults_come_out_right():
    law = gs.Copula([gs.Bernoulli(0.02), gs.Bernoulli(0.05)], equal(2, 0.5))
    defaults = gs.Generator(1).draw(law, 200_000)
    both = stats.multivariate_normal(cov=law.corr).cdf(stats.norm.ppf([0.02, 0.05]))
    assert defaults.dtype == np.int64
    assert stats.binomtest(int(defaults.all(axis=1).sum()), 200_000, both).pvalue > 0.001


@pytest.mark.slow
def test_a_singular_matrix_rounded_to_float32_is_accepted():
    corr = np.corrcoef(np.random.default_rng(1).normal(size=(3, 3)))
    u = gs.Generator(1).draw(gs.Copula([gs.Uniform()] * 3, corr.astype("f4"), math.inf), 20_000)
    np.testing.assert_allclose(np.cov(stats.norm.ppf(u).T), corr, atol=0.03)


NORMALS = [gs.Normal()] * 3


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ((NORMALS, equal(3, -0.6)), ValueError, "not a correlation matrix.*least eigenvalue is -0.2"),
        ((NORMALS, 2 * CORR), ValueError, "not a correlation matrix.*diagonal has 2.0"),
        ((NORMALS, equal(3, 1.1)), ValueError, r"not a correlation matrix.*1.1 lies outside \[-1, 1\]"),
        ((NORMALS, np.triu(CORR)), ValueError, "symmetric"),
        ((NORMALS, equal(3, math.nan)), ValueError, "finite"),
        ((NORMALS, np.eye(2)), ValueError, "3 by 3"),
        ((NORMALS, 0.5), ValueError, "square matrix"),
        ((NORMALS, CORR, 0), ValueError, "df must be at least 0.1"),
        ((NORMALS, CORR, math.nan), ValueError, "df"),
        (([], CORR), ValueError, "empty"),
        (([gs.Convolution(NORMALS)], [[1]]), ValueError, r"marginals\[0\] needs a ppf"),
        (([math.sqrt], [[1]]), TypeError, "gs.Inversion"),
        (([gs.Dirichlet([1, 1])], [[1]]), TypeError, "single numbers"),
        ((gs.Normal(), [[1]]), TypeError, "list of laws"),
    ],
)
def test_bad_input_is_refused(arguments, error, cause):
    with pytest.raises(error, match=cause):
        gs.Copula(*arguments)


def test_named_marginals_are_matched_with_a_dataframe():
    named = {"c": gs.Normal(3), "a": gs.Normal(1), "b": gs.Normal(2)}
    frame = pd.DataFrame(CORR, index=list("abc"), columns=list("abc"))
    for marginals in (named, pd.Series(named)):
        law = gs.Copula(marginals, frame)
        assert law.corr.tolist() == CORR[[2, 0, 1]][:, [2, 0, 1]].tolist()
        assert law.marginals == tuple(named.values())
    assert gs.Copula(pd.Series(list(named.values())), frame).corr.tolist() == CORR.tolist()
    with pytest.raises(ValueError, match=r"named \['c', 'a', 'b'\], but corr's columns \['a', 'b', 'd'\]"):
        gs.Copula(named, frame.rename(columns={"c": "d"}))
