"""Every route of `Truncated`, against SciPy's laws."""

import math
from math import inf

import numpy as np
import pytest
from scipy import special, stats

import gpusim as gs
from gpusim.distributions import continuous as laws
from gpusim.distributions import discrete, own
from gpusim.distributions.own import Truncated
from tests.laws.rows_own import between

LEVELS = (np.arange(2000) + 0.5) / 2000
BELL = own.from_density(lambda x: math.exp(-x * x / 2), (-inf, inf))


def test_the_far_tail_has_its_known_moments():
    draws = gs.Generator(1).draw(Truncated(laws.Normal(), 10, 11), 10**6)
    assert (draws.mean(), draws.std()) == pytest.approx((10.0980683749, 0.0970607), abs=5e-4)


@pytest.mark.parametrize(("low", "high"), [(10, 11), (29, 31), (30.5, inf), (40, 41), (500, 500.001)])
@pytest.mark.parametrize("sign", [1, -1])
def test_normal_tails_are_exact(low, high, sign):
    dist = Truncated(laws.Normal(3, 2), *sorted((3 + sign * 2 * low, 3 + sign * 2 * high)))
    z = sign * (dist.ppf(LEVELS)[::sign] - 3) / 2
    shares = [np.expm1(special.log_ndtr(-x) - special.log_ndtr(-low)) for x in (z, high)]
    assert shares[0] / shares[1] == pytest.approx(LEVELS, abs=1e-15 * low**2)
    assert dist.ppf([0, 1]) == pytest.approx([dist.low, dist.high], rel=1e-14)


@pytest.mark.parametrize(
    ("dist", "law", "low", "high"),
    [
        (laws.Weibull(2), stats.weibull_min(2), 20, inf),
        (laws.Uniform(0, 4), stats.uniform(0, 4), 3, 9),
        (laws.Gamma(0.5, 2), stats.gamma(0.5, scale=2), -1, 1),
        (laws.Erlang(3, 2), stats.gamma(3, scale=2), 400, inf),
        (laws.StandardGamma(1e6), stats.gamma(1e6), 1.01e6, inf),
        (laws.Chisquare(5), stats.chi2(5), 100, 110),
        (laws.Beta(2, 30), stats.beta(2, 30), 0.9, 2),
        (laws.F(4, 9), stats.f(4, 9), 1000, inf),
        (laws.StandardT(4), stats.t(4), 1e4, inf),
        (laws.Wald(2, 3), stats.invgauss(2 / 3, scale=3), 100, inf),
        (BELL, stats.norm(), 10, 11),
        (own.from_scipy(stats.gamma(2)), stats.gamma(2), 100, inf),
        (own.Empirical([0, 1, 3], "linear"), stats.rv_histogram(([1, 1], [0, 1, 3]), density=False), 0.5, 2),
        (Truncated(laws.Normal(), 1, 12), stats.truncnorm(1, 12), 10, 20),
    ],
    ids=lambda value: type(value).__name__,
)
def test_continuous_laws(dist, law, low, high):
    x = Truncated(dist, low, high).ppf(LEVELS)
    assert between(law, low, high).cdf(x) == pytest.approx(LEVELS, abs=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dist", "law", "low", "high"),
    [
        (discrete.Poisson(2), stats.poisson(2), 1, inf),
        (discrete.Poisson(900), stats.poisson(900), -inf, 10.5),
        (discrete.Binomial(50, 0.1), stats.binom(50, 0.1), 44.5, 99),
        (discrete.NegativeBinomial(2.5, 0.4), stats.nbinom(2.5, 0.4), 300, inf),
        (discrete.Geometric(0.5), stats.geom(0.5), 700, inf),
        (discrete.Geometric(1e-4), stats.geom(1e-4), 5, 11),
        (own.from_scipy(stats.poisson(2)), stats.poisson(2), 50, inf),
        (own.Discrete([1, 2, 3, 1e30]), stats.rv_discrete(values=([0, 1, 2], [1 / 6, 2 / 6, 3 / 6])), 1, 2),
        (own.Empirical([1, 2, 2, 3]), stats.binom(2, 0.5, 1), 2, 3),
    ],
    ids=lambda value: type(value).__name__,
)
def test_discrete_laws_include_both_ends(dist, law, low, high):
    values = np.arange(1000)
    values = values[(values >= low) & (values <= high)]
    levels = np.cumsum(special.softmax(law.logpmf(values)))
    assert np.array_equal(Truncated(dist, low, high).ppf(LEVELS), values[np.searchsorted(levels, LEVELS)])


def test_a_few_of_very_many_integers():
    draws = gs.Generator(1).draw(Truncated(discrete.Integers(10**18), 4.5, 7), 100)
    assert set(draws.tolist()) == {5, 6, 7}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dist", "mass"),
    [
        (laws.Gamma(2), stats.gamma(2).sf(35) - stats.gamma(2).sf(36.5)),
        (discrete.Poisson(5), stats.poisson(5).pmf([35, 36]).sum()),
        (laws.Normal(), stats.norm.sf(35) - stats.norm.sf(36.5)),
        (Truncated(laws.Exponential(), 5), math.exp(-30) - math.exp(-31.5)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_truncated_mixture_is_weighted_anew(dist, mass):
    mixture = own.Mixture([dist, own.Constant(36.5), own.Constant(0)], [1, 3 * mass, 1])
    draws = gs.Generator(1).draw(Truncated(mixture, 35, 36.5), 10**5)
    assert (draws == 36.5).mean() == pytest.approx(0.75, abs=0.006)


def test_conditioning_skips_draws_outside():
    dist = Truncated(laws.Uniform(0, 10), 2, 4, method="conditioning")
    assert gs.Generator.scripted([0.1, 0.9, 0.25]).draw(dist) == 2.5


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((laws.Normal(), 2, 1), "low must not be above high"),
        ((laws.Normal(), math.nan, 1), "NaN"),
        ((laws.Normal(), 1, 1), "no mass"),
        ((laws.Normal(), inf, inf), "no mass"),
        ((laws.Exponential(), -2, -1), "no mass"),
        ((discrete.Poisson(2), 1.2, 1.8), "no mass"),
        ((own.Histogram([0, 1, 2, 3], [1, 0, 1]), 1, 2), "no mass"),
        ((own.Inversion(lambda u: u), 2, 3), "no mass"),
        ((laws.Normal(), 10, 11, "conditioning"), "too few for conditioning"),
        ((own.Convolution([laws.Normal()] * 2), 0, 1, "inversion"), "has no inverse"),
    ],
)
def test_refusals(arguments, text):
    with pytest.raises(ValueError, match=text):
        Truncated(*arguments)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("end", [-math.inf, math.inf])
@pytest.mark.parametrize("law", [gs.Exponential(), gs.Pareto(0.001), gs.Histogram([0, 1], [1])], ids=repr)
def test_an_interval_at_infinity_has_no_mass(law, end):
    with pytest.raises(ValueError, match="no mass"):
        gs.Truncated(law, end, end)
