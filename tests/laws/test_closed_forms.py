"""The distribution functions of the laws that have them in closed form, far into both tails."""

import math

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.distributions import continuous as laws
from gpusim.runtime.elementwise import apply

PAIRS = [
    (laws.Uniform(0, 4), stats.uniform(0, 4)),
    (laws.Normal(1, 2), stats.norm(1, 2)),
    (laws.Lognormal(1, 0.5), stats.lognorm(0.5, 0, math.e)),
    (laws.Exponential(rate=4), stats.expon(0, 0.25)),
    (laws.Gumbel(1, 2), stats.gumbel_r(1, 2)),
    (laws.Laplace(1, 2), stats.laplace(1, 2)),
    (laws.Logistic(1, 2), stats.logistic(1, 2)),
    (laws.StandardCauchy(), stats.cauchy()),
    (laws.Pareto(2.5), stats.lomax(2.5)),
    (laws.Power(2.5), stats.powerlaw(2.5)),
    (laws.Rayleigh(3), stats.rayleigh(0, 3)),
    (laws.Weibull(1.5, 3), stats.weibull_min(1.5, 0, 3)),
    (laws.Triangular(0, 1, 4), stats.triang(0.25, 0, 4)),
    (laws.Triangular(0, 4, 4), stats.triang(1, 0, 4)),
]
LEVELS = np.array([0, 1e-100, 1e-20, 1e-5, 0.1, 0.3, 0.6, 0.9, 1 - 1e-5, 1])
# SciPy loses five digits at 1 - 1e-5, where some of its formulas subtract from 1.
RTOL = 1e-10


def four_functions(sampler, u, x):
    return sampler.ppf(u), sampler.isf(u), sampler.cdf(x), sampler.sf(x)


def evaluate(law, u, x):
    return apply(four_functions, np.asarray(u, float), np.asarray(x, float), fixed=(law._sampler,))


@pytest.mark.slow
@pytest.mark.parametrize(("law", "exact"), PAIRS, ids=[repr(law) for law, _ in PAIRS])
def test_they_match_scipy(law, exact):
    points = np.r_[exact.ppf(LEVELS), exact.isf(LEVELS), -math.inf, -7, 70, math.inf]
    levels = np.resize(LEVELS, len(points))
    expected = exact.ppf(levels), exact.isf(levels), exact.cdf(points), exact.sf(points)
    np.testing.assert_allclose(evaluate(law, levels, points), expected, rtol=RTOL, equal_nan=False)
    np.testing.assert_allclose(law.ppf(LEVELS), exact.ppf(LEVELS), rtol=RTOL)


def test_a_triangle_is_accurate_beside_a_peak_at_its_end():
    """The density there is 2, so the first 1e-30 of the length holds 2e-30 of the mass."""
    ppf, _, cdf, _ = evaluate(laws.Triangular(0, 0, 1), [2e-30], [1e-30])
    _, isf, _, sf = evaluate(laws.Triangular(-1, 0, 0), [2e-30], [-1e-30])
    np.testing.assert_allclose(np.r_[ppf, cdf, isf, sf], [1e-30, 2e-30, -1e-30, 2e-30], rtol=1e-14)


@pytest.mark.parametrize(
    ("law", "atom"),
    [
        (laws.Uniform(3, 3), 3),
        (laws.Normal(3, 0), 3),
        (laws.Lognormal(0, 0), 1),
        (laws.Exponential(0), 0),
        (laws.Weibull(0), 0),
        (laws.Weibull(2, 0), 0),
    ],
    ids=repr,
)
def test_a_law_with_no_spread_is_an_atom(law, atom):
    values = evaluate(law, [0, 0.5, 1], [atom - 1, atom, atom + 1])
    assert np.array_equal(values, [[atom] * 3, [atom] * 3, [0, 1, 1], [1, 0, 0]])


def test_inversion_applies_the_ppf_to_the_streams_uniforms():
    law = laws.Normal(1, 2, method="inversion")
    assert np.array_equal(gs.Generator(4).draw(law, 99), law.ppf(gs.Generator(4).random(99)))
