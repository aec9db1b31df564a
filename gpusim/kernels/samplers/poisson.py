"""The Poisson law, and the negative binomial as a gamma mixture of it."""

from typing import Any

from gpusim.kernels import probabilities
from gpusim.kernels.checks import require
from gpusim.kernels.math import exp, log, log1p
from gpusim.kernels.primitives import select, sqrt
from gpusim.kernels.samplers.counting import (
    REACH,
    SEARCH_BELOW,
    Counts,
    Hat,
    log_poisson_mass,
    poisson_mass,
    search,
    transformed_rejection,
)
from gpusim.kernels.samplers.densities import log_beta, log_power, only_if
from gpusim.kernels.samplers.gamma import standard_gamma
from gpusim.kernels.samplers.parameters import require_positive
from gpusim.kernels.samplers.whole_numbers import LARGEST_INT
from gpusim.kernels.variates import UNIFORM

LARGEST_MEAN = 9.2e18
"""Its draws, and every candidate within `REACH` of it, fit in an int64."""
LARGEST_TEXTBOOK_MEAN = 700.0
"""The textbook methods start from e^-mean, which soon underflows."""


def poisson_ppf(u: float, mean: float) -> int:
    return search(u, exp(-mean), lambda k: mean / k)


def poisson_hat(mean: float) -> Hat:
    """The shift is PTRD's 0.445. With the 0.43 printed for PTRS, the hat dips 0.5% below the law."""
    b = 0.931 + 2.53 * sqrt(mean)
    return Hat(-0.059 + 0.02483 * b, b, 0.445, 1.1239 + 1.1328 / (b - 3.4), 0.9277 - 3.6224 / (b - 2.0))


def poisson(source: Any, mean: float) -> int:
    """By inversion for a small mean, else by PTRS (Hormann, 1993). It faults above `LARGEST_MEAN`."""
    if mean < SEARCH_BELOW:
        return poisson_ppf(source.next(UNIFORM), mean)
    require(mean <= LARGEST_MEAN, "a Poisson count with mean {} does not fit in 64 bits", mean)
    return transformed_rejection(
        source, poisson_hat(mean), mean, REACH, lambda k, excess: poisson_mass(k, mean, excess)
    )


def poisson_by_product(source: Any, mean: float) -> int:
    """One less than the number of uniforms that it takes for their product to fall below e^-mean."""
    count, product, threshold = 0, source.next(UNIFORM), exp(-mean)
    while product >= threshold and mean > 0.0:
        count, product = count + 1, product * source.next(UNIFORM)
    return count


class Poisson(Counts):
    """P(k) = lam^k e^-lam / k!. "inversion" sums the recursive cdf until it reaches u."""

    methods = ("auto", "inversion", "product")

    def __init__(self, lam: float, method: str = "auto") -> None:
        self.use(method)
        require((lam >= 0.0) & (lam <= LARGEST_MEAN), "lam must lie in [0, 9.2e18], not {}", lam)
        if method != "auto":
            require(lam <= LARGEST_TEXTBOOK_MEAN, "this method needs a lam of at most 700, not {}", lam)
        self.lam = lam

    def invert(self, u: float) -> int:
        return poisson_ppf(u, self.lam)

    def generate(self, source: Any) -> int:
        if self.method == "product":
            return poisson_by_product(source, self.lam)
        return poisson(source, self.lam)

    def log_mass(self, k: float) -> float:
        return log_poisson_mass(k, float(self.lam))

    def most(self) -> int:
        return select(self.lam == 0.0, 0, LARGEST_INT)

    def mean_and_deviation(self) -> tuple[float, float]:
        return self.lam, sqrt(self.lam)

    def tails_at(self, k: int) -> tuple[float, float]:
        upper, lower = probabilities.gammas.gamma_tails(k + 1.0, self.lam)
        return lower, upper

    def log_mass_at(self, k: int) -> float:
        return probabilities.gammas.log_poisson_term(float(k), self.lam, self.lam - k)


class NegativeBinomial(Counts):
    """The failures before the nth success, as a Poisson count whose mean is Gamma(n) (1 - p) / p."""

    def __init__(self, n: float, p: float) -> None:
        self.use("auto")
        require_positive("n", n)
        require((p > 0.0) & (p <= 1.0), "p must lie in (0, 1], not {}", p)
        # No gamma variate reaches 1.1 n + 300.
        fits = 1.1 * (n * (1.0 - p)) + 300.0 * (1.0 - p) <= LARGEST_MEAN * p
        require(fits, "with n = {} and p = {}, draws would not fit in 64 bits", n, p)
        self.n, self.p = n, p

    def generate(self, source: Any) -> int:
        return poisson(source, standard_gamma(source, self.n) * ((1.0 - self.p) / self.p))

    def log_mass(self, k: float) -> float:
        n, p = float(self.n), float(self.p)
        ways = -log(n + k) - log_beta(n, k + 1.0)
        return only_if(k >= 0.0, ways + n * log(p) + log_power(k, log1p(-p)))

    def most(self) -> int:
        return select(self.p == 1.0, 0, LARGEST_INT)

    def mean_and_deviation(self) -> tuple[float, float]:
        return self.n * (1.0 - self.p) / self.p, sqrt(self.n * (1.0 - self.p)) / self.p

    def tails_at(self, k: int) -> tuple[float, float]:
        return probabilities.counts.negative_binomial_tails(self.n, self.p, float(k))

    def log_mass_at(self, k: int) -> float:
        return probabilities.counts.negative_binomial_log_mass(self.n, self.p, float(k))
