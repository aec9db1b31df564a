"""What the named laws of integers share: the way from any x, or any level, to a whole number in range."""

import math
from typing import Any

from gpusim.kernels import probabilities
from gpusim.kernels.math import exp
from gpusim.kernels.primitives import floor, select, word
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.densities import log_equal_mass

LARGEST_INT = 2**63 - 1


def whole_part(x: Any) -> tuple[int, bool, bool]:
    """The greatest int64 not above x, whether there is one, and whether it equals x."""
    if not isinstance(x, float):
        return x, True, True
    k = select(x >= 2.0**63, LARGEST_INT, int(floor(min(max(x, -(2.0**63)), 2.0**63 - 1024.0))))
    return k, x >= -(2.0**63), (x == floor(x)) & (x >= -(2.0**63)) & (x < 2.0**63)


class WholeNumbers(Sampler):
    def least(self) -> int:
        return 0

    def most(self) -> int:
        return LARGEST_INT

    def is_bounded(self) -> bool:
        """If not, `ppf(1)` is the first value whose cdf rounds to 1."""
        return self.most() < LARGEST_INT

    def support(self) -> tuple[float, float]:
        return self.least(), self.most() if self.is_bounded() else math.inf

    def mean_and_deviation(self) -> tuple[float, float]:
        """They only guide the search for a quantile, so they need not be right."""
        return float(self.least()), 0.0

    def guess(self, lower: float, upper: float) -> int:
        return probabilities.solving.normal_guess(*self.mean_and_deviation(), lower, upper)

    def tails_at(self, k: int) -> tuple[float, float]:
        """For least <= k < most."""
        raise NotImplementedError

    def log_mass_at(self, k: int) -> float:
        """For least <= k <= most."""
        law: Any = self
        return law.log_density(k)

    def mass_at(self, k: int) -> float:
        return exp(self.log_mass_at(k))

    def tails(self, x: Any) -> tuple[float, float]:
        k, exists, _ = whole_part(x)
        if (not exists) | (k < self.least()):
            return 0.0, 1.0
        return (1.0, 0.0) if k >= self.most() else self.tails_at(k)

    def precise_log_density(self, x: Any) -> float:
        k, _, is_whole = whole_part(x)
        return self.log_mass_at(k) if is_whole & (k >= self.least()) & (k <= self.most()) else -math.inf

    def density(self, x: Any) -> float:
        k, _, is_whole = whole_part(x)
        return self.mass_at(k) if is_whole & (k >= self.least()) & (k <= self.most()) else 0.0

    def quantile(self, u: float) -> int:
        return probabilities.solving.count_near(self, u, "lower", self.guess(u, 1.0 - u))

    def upper_quantile(self, q: float) -> int:
        return probabilities.solving.count_near(self, q, "upper", self.guess(1.0 - q, q))

    def point_with(self, lower: float, upper: float) -> int:
        side = "upper" if upper < lower else "lower"
        return probabilities.solving.count_near(self, min(lower, upper), side, self.guess(lower, upper))


class EquallyLikely(WholeNumbers):
    """The integers from `low` to `high`, both included."""

    low: int
    high: int

    def least(self) -> int:
        return self.low

    def most(self) -> int:
        return self.high

    def is_bounded(self) -> bool:
        return True

    def count(self) -> float:
        return float(word(self.high - self.low)) + 1.0

    def tails_at(self, k: int) -> tuple[float, float]:
        return float(word(k - self.low + 1)) / self.count(), float(word(self.high - k)) / self.count()

    def mass_at(self, k: int) -> float:
        return 1.0 / self.count()

    def log_density(self, x: float) -> float:
        return log_equal_mass(self.low, self.high, x)
