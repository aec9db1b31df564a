"""The u-error of `from_density` and `from_scipy`, measured by SciPy's distribution functions."""

import math
from decimal import Decimal
from math import exp, inf

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.distributions.own import from_density, from_scipy
from tests.laws.rows_own import mixed
from tests.targets import bits, lanes

TAILS = 10.0 ** -np.linspace(1, 15, 500)
LEVELS = np.sort(np.r_[0, TAILS, np.random.default_rng(0).random(30_000), 1 - TAILS, 1])


def u_error(dist, cdf):
    """No x does better than the mass between neighbouring floats, so a few steps either way are allowed."""
    x = dist.ppf(LEVELS)
    assert np.isfinite(x).all() and (np.diff(x) >= 0).all()
    step = 4 * np.spacing(np.minimum(abs(x), 1e300))
    return np.maximum(cdf(x - step) - LEVELS, LEVELS - cdf(x + step)).max()


DENSITIES = {
    "normal": (lambda x: exp(-x * x / 2), (-inf, inf), stats.norm()),
    "far from 0": (lambda x: exp(-((x - 5000) ** 2) / 2), (-inf, inf), stats.norm(5000)),
    "tiny scale": (lambda x: 1e-100 * exp(1e30 * x), (-inf, 0), stats.weibull_max(1, scale=1e-30)),
    "heavy tails": (lambda x: 1 / (1 + x * x), (-inf, inf), stats.cauchy()),
    "very heavy tail": (lambda x: x**-1.2, (1, inf), stats.pareto(0.2)),
    "pole at 0": (lambda x: x**-0.9 * exp(-x), (0, inf), stats.gamma(0.1)),
    "two poles": (lambda x: (x * (1 - x)) ** -0.5, (0, 1), stats.arcsine()),
    "NaN far out": (lambda x: exp(-x) / (1 + exp(-x)) ** 2, (-inf, inf), stats.logistic()),
    "NaN at an end": (lambda x: x**-7 * exp(-1 / x), (0, inf), stats.invgamma(6)),
    "kink": (lambda x: exp(-abs(x - 0.3)), (-inf, inf), stats.laplace(0.3)),
    "jumps and a gap": (
        lambda x: 0.1 < x < 1.1 or 2.3 < x < 5.3,
        (0, 7),
        mixed([stats.uniform(0.1), stats.uniform(2.3, 3)], [0.25, 0.75]),
    ),
    "narrow second peak": (
        lambda x: exp(-x * x / 2) + 100 * exp(-((100 * (x - 70.3)) ** 2) / 2),
        (-inf, inf),
        mixed([stats.norm(), stats.norm(70.3, 0.01)], [0.5, 0.5]),
    ),
    "waves": (lambda x: 1 + math.cos(x), (0, 200 * math.pi), None),
}


@pytest.mark.parametrize("name", DENSITIES)
def test_from_density(name):
    pdf, support, law = DENSITIES[name]
    cdf = law.cdf if law else lambda x: (x + np.sin(x)) / support[1]
    assert u_error(from_density(pdf, support), cdf) <= 1e-10


def test_the_area_is_known_and_the_table_does_not_depend_on_the_lanes():
    tables = []
    for width in (1, 16):
        with lanes(width):
            dist = from_density(*DENSITIES["normal"][:2])
        tables.append(bits(dist.ppf(LEVELS)))
    assert tables[0] == tables[1]
    assert dist.area == pytest.approx(math.sqrt(2 * math.pi), rel=1e-12)


def test_a_pole_between_two_floats_gets_a_warning():
    with pytest.warns(gs.AccuracyWarning, match="u-error"):
        from_density(lambda x: math.cos(x) ** -0.5, (0, math.pi / 2))


def test_a_remote_peak_needs_naming():
    def pdf(x):
        return exp(-((x - 1234567.0) ** 2) / 2)

    with pytest.raises(ValueError, match="points="):
        from_density(pdf, (0, inf))
    assert u_error(from_density(pdf, (0, inf), points=[1234560]), stats.norm(1234567).cdf) <= 1e-10


