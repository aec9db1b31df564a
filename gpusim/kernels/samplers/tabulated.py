"""Laws given by a table. Each but `Constant` takes one uniform, and its `quantile` is F^-1(u)."""

import math
from typing import Any

from gpusim.kernels.math import log
from gpusim.kernels.primitives import fma, select
from gpusim.kernels.samplers.base import ByInversion, VariableCost
from gpusim.kernels.samplers.densities import only_if
from gpusim.kernels.samplers.searches import GuidedSearch
from gpusim.kernels.variates import UNIFORM

INVERSE_DEGREE = 5
MOST_ROOT_STEPS = 60
RESOLVED_FROM = 2.0**-26
"""A numerical inverse says little about a smaller tail than this."""


class Constant(VariableCost):
    """One value. It reads no random bits."""

    inverts = True

    def __init__(self, value: float, dtype: str) -> None:
        self.value, self.dtype = value, dtype

    def generate(self, source: Any) -> Any:
        return self.value

    def quantile(self, u: float) -> Any:
        return self.value

    def log_density(self, x: float) -> float:
        return only_if(x == self.value, 0.0)


class Atoms(ByInversion):
    """Finitely many values, in increasing order."""

    def __init__(self, values: Any, shares: Any, search: Any, dtype: str) -> None:
        self.values, self.shares, self.search, self.dtype = values, shares, search, dtype

    def quantile(self, u: float) -> Any:
        return self.values.at(self.search.index(u))

    def log_density(self, x: float) -> float:
        return log(self.density(x))

    def density(self, x: float) -> float:
        i, total = last_not_above(self.values, x), 0.0
        # A value may be listed more than once.
        while i >= 0 and self.values.at(i) == x:
            i, total = i - 1, total + self.shares.at(i)
        return total


class RearrangedAtoms(ByInversion):
    """Atoms drawn by a search that does not keep their order, so the inverse needs a table of its own."""

    def __init__(self, values: Any, search: Any, ordered: Atoms) -> None:
        self.values, self.search, self.ordered, self.dtype = values, search, ordered, ordered.dtype

    def sample(self, source: Any) -> Any:
        return self.values.at(self.search.index(source.next(UNIFORM)))

    def quantile(self, u: float) -> Any:
        return self.ordered.quantile(u)

    def log_density(self, x: float) -> float:
        return self.ordered.log_density(x)


class Bins(ByInversion):
    """Uniform within each bin, so the distribution function is piecewise linear."""

    def __init__(self, lefts: Any, rights: Any, shares: Any, search: GuidedSearch) -> None:
        self.lefts, self.rights, self.shares, self.search = lefts, rights, shares, search

    def quantile(self, u: float) -> float:
        i, fraction = locate(self.search, u)
        left, right = self.lefts.at(i), self.rights.at(i)
        return min(fma(fraction, right - left, left), right)

    def log_density(self, x: float) -> float:
        return log(self.density(x))

    def density(self, x: float) -> float:
        i = last_not_above(self.lefts, x)
        left, right = self.lefts.at(i), self.rights.at(i)
        return select((x >= left) & (x <= right), self.shares.at(i) / (right - left), 0.0)


class PolynomialInverse(ByInversion):
    """A polynomial in u between each pair of knots (Derflinger, Hörmann and Leydold, 2010)."""

    def __init__(self, knots: Any, coefficients: Any, search: GuidedSearch) -> None:
        self.knots, self.coefficients, self.search = knots, coefficients, search

    def quantile(self, u: float) -> float:
        i, fraction = locate(self.search, u)
        rise = 0.0
        for power in range(INVERSE_DEGREE, 0, -1):
            rise = (rise + self.coefficients.at(INVERSE_DEGREE * i + power - 1)) * fraction
        left, right = self.knots.at(i), self.knots.at(i + 1)
        return min(max(left + rise * (right - left), left), right)

    def log_density(self, x: float) -> float:
        """That of the table's own draws, which is 1 over the slope of `quantile`."""
        i = min(last_not_above(self.knots, x), len(self.knots) - 2)
        left, right = self.knots.at(i), self.knots.at(i + 1)
        if (x < left) | (x > right):
            return -math.inf
        mass = self.search.cumulative.at(i + 1) - self.search.cumulative.at(i)
        return log(mass / (right - left)) - log(self._slope_at(i, (x - left) / (right - left)))

    def _slope_at(self, i: int, height: float) -> float:
        """The slope of a piece where it has risen to a height, by Newton's method inside a bracket."""
        fraction, below, above, slope = height, 0.0, 1.0, 1.0
        for _ in range(MOST_ROOT_STEPS):
            rise, slope = 0.0, 0.0
            for power in range(INVERSE_DEGREE, 0, -1):
                rise += self.coefficients.at(INVERSE_DEGREE * i + power - 1)
                rise, slope = rise * fraction, fma(slope, fraction, rise)
            if abs(rise - height) < 2.0**-40:
                break
            below, above = select(rise < height, fraction, below), select(rise < height, above, fraction)
            guess = fraction - (rise - height) / slope
            fraction = select((guess > below) & (guess < above), guess, 0.5 * (below + above))
        return slope


def last_not_above(increasing: Any, x: float) -> int:
    """By bisection. It is 0 if all are above x."""
    first, span = 0, len(increasing)
    while span > 1:
        half = span >> 1
        first += select(increasing.at(first + half) <= x, half, 0)
        span -= half
    return first


def locate(search: GuidedSearch, u: float) -> tuple[int, float]:
    """The piece that u falls in, and how far through it."""
    i = search.index(u)
    below = search.cumulative.at(i)
    return i, (u - below) / (search.cumulative.at(i + 1) - below)
