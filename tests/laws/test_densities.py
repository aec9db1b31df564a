"""Each log density agrees with SciPy's, in the support, far into the tails and outside it."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.distributions.measures import measure_of
from gpusim.runtime.elementwise import apply
from tests.targets import on_every_target

LEVELS = np.array([1e-4, 0.003, 0.11, 0.37, 0.52, 0.81, 0.993, 0.9999])
ELSEWHERE = np.array([-70.0, -2.0, -0.25, 0.5, 3.0, 6.5, 40.0, 300.0])
EDGES, COUNTS = [0.25, 0.4, 1, 1.5, 2], [31, 0, 25, 34]


class Cut:
    """One of SciPy's laws, given that it lies in (low, high]."""

    def __init__(self, law, low, high):
        self.law, self.low, self.high, self.mass = law, low, high, law.sf(low) - law.sf(high)

    def ppf(self, u):
        return self.law.isf(self.law.sf(self.low) - u * self.mass)

    def logpdf(self, x):
        inside = log_density_of(self.law, x) - math.log(self.mass)
        return np.where((x > self.low) & (x <= self.high), inside, -np.inf)


def log_density_of(law, x):
    with np.errstate(all="ignore"):
        return law.logpmf(x) if hasattr(law, "logpmf") else law.logpdf(x)


TWO_NORMALS = SimpleNamespace(
    ppf=stats.norm(2, 3).ppf,
    logpdf=lambda x: np.logaddexp(
        stats.norm.logpdf(x) + math.log(0.75), stats.norm.logpdf(x, 4, 3) + math.log(0.25)
    ),
)
CONTINUOUS = [
    (gs.Uniform(-1, 4), stats.uniform(-1, 5)),
    (gs.Normal(1, 2), stats.norm(1, 2)),
    (gs.Lognormal(0.3, 0.7), stats.lognorm(0.7, scale=math.exp(0.3))),
    (gs.Exponential(rate=4), stats.expon(scale=0.25)),
    (gs.Weibull(1.7, 2), stats.weibull_min(1.7, scale=2)),
    (gs.Pareto(2.5), stats.lomax(2.5)),
    (gs.Rayleigh(3), stats.rayleigh(scale=3)),
    (gs.Power(0.6), stats.powerlaw(0.6)),
    (gs.Triangular(-1, 0.5, 4), stats.triang(0.3, -1, 5)),
    (gs.Triangular(0, 0, 2), stats.triang(0, 0, 2)),
    (gs.Gumbel(1, 2), stats.gumbel_r(1, 2)),
    (gs.Laplace(1, 2), stats.laplace(1, 2)),
    (gs.Logistic(1, 2), stats.logistic(1, 2)),
    (gs.StandardCauchy(), stats.cauchy()),
    (gs.Gamma(0.4, 3), stats.gamma(0.4, scale=3)),
    (gs.Erlang(300, 0.5), stats.gamma(300, scale=0.5)),
    (gs.Chisquare(5), stats.chi2(5)),
    (gs.Beta(0.7, 3), stats.beta(0.7, 3)),
    (gs.F(5, 9), stats.f(5, 9)),
    (gs.StandardT(3.5), stats.t(3.5)),
    (gs.Wald(2, 3), stats.invgauss(2 / 3, scale=3)),
    (gs.Vonmises(0, 24), stats.vonmises_line(24)),
    (gs.Vonmises(0, 25), stats.vonmises_line(25)),
    (gs.Histogram(EDGES, COUNTS), stats.rv_histogram((COUNTS, EDGES), density=False)),
    (gs.Mixture([gs.Normal(), gs.Normal(4, 3)], [3, 1]), TWO_NORMALS),
    (gs.Convolution([gs.Constant(6), gs.Exponential(2)]), stats.expon(6, 2)),
    (gs.Truncated(gs.Normal(), -1, 4), stats.truncnorm(-1, 4)),
    (gs.Truncated(gs.Normal(0, 2), None, -69), stats.truncnorm(-np.inf, -34.5, scale=2)),
    (gs.Truncated(gs.Exponential(0.5), 280), stats.expon(280, 0.5)),
]
DISCRETE = [
    (gs.Bernoulli(0.3), stats.bernoulli(0.3)),
    (gs.Binomial(40, 0.7), stats.binom(40, 0.7)),
    (gs.Binomial(3, 1), stats.binom(3, 1)),
    (gs.Poisson(4.5), stats.poisson(4.5)),
    (gs.Poisson(0), stats.poisson(0)),
    (gs.NegativeBinomial(2.5, 0.3), stats.nbinom(2.5, 0.3)),
    (gs.Geometric(0.2, start=-2), stats.geom(0.2, loc=-3)),
    (gs.Hypergeometric(50, 30, 45), stats.hypergeom(80, 50, 45)),
    (gs.Logseries(0.8), stats.logser(0.8)),
    (gs.Zipf(2.5), stats.zipf(2.5)),
    (gs.Integers(-2, 40), stats.randint(-2, 40)),
    (gs.Integers(4, method="inversion"), stats.randint(0, 4)),
    (gs.Constant(3), stats.randint(3, 4)),
    (gs.Empirical([3, -2, 3, 3]), stats.rv_discrete(values=([-2, 3], [0.25, 0.75]))),
    (
        gs.Discrete([1, 2, 1, 1e-30], [3, 0.5, 3, 40]),
        stats.rv_discrete(values=([0.5, 3, 40], [0.5, 0.5, 2.5e-31])),
    ),
    (gs.Truncated(gs.Binomial(40, 0.7), 3, 30), Cut(stats.binom(40, 0.7), 2, 30)),
    (gs.Truncated(gs.Geometric(1e-4), 5, 900), Cut(stats.geom(1e-4), 4, 900)),
]
ROWS = CONTINUOUS + DISCRETE