@pytest.mark.parametrize(
    ("pdf", "law"),
    [
        (stats.hypsecant().pdf, stats.hypsecant()),
        (lambda x: math.exp(-abs(float(Decimal(x)))), stats.laplace()),
    ],
    ids=["takes arrays", "takes numbers"],
)
def test_a_density_that_cannot_compile_runs_in_python(pdf, law):
    with pytest.warns(gs.PortabilityWarning, match="called in Python"):
        dist = from_density(pdf, (-inf, inf))
    assert u_error(dist, law.cdf) <= 1e-10


@pytest.mark.parametrize(
    ("pdf", "support", "text"),
    [
        (lambda x: x, (-1, 1), r"pdf\(-1.0\) is -1.0"),
        (lambda x: math.nan if 2 < x < 3 else 1.0, (0, 5), r"pdf\(2\.\d+\) is nan"),
        (lambda x: math.nan, (0, 5), "is nan"),
        (lambda x: abs(x) ** -0.5, (-1, 1), r"pdf\(0.0\) is inf"),
        (lambda x: 0, (0, 1), "pdf is 0"),
        (lambda x: 1, (0, inf), "fall fast enough"),
        (lambda x: 1 / x, (1, inf), "fall fast enough"),
        (lambda x: 1 / x, (0, 1), "rises too fast"),
        (lambda x: 1 + math.sin(1e9 * x), (0, 1), "too rough"),
        (lambda x: 1 / x / x, (1e200, inf), "too far from 0"),
        (lambda x: 1, (1, 1), "must increase"),
        (lambda x: 1, (0, math.nan), "NaN"),
        (lambda x: 1, 3, "a pair"),
    ],
)
def test_bad_densities(pdf, support, text):
    with pytest.raises(ValueError, match=text):
        from_density(pdf, support)


CONTINUOUS = [
    stats.norm,
    stats.gamma(0.1),
    stats.beta(2, 0.5),
    stats.t(1.5),
    stats.lognorm(3),
    stats.triang(0.3),
    stats.norm(1e6, 1e-3),
    stats.rv_histogram(([1, 0, 2], [0, 1, 2, 3])),
]
DISCRETE = [
    stats.poisson(3),
    stats.poisson(1e7),
    stats.zipf(5),
    stats.skellam(3, 4),
    stats.binom(10, 0.3, loc=-5),
    stats.rv_discrete(values=([1, 5, 10**9], [0.2, 0.3, 0.5]))(loc=2),
]
if hasattr(stats, "Binomial"):
    CONTINUOUS.append(stats.Normal(mu=2, sigma=3))
    DISCRETE.append(stats.Binomial(n=10, p=0.3))


@pytest.mark.parametrize("law", CONTINUOUS)
def test_from_scipy(law):
    assert u_error(from_scipy(law), law.cdf) <= 1e-10


@pytest.mark.parametrize("law", DISCRETE)
def test_from_scipy_discrete(law):
    values, positions = np.unique(from_scipy(law).ppf(LEVELS), return_inverse=True)
    assert values.dtype == np.int64
    assert (law.cdf(values - 1)[positions] - 1e-10 <= LEVELS).all()
    assert (law.cdf(values)[positions] + 1e-10 >= LEVELS).all()


@pytest.mark.parametrize(
    ("law", "error", "text"),
    [
        (stats.gamma, TypeError, "needs its parameters"),
        (stats.multivariate_normal([0, 0]), TypeError, "univariate"),
        (stats.norm([1, 2]), ValueError, "arrays"),
        (stats.norm(0, -1), ValueError, "outside their range"),
        (stats.geom(1e-9), ValueError, "too many for a table"),
    ],
)
def test_unusable_scipy_laws(law, error, text):
    with pytest.raises(error, match=text):
        from_scipy(law)
