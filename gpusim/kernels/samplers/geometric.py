"""The geometric law, and two long-tailed laws of the positive integers."""

import math
from typing import Any

from gpusim.kernels import probabilities
from gpusim.kernels.checks import require
from gpusim.kernels.math import exp, expm1, log, log1p, log_positive, pow
from gpusim.kernels.primitives import ceil, floor, select, word
from gpusim.kernels.samplers.counting import Counts
from gpusim.kernels.samplers.densities import log_power, only_if
from gpusim.kernels.samplers.whole_numbers import LARGEST_INT
from gpusim.kernels.uniforms import GREATEST_UNIFORM
from gpusim.kernels.variates import UNIFORM

SMALLEST_P = 4e-18
"""The largest draw is 36.8 / p, which must fit in an int64."""
LARGEST_START = 2**53
SMALLEST_EXPONENT = 1.016
"""Below it, over half of a Zipf law lies beyond int64."""
ZIPF_TERMS = 12
EULER_MACLAURIN = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160)


class Geometric(Counts):
    """P(start + k) = p (1 - p)^k, by inversion: ceil(ln(1 - u) / ln(1 - p)) trials.

    There are 2^52 uniforms, so where P(k) is below 2^-52 not every integer can occur.
    """

    methods = ("inversion",)

    def __init__(self, p: float, start: int = 1) -> None:
        self.use("inversion")
        require((p > 0.0) & (p <= 1.0), "p must lie in (0, 1], not {}", p)
        require(p >= SMALLEST_P, "p must be at least 4e-18 for draws to fit in 64 bits, not {}", p)
        is_modest = (start >= -LARGEST_START) & (start <= LARGEST_START)
        require(is_modest, "start must lie within 2**53 of 0, not {}", start)
        self.p, self.start = p, start

    def invert(self, u: float) -> int:
        trials = ceil(log1p(-min(u, GREATEST_UNIFORM)) / log1p(-self.p))
        return self.start + max(int(trials) - 1, 0)

    def log_mass(self, k: float) -> float:
        return only_if(k >= self.start, log(self.p) + log_power(k - self.start, log1p(-self.p)))

    def least(self) -> int:
        return self.start

    def most(self) -> int:
        return select(self.p == 1.0, self.start, LARGEST_INT)

    def tails_at(self, k: int) -> tuple[float, float]:
        return probabilities.counts.geometric_tails(self.p, float(word(k - self.start)) + 1.0)

    def mass_at(self, k: int) -> float:
        return self.p * probabilities.counts.geometric_tails(self.p, float(word(k - self.start)))[1]

    def quantile(self, u: float) -> int:
        """The formula may fall on the wrong side of a step. At 1 it gives the greatest draw."""
        k = self.invert(u)
        return k if u == 1.0 else probabilities.solving.count_near(self, u, "lower", k)


class Logseries(Counts):
    """P(k) = -p^k / (k ln(1 - p)): geometric, with success probability (1 - p)^u (Kemp, 1981)."""

    def __init__(self, p: float) -> None:
        self.use("auto")
        require((p >= 0.0) & (p < 1.0), "p must lie in [0, 1), not {}", p)
        self.p = p

    def generate(self, source: Any) -> int:
        success = exp(source.next(UNIFORM) * log1p(-self.p))
        return 1 + int(log_positive(source.next(UNIFORM)) / log1p(-success))

    def log_mass(self, k: float) -> float:
        at_one = select(self.p == 0.0, 1.0, -self.p / log1p(-self.p))
        return only_if(k >= 1.0, log(at_one) + log_power(k - 1.0, log(self.p)) - log(k))

    def least(self) -> int:
        return 1

    def most(self) -> int:
        return select(self.p == 0.0, 1, LARGEST_INT)

    def tails_at(self, k: int) -> tuple[float, float]:
        upper = probabilities.counts.logseries_upper(self.p, float(k))
        return 1.0 - upper, upper


def zipf_total(a: float) -> float:
    """The sum of k^-a for k < 2^63, by Euler and Maclaurin's formula from `ZIPF_TERMS` on."""
    n, total = float(ZIPF_TERMS), 0.0
    for k in range(1, ZIPF_TERMS):
        total += pow(float(k), -a)
    rest = 0.5 - n * expm1((1.0 - a) * log(2.0**63 / n)) / (a - 1.0)
    derivative = min(a, 1e3) / n  # Beyond that, n^-a is 0.
    for j, coefficient in enumerate(EULER_MACLAURIN):
        rest += coefficient * derivative
        derivative *= (min(a, 1e3) + 2 * j + 1.0) * (min(a, 1e3) + 2 * j + 2.0) / (n * n)
    return total + pow(n, -a) * rest


class Zipf(Counts):
    """P(k) is proportional to k^-a for k < 2^63, by rejection from a Pareto law (Devroye, 1986, X.6.1)."""

    def __init__(self, a: float) -> None:
        self.use("auto")
        require((a > 1.0) & (a < math.inf), "a must be finite and above 1, not {}", a)
        require(a >= SMALLEST_EXPONENT, "a must be at least 1.016 for draws to fit in 64 bits, not {}", a)
        self.a = a

    def generate(self, source: Any) -> int:
        tail = self.a - 1.0

        def surplus(k: float) -> float:
            """The proposal's mass at k over k^-a. It is least at 1."""
            return -k * expm1(-tail * log1p(1.0 / k))

        least = surplus(1.0)
        while True:
            u, v = source.next(UNIFORM), source.next(UNIFORM)
            k = floor(exp(-log_positive(u) / tail))
            if (k < 2.0**63) & (v * surplus(k) <= least):
                return int(k)

    def log_mass(self, k: float) -> float:
        return only_if(k >= 1.0, -self.a * log(k) - log(zipf_total(self.a)))

    def least(self) -> int:
        return 1

    def tails_at(self, k: int) -> tuple[float, float]:
        upper = probabilities.counts.zipf_sum(self.a, k + 1.0) / zipf_total(self.a)
        return 1.0 - upper, upper

    def mass_at(self, k: int) -> float:
        return pow(float(k), -self.a) / zipf_total(self.a)