def log_densities(samplers, *x):
    return tuple([sampler.log_density(at) for sampler, at in zip(samplers, x, strict=True)])


def points_for(reference):
    return np.r_[reference.ppf(LEVELS), ELSEWHERE]


@pytest.fixture(scope="module")
def computed():
    """One kernel has every row."""
    samplers, points = tuple(law._sampler for law, _ in ROWS), [points_for(exact) for _, exact in ROWS]
    return on_every_target(
        lambda device: apply(log_densities, *points, fixed=(samplers,), device=device), (1, 16)
    )


@pytest.mark.parametrize("row", range(len(ROWS)), ids=[repr(law) for law, _ in ROWS])
def test_it_agrees_with_scipy(computed, row):
    law, exact = ROWS[row]
    np.testing.assert_allclose(computed[row], log_density_of(exact, points_for(exact)), 1e-11, 1e-11)
    assert measure_of(law._sampler) == ("discrete" if ROWS[row] in DISCRETE else "continuous")


@pytest.mark.parametrize(
    ("make", "exact"),
    [
        (lambda: gs.from_density(lambda x: x * math.exp(-x), (0, math.inf)), stats.gamma(2)),
        (lambda: gs.from_scipy(stats.skewnorm(4)), stats.skewnorm(4)),
        (lambda: gs.Truncated(gs.Gamma(3), 20, 30), Cut(stats.gamma(3), 20, 30)),
    ],
)
def test_a_numerical_inverse_has_the_density_of_its_table(make, exact):
    x = np.r_[exact.ppf(np.linspace(1e-3, 1 - 1e-3, 999)), -70.0]
    (found,) = apply(log_densities, x, fixed=((make()._sampler,),))
    np.testing.assert_allclose(found[:-1], exact.logpdf(x[:-1]), 0, 1e-5)
    assert found[-1] == -math.inf


@pytest.mark.parametrize(
    "law",
    [
        gs.Normal(1, 0),
        gs.Lognormal(1, 0),
        gs.Uniform(2, 2),
        gs.Weibull(0),
        gs.Gamma(0),
        gs.NoncentralChisquare(2, 1),
        gs.Empirical([1, 2, 2, 3], "linear"),
        gs.Mixture([gs.Constant(0), gs.Normal()], [1, 1]),
        gs.Convolution([gs.Normal(), gs.Normal()]),
        gs.Convolution([gs.Constant(0.1), gs.Poisson()]),
    ],
    ids=repr,
)
def test_some_laws_have_none(law):
    assert measure_of(law._sampler) is None
