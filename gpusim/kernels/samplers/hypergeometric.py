"""Sampling from an urn without replacement."""

import math
from typing import Any

from gpusim.kernels import probabilities
from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import Record
from gpusim.kernels.primitives import floor, select, sqrt
from gpusim.kernels.samplers.counting import (
    SEARCH_BELOW,
    Counts,
    Mass,
    is_below,
    log_binomial_mass,
    over,
    poisson_mass,
    probability,
    search,
    times,
)
from gpusim.kernels.variates import UNIFORM

LARGEST_URN = 2**53

HAT_SLOPE = 2.0 * math.sqrt(2.0 / math.e)
HAT_INTERCEPT = 3.0 - 2.0 * math.sqrt(3.0 / math.e)


class Urn(Record):
    """`taken` of `total` balls are drawn, and `marked` are counted. Neither is over half of the total."""

    def __init__(self, marked: int, taken: int, total: int) -> None:
        self.marked, self.taken, self.total = marked, taken, total
        self.mean = float(marked) * taken / total

    def weight(self, k: int) -> Mass:
        """The cells of the 2 x 2 table are Poisson counts, given its margins."""
        marked, taken, mean, excess = self.marked, self.taken, self.mean, k - self.mean
        neither = self.total - marked - taken
        return times(
            times(poisson_mass(k, mean, excess), poisson_mass(neither + k, neither + mean, excess)),
            times(
                poisson_mass(marked - k, marked - mean, -excess),
                poisson_mass(taken - k, taken - mean, -excess),
            ),
        )

    def ppf(self, u: float) -> int:
        marked, taken, total = self.marked, self.taken, self.total
        at_zero = times(self.weight(0), poisson_mass(total, float(total), 0.0))
        for margin in (marked, total - marked, taken, total - taken):
            at_zero = over(at_zero, poisson_mass(margin, float(margin), 0.0))
        neither = total - marked - taken
        return search(
            u, probability(at_zero), lambda k: (marked + 1 - k) * (taken + 1 - k) / (k * (neither + k))
        )

    def hrua(self, source: Any) -> int:
        """The ratio of uniforms (Stadlober, 1990)."""
        marked, taken, total, base = self.marked, self.taken, self.total, floor(self.mean)
        variance = self.mean * (1.0 - marked / total) * (total - taken) / (total - 1)
        width = HAT_SLOPE * sqrt(variance + 0.5) + HAT_INTERCEPT
        peak = self.weight(int((marked + 1.0) * (taken + 1.0) / (total + 2.0)))
        while True:
            u, v = source.next(UNIFORM), source.next(UNIFORM)
            k = base + floor((self.mean - base + 0.5) + width * (v - 0.5) / u)
            if (k >= 0.0) & (k <= min(marked, taken)) and is_below(u * u, over(self.weight(int(k)), peak)):
                return int(k)


def hypergeometric(source: Any, good: int, bad: int, sample: int) -> int:
    """By inversion of u for a small mean, else by HRUA. Both count in the smallest cell of the table."""
    total = good + bad
    urn = Urn(min(good, bad), min(sample, total - sample), total)
    count = 0
    if urn.mean >= SEARCH_BELOW:
        count = urn.hrua(source)
    elif urn.mean > 0.0:
        count = urn.ppf(source.next(UNIFORM))
    count = select(good > bad, urn.taken - count, count)
    return select(sample > urn.taken, good - count, count)


def require_sample(nsample: int, total: int) -> None:
    fits = (nsample >= 0) & (nsample <= total)
    require(fits, "nsample must lie between 0 and the {} items in all, not {}", total, nsample)


class Hypergeometric(Counts):
    """The good items among `nsample` drawn without replacement, from at most 2^53 items."""

    def __init__(self, ngood: int, nbad: int, nsample: int) -> None:
        self.use("auto")
        require(ngood >= 0, "ngood must not be negative, but is {}", ngood)
        require(nbad >= 0, "nbad must not be negative, but is {}", nbad)
        require(ngood <= LARGEST_URN - nbad, "ngood + nbad must be at most 2**53, not {} + {}", ngood, nbad)
        require_sample(nsample, ngood + nbad)
        self.ngood, self.nbad, self.nsample = ngood, nbad, nsample

    def generate(self, source: Any) -> int:
        return hypergeometric(source, self.ngood, self.nbad, self.nsample)

    def log_mass(self, k: float) -> float:
        """The first of two binomial counts, given their sum."""
        good, bad, taken = self.sizes()
        p = taken / max(good + bad, 1.0)
        both = log_binomial_mass(k, good, p) + log_binomial_mass(taken - k, bad, p)
        return both - log_binomial_mass(taken, good + bad, p)

    def least(self) -> int:
        return max(self.nsample - self.nbad, 0)

    def most(self) -> int:
        return min(self.nsample, self.ngood)

    def sizes(self) -> tuple[float, float, float]:
        return float(self.ngood), float(self.nbad), float(self.nsample)

    def mean_and_deviation(self) -> tuple[float, float]:
        good, bad, taken = self.sizes()
        return good * taken / max(good + bad, 1.0), probabilities.urns.deviation(good, bad, taken)

    def tails_at(self, k: int) -> tuple[float, float]:
        return probabilities.urns.tails(*self.sizes(), float(k))

    def log_mass_at(self, k: int) -> float:
        return probabilities.urns.log_mass(*self.sizes(), float(k))

    def mass_at(self, k: int) -> float:
        return probabilities.urns.mass(*self.sizes(), float(k))
