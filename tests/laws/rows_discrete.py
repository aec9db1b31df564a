import numpy as np
from scipy import stats

from gpusim.distributions.discrete import Integers
from tests.laws.table import Row


class Tabulated:
    """SciPy's pmf on a range that holds the tested quantiles, where its own cdf or ppf is slow."""

    def __init__(self, law, low, high):
        self.low, self.totals = low, law.pmf(np.arange(low, high)).cumsum()

    def cdf(self, k):
        return self.totals[k - self.low]

    def sf(self, k):
        return 1 - self.cdf(k)

    def ppf(self, u):
        return self.low + np.searchsorted(self.totals[:-1], u)


WEIGHTS = np.array([0.1, 0.0, 0.3, 0.2, 0.15, 0.25, 0.0])
BY_INVERSION = Integers(1, 11, method="inversion")

ROWS = [
    Row("bernoulli", lambda rng, size: rng.bernoulli(0.3, size), stats.bernoulli(0.3)),
    Row("binomial, search", lambda rng, size: rng.binomial(40, 0.2, size), stats.binom(40, 0.2)),
    Row("binomial, flipped search", lambda rng, size: rng.binomial(7, 0.8, size), stats.binom(7, 0.8)),
    Row("binomial, least BTRS", lambda rng, size: rng.binomial(20, 0.5, size), stats.binom(20, 0.5)),
    Row("binomial, flipped BTRS", lambda rng, size: rng.binomial(900, 0.97, size), stats.binom(900, 0.97)),
    Row("binomial, rare", lambda rng, size: rng.binomial(10**18, 3e-17, size), stats.poisson(30)),
    Row(
        "binomial, huge",
        lambda rng, size: rng.binomial(2**62, 0.25, size),
        stats.norm(2.0**60, 12**0.5 * 2**28),
    ),
    Row(
        "binomial, summed",
        lambda rng, size: rng.binomial(9, 0.4, size, method="bernoulli"),
        stats.binom(9, 0.4),
    ),
    Row("geometric", lambda rng, size: rng.geometric(0.2, size), stats.geom(0.2)),
    Row("geometric from 0", lambda rng, size: rng.geometric(0.7, size, start=0), stats.geom(0.7, -1)),
    Row("geometric, huge", lambda rng, size: rng.geometric(1e-17, size), stats.expon(0, 1e17)),
    Row("poisson, search", lambda rng, size: rng.poisson(9.9, size), stats.poisson(9.9)),
    Row("poisson, least PTRS", lambda rng, size: rng.poisson(10, size), stats.poisson(10)),
    Row("poisson, PTRS", lambda rng, size: rng.poisson(1234.5, size), stats.poisson(1234.5)),
    Row("poisson, huge", lambda rng, size: rng.poisson(1e16, size), stats.norm(1e16, 1e8)),
    Row(
        "poisson, recursive cdf",
        lambda rng, size: rng.poisson(40, size, method="inversion"),
        stats.poisson(40),
    ),
    Row("poisson, product", lambda rng, size: rng.poisson(2.5, size, method="product"), stats.poisson(2.5)),
    Row("negative_binomial", lambda rng, size: rng.negative_binomial(5, 0.3, size), stats.nbinom(5, 0.3)),
    Row(
        "negative_binomial, small n",
        lambda rng, size: rng.negative_binomial(0.4, 0.02, size),
        stats.nbinom(0.4, 0.02),
    ),
    Row(
        "hypergeometric, search",
        lambda rng, size: rng.hypergeometric(12, 30, 15, size),
        stats.hypergeom(42, 12, 15),
    ),
    Row(
        "hypergeometric, flipped search",
        lambda rng, size: rng.hypergeometric(30, 12, 33, size),
        stats.hypergeom(42, 30, 33),
    ),
    Row(
        "hypergeometric, least HRUA",
        lambda rng, size: rng.hypergeometric(20, 20, 20, size),
        stats.hypergeom(40, 20, 20),
    ),
    Row(
        "hypergeometric, flipped HRUA",
        lambda rng, size: rng.hypergeometric(700, 200, 600, size),
        stats.hypergeom(900, 700, 600),
    ),
    Row(
        "hypergeometric, huge urn",
        lambda rng, size: rng.hypergeometric(10**15, 3 * 10**15, 100, size),
        stats.binom(100, 0.25),
    ),
    Row("logseries", lambda rng, size: rng.logseries(0.4, size), Tabulated(stats.logser(0.4), 1, 40)),
    Row(
        "logseries, long",
        lambda rng, size: rng.logseries(0.999, size),
        Tabulated(stats.logser(0.999), 1, 20000),
    ),
    Row("zipf", lambda rng, size: rng.zipf(3.5, size), Tabulated(stats.zipf(3.5), 1, 1000)),
    Row("zipf, long", lambda rng, size: rng.zipf(1.5, size), Tabulated(stats.zipf(1.5), 1, 10**6)),
    Row("integers by inversion", lambda rng, size: rng.draw(BY_INVERSION, size), stats.randint(1, 11)),
    Row("choice", lambda rng, size: rng.choice(7, size), stats.randint(0, 7)),
    Row(
        "choice by weight",
        lambda rng, size: rng.choice(7, size, p=WEIGHTS),
        stats.rv_discrete(values=(range(7), WEIGHTS)),
    ),
]
