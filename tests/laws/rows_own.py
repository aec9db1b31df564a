import math
from functools import partial

import numpy as np
from scipy import optimize, stats

from gpusim.distributions import own
from gpusim.distributions.continuous import Exponential, Gamma, Normal, Uniform, Wald
from gpusim.distributions.discrete import Integers, Poisson
from gpusim.distributions.finite import METHODS
from tests.laws.table import Row

WEIGHTS = np.array([0.1, 0.0, 0.3, 0.2, 0.1499, 0.25, 0.0001])
VALUES = np.array([7, 0, -2, 3, 40, 5, 41])
DATA = np.array([2.76, 1.83, 0.80, 1.45, 1.24])
EDGES, COUNTS = [0.25, 0.5, 1, 1.25, 1.5, 2], [31, 10, 0, 25, 34]
TEN_WEIGHTS = np.array([0.11, 0.12, 0.09, 0.08, 0.12, 0.10, 0.09, 0.09, 0.10, 0.10])


class FromCdf:
    def __init__(self, cdf, low, high):
        self.cdf, self.low, self.high = cdf, low, high

    def sf(self, x):
        return 1 - self.cdf(x)

    def ppf(self, levels):
        return np.array(
            [optimize.brentq(lambda x, u=u: self.cdf(x) - u, self.low, self.high) for u in levels]
        )


def between(law, low, high):
    """SciPy's continuous law on an interval, measured from the upper tail."""
    first, last = law.sf(low), law.sf(high)
    return FromCdf(lambda x: (first - law.sf(np.clip(x, low, high))) / (first - last), low, high)


def mixed(laws, weights):
    return FromCdf(lambda x: sum(w * law.cdf(x) for law, w in zip(laws, weights, strict=True)), -50, 50)


def table(values, weights):
    return stats.rv_discrete(values=(values, np.divide(weights, np.sum(weights))))


def bins(edges, counts):
    return stats.rv_histogram((counts, edges), density=False)


def row(name, dist, law):
    return Row(name, partial(draw, dist), law)


def draw(dist, rng, size):
    return rng.draw(dist, size)


HISTOGRAM = own.Histogram(EDGES, COUNTS)
LOGISTIC = own.Inversion(lambda u: math.log(u / (1 - u)))
TWO_NORMALS = own.Mixture([Normal(-1, 0.5), Normal(2, 1)], [3, 7])
TWO_NORMALS_LAW = mixed([stats.norm(-1, 0.5), stats.norm(2, 1)], [0.3, 0.7])
FAR_COUNTS = np.arange(40, 80)

# SciPy's arithmetic varies between machines, so the one law from it has a table that rounding cannot move.
ROWS = [
    *(row(f"discrete, {m}", own.Discrete(WEIGHTS, VALUES, m), table(VALUES, WEIGHTS)) for m in METHODS),
    row("empirical, resampled", own.Empirical([3, 1, 3, 8]), table([1, 3, 8], [1, 2, 1])),
    row("empirical, linear", own.Empirical(DATA, "linear", 0), bins([0, *np.sort(DATA)], [1] * 5)),
    row("histogram", HISTOGRAM, bins(EDGES, COUNTS)),
    row("inversion", LOGISTIC, stats.logistic()),
    row("from_density", own.from_density(lambda x: math.exp(-x) / x**0.5, (0, math.inf)), stats.gamma(0.5)),
    row("from_scipy", own.from_scipy(stats.binom(20, 0.3)), stats.binom(20, 0.3)),
    row(
        "rejection, discrete",
        own.Rejection(Integers(0, 10), lambda k: TEN_WEIGHTS[k] / 0.12),
        table(range(10), TEN_WEIGHTS),
    ),
    row(
        "rejection, continuous",
        own.Rejection(Exponential(), lambda y: math.exp(-((y - 1) ** 2) / 2)),
        stats.halfnorm(),
    ),
    row(
        "rejection, box", own.Rejection.box(lambda x: 20 * x * (1 - x) ** 3, 0, 1, 135 / 64), stats.beta(2, 4)
    ),
    row("convolution", own.Convolution([*[Exponential()] * 3, own.Constant(2)]), stats.gamma(3, 2)),
    row("truncated, lower side", own.Truncated(Normal(), -2, 1), stats.truncnorm(-2, 1)),
    row("truncated, upper side", own.Truncated(Normal(), 10, 11), stats.truncnorm(10, 11)),
    row("truncated, past underflow", own.Truncated(Normal(), -41, -40), stats.truncnorm(-41, -40)),
    row("truncated, no memory", own.Truncated(Exponential(2), 2000, 2004), stats.truncexpon(2, 2000, 2)),
    row("truncated, searched", own.Truncated(LOGISTIC, 12, 14), between(stats.logistic(), 12, 14)),
    row("truncated, density", own.Truncated(Gamma(3), 60, 63), between(stats.gamma(3), 60, 63)),
    row(
        "truncated, counts",
        own.Truncated(Poisson(9), 40),
        table(FAR_COUNTS, stats.poisson(9).pmf(FAR_COUNTS)),
    ),
    row(
        "truncated, conditioning",
        own.Truncated(Wald(1, 1), 0.5, 3, method="conditioning"),
        between(stats.invgauss(1), 0.5, 3),
    ),
    row(
        "mixture of truncated laws",
        own.Mixture(
            [own.Truncated(Normal(), 0), own.Truncated(HISTOGRAM, 0.4, 1.6), Uniform(-3, 0)], [2, 1, 1]
        ),
        mixed(
            [stats.halfnorm(), between(bins(EDGES, COUNTS), 0.4, 1.6), stats.uniform(-3, 3)],
            [0.5, 0.25, 0.25],
        ),
    ),
    row("truncated mixture", own.Truncated(TWO_NORMALS, -1, 3), between(TWO_NORMALS_LAW, -1, 3)),
    row(
        "convolution of mixtures",
        own.Convolution([TWO_NORMALS, TWO_NORMALS]),
        mixed(
            [stats.norm(-2, 0.5**0.5), stats.norm(1, 1.25**0.5), stats.norm(4, 2**0.5)], [0.09, 0.42, 0.49]
        ),
    ),
]
