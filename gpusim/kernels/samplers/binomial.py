"""Successes in independent trials."""

from typing import Any

from gpusim.kernels import probabilities
from gpusim.kernels.checks import require
from gpusim.kernels.math import exp, log, log1p
from gpusim.kernels.primitives import floor, select, sqrt
from gpusim.kernels.samplers.counting import (
    REACH,
    SEARCH_BELOW,
    Counts,
    Hat,
    Mass,
    log_binomial_mass,
    over,
    poisson_mass,
    require_probability,
    search,
    times,
    transformed_rejection,
)
from gpusim.kernels.samplers.densities import only_if
from gpusim.kernels.variates import UNIFORM

MOST_SUMMED_TRIALS = 10**7


def bernoulli_ppf(u: float, p: float) -> int:
    return int((1.0 - u < p) | (p == 1.0))


def binomial_hat(mean: float, p: float) -> Hat:
    deviation = sqrt(mean * (1.0 - p))
    b = 1.15 + 2.53 * deviation
    return Hat(-0.0873 + 0.0248 * b + 0.01 * p, b, 0.5, (2.83 + 5.1 / b) * deviation, 0.92 - 4.2 / b)


def btrs(source: Any, n: int, p: float) -> int:
    """Hormann (1993), for p <= 1/2 and n p >= 10."""
    mean = n * p

    def weight(k: int, excess: float) -> Mass:
        """A binomial count is the first of two Poisson counts, given their sum."""
        return times(poisson_mass(k, mean, excess), poisson_mass(n - k, n - mean, -excess))

    base = floor(mean)
    step_to_mode = floor((mean - base) + p)
    peak = weight(int(base) + int(step_to_mode), step_to_mode - (mean - base))
    reach = min(float(n - int(base)), REACH)
    return transformed_rejection(
        source, binomial_hat(mean, p), mean, reach, lambda k, excess: over(weight(k, excess), peak)
    )


def binomial(source: Any, n: int, p: float) -> int:
    """Counts the rarer outcome: by inversion of u for a small mean, else by BTRS."""
    rare = min(p, 1.0 - p)
    if n * rare < SEARCH_BELOW:
        odds, after_last = rare / (1.0 - rare), n + 1.0
        count = search(source.next(UNIFORM), exp(n * log1p(-rare)), lambda k: odds * (after_last - k) / k)
    else:
        count = btrs(source, n, rare)
    return select(p > 0.5, n - count, count)


class Bernoulli(Counts):
    """1 when 1 - u < p, and 0 otherwise. It resolves p to 2^-52."""

    methods = ("inversion",)

    def __init__(self, p: float) -> None:
        self.use("inversion")
        require_probability("p", p)
        self.p = p

    def invert(self, u: float) -> int:
        return bernoulli_ppf(u, self.p)

    def log_mass(self, k: float) -> float:
        return only_if((k == 0.0) | (k == 1.0), select(k == 1.0, log(self.p), log1p(-self.p)))

    def least(self) -> int:
        return int(self.p == 1.0)

    def most(self) -> int:
        return int(self.p > 0.0)

    def tails_at(self, k: int) -> tuple[float, float]:
        return 1.0 - self.p, self.p

    def mass_at(self, k: int) -> float:
        return select(k == 1, self.p, 1.0 - self.p)


class Binomial(Counts):
    """P(k) = C(n, k) p^k (1 - p)^(n - k), for any n that fits in an int64."""

    methods = ("auto", "bernoulli")

    def __init__(self, n: int, p: float, method: str = "auto") -> None:
        self.use(method)
        require(n >= 0, "n must not be negative, but is {}", n)
        require_probability("p", p)
        if method == "bernoulli":
            require(n <= MOST_SUMMED_TRIALS, "this method needs an n of at most 10**7, not {}", n)
        self.n, self.p = n, p

    def generate(self, source: Any) -> int:
        if self.method == "auto":
            return binomial(source, self.n, self.p)
        successes = 0
        for _ in range(self.n):
            successes += bernoulli_ppf(source.next(UNIFORM), self.p)
        return successes

    def log_mass(self, k: float) -> float:
        return log_binomial_mass(k, float(self.n), self.p)

    def least(self) -> int:
        return select(self.p == 1.0, self.n, 0)

    def most(self) -> int:
        return select(self.p == 0.0, 0, self.n)

    def is_bounded(self) -> bool:
        return True

    def mean_and_deviation(self) -> tuple[float, float]:
        return self.n * self.p, sqrt(self.n * self.p * (1.0 - self.p))

    def tails_at(self, k: int) -> tuple[float, float]:
        return probabilities.counts.binomial_tails(self.n, self.p, k)

    def log_mass_at(self, k: int) -> float:
        return probabilities.counts.binomial_log_mass(self.n, self.p, k)

    def mass_at(self, k: int) -> float:
        return probabilities.counts.binomial_mass(self.n, self.p, k)
