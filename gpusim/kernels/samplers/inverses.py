"""Sampling by an inverse distribution function: a user's own, or a stretch of another law's."""

import math
from collections.abc import Callable
from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import as_number
from gpusim.kernels.math import log
from gpusim.kernels.primitives import fma, from_bits, select, signed, to_bits
from gpusim.kernels.samplers.base import ByInversion
from gpusim.kernels.samplers.densities import only_if
from gpusim.kernels.uniforms import GREATEST_UNIFORM, LEAST_UNIFORM
from gpusim.kernels.variates import UNIFORM

# A difference of two probabilities that is a smaller share of them than this is mostly rounding.
FINEST_SHARE = 2.0**-36


def widened(x: Any, dtype: str) -> Any:
    """A draw of any type as a float64 or an int64."""
    return float(x) if dtype == "float64" else signed(x)


class Inversion(ByInversion):
    def __init__(self, function: Callable[[float], Any], dtype: str) -> None:
        self.function, self.dtype = function, dtype

    def quantile(self, u: float) -> Any:
        x = as_number(self.function(u))
        require(self.dtype == "float64" or not isinstance(x, float), "ppf no longer returns integers")
        require(x == x, "ppf({}) is NaN", u)
        return widened(x, self.dtype)

    def sample(self, source: Any) -> Any:
        u = source.next(UNIFORM)
        x = self.quantile(u)
        require(abs(float(x)) < math.inf, "ppf({}) is {}", u, x)
        return x


def tail_probabilities(sampler: Any, x: float) -> tuple[float, float]:
    if abs(x) == math.inf:
        return float(x > 0.0), float(x < 0.0)
    return sampler.tails(x)


class Stretch(ByInversion):
    """A continuous law on [low, high]: its inverse between the probabilities of the two ends.

    Near 1 those round away, so an interval in the upper part of the law is measured by `sf` and `isf`.
    """

    def __init__(self, inner: Any, ends: tuple[float, float], levels: tuple[float, float], side: str) -> None:
        self.inner, self.ends, self.levels, self.side = inner, ends, levels, side

    def quantile(self, u: float) -> float:
        (low, high), (first, last) = self.ends, self.levels
        # Rounding must not reach a level of 0 or 1, where the inverse may be infinite, until u does.
        level = max(fma(u, last, (1.0 - u) * first), 5e-324)
        level = select(u == 0.0, first, select(u == 1.0, last, min(level, GREATEST_UNIFORM)))
        x = self.inner.upper_quantile(level) if self.side == "upper" else self.inner.quantile(level)
        return min(max(float(x), low), high)

    def log_density(self, x: float) -> float:
        (low, high), (first, last) = self.ends, self.levels
        return only_if((x >= low) & (x <= high), self.inner.log_density(x) - log(abs(last - first)))


def _first_level(inner: Any, is_reached: Callable[[Any], bool]) -> float:
    """The least uniform whose quantile passes a test, or 1, by bisection of its bits."""
    first, last = to_bits(LEAST_UNIFORM), to_bits(1.0)
    while first < last:
        middle = (first + last) >> 1
        if is_reached(inner.invert(from_bits(middle))):
            last = middle
        else:
            first = middle + 1
    return from_bits(first)


def search_levels(inner: Any, low: float, high: float) -> tuple[Any, ...]:
    """The first and last uniforms whose quantiles lie in [low, high], and those quantiles."""
    first = min(_first_level(inner, lambda x: x >= low), GREATEST_UNIFORM)
    last = from_bits(to_bits(_first_level(inner, lambda x: x > high)) - 1)
    return first, last, float(inner.invert(first)), float(inner.invert(last))


class SearchedStretch(ByInversion):
    """As `Stretch`, for a law that has only a `ppf`. `found` is from `search_levels`."""

    def __init__(self, inner: Any, low: float, high: float, found: tuple[float, ...], dtype: str) -> None:
        self.inner, self.low, self.high, self.found, self.dtype = inner, low, high, found, dtype

    def quantile(self, u: float) -> Any:
        first, last, least, greatest = self.found
        if isinstance(self.inner, Inversion) and not self._gives(first, least, last, greatest):
            first, last, least, greatest = search_levels(self.inner, self.low, self.high)
            require(
                (first < last) & (least >= self.low), "the law has no mass in [{}, {}]", self.low, self.high
            )
        return widened(self.inner.invert(min(fma(u, last - first, first), last)), self.dtype)

    def _gives(self, first: float, least: float, last: float, greatest: float) -> bool:
        """False once a value that the user's function captures has changed."""
        return (self.inner.invert(first) == least) & (self.inner.invert(last) == greatest)

    def log_density(self, x: float) -> float:
        first, last = self.found[:2]
        return only_if((x >= self.low) & (x <= self.high), self.inner.log_density(x) - log(last - first))
