"""The functions of laws that are made from others. `distributions.exact` builds them."""

import math
from typing import Any

from gpusim.kernels.math import exp, log, logaddexp
from gpusim.kernels.primitives import fma, rint, select
from gpusim.kernels.probabilities import solving
from gpusim.kernels.probabilities.quadrature import integral
from gpusim.kernels.samplers.base import ByInversion, both_tails
from gpusim.kernels.samplers.closed_form import clipped
from gpusim.kernels.samplers.densities import only_if
from gpusim.kernels.samplers.inverses import widened
from gpusim.kernels.samplers.tabulated import RESOLVED_FROM
from gpusim.kernels.samplers.whole_numbers import LARGEST_INT, WholeNumbers

Tails = tuple[float, float]

LEAST_LEVEL = 2.0**-1022
COARSEST_FLOAT = 1024
"""The spacing of the floats below 2^63."""


def difference(start: Tails, stop: Tails) -> tuple[float, float]:
    """The mass between two points, from the nearer tail, and the size of the numbers subtracted."""
    is_upper = start[1] < stop[0]
    larger = select(is_upper, start[1], stop[0])
    return max(larger - select(is_upper, stop[1], start[0]), 0.0), larger


def mass_between(law: Any, start: float, stop: float, at_start: Tails, at_stop: Tails) -> float:
    """Where the difference has lost digits, a quadrature of the density stands in, if the two agree."""
    mass, size = difference(at_start, at_stop)
    if (mass < 2.0**-8 * size) & (stop - start < math.inf):
        area = integral(law.density, start, stop - start)
        mass = select(abs(area - mass) <= 2.0**-42 * size, area, mass)
    return mass


def measure_interval(law: Any, low: float, high: float) -> tuple[float, ...]:
    """The tails at both ends, and the mass between them."""
    at_low, at_high = (law.cdf(low), law.sf(low)), (law.cdf(high), law.sf(high))
    return *at_low, *at_high, mass_between(law, low, high, at_low, at_high)


class Restricted(ByInversion):
    """A law with a density, given that it lies in [low, high]."""

    def __init__(self, inner: Any, low: float, high: float, at_low: Tails, at_high: Tails, mass: float):
        self.inner, self.low, self.high = inner, low, high
        self.at_low, self.at_high, self.mass = at_low, at_high, mass

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def tails(self, x: float) -> Tails:
        if (x <= self.low) | (x >= self.high):
            return float(x > self.low), float(x <= self.low)
        here = self.inner.tails(x)
        is_upper = difference(self.at_low, here)[0] > 0.5 * self.mass
        if abs(difference(self.at_low, here)[0] - difference(here, self.at_high)[0]) < 2.0**-42 * min(here):
            is_upper = self.high - x < x - self.low
        stretch = (x, self.high, here, self.at_high) if is_upper else (self.low, x, self.at_low, here)
        tail = min(mass_between(self.inner, *stretch) / self.mass, 1.0)
        return both_tails(tail, is_upper)

    def log_density(self, x: float) -> float:
        return only_if((x >= self.low) & (x <= self.high), self.inner.precise_log_density(x) - log(self.mass))

    def point_with(self, lower: float, upper: float) -> float:
        is_from_low = (self.at_low[1] < self.at_high[0]) | (self.high == math.inf)
        edge = select(is_from_low, self.low, self.high)
        guess = edge + select(is_from_low, lower, -upper) * exp(-self.log_density(edge))
        return solving.root(self, lower, upper, self.low, self.high, guess)


def count_tails(law: Any, k: int) -> Tails:
    """Beyond 2^53 a law's formulas see only every so many counts, so this interpolates between those."""
    offset = select(k < 2**53, 0, (k + 1) & (COARSEST_FLOAT - 1))
    lower, upper, weight, at = 0.0, 0.0, 1.0 - offset / COARSEST_FLOAT, k - offset
    for _ in range(select(offset == 0, 1, 2)):
        below, above = law.tails(at)
        lower, upper = fma(weight, below, lower), fma(weight, above, upper)
        weight, at = 1.0 - weight, min(at, LARGEST_INT - COARSEST_FLOAT) + COARSEST_FLOAT
    return lower, upper


class RestrictedCounts(WholeNumbers, ByInversion):
    """A law of counts from `first` to `last`. `at_low` holds its tails just below the first."""

    dtype = "int64"

    def __init__(self, inner: Any, first: int, last: int, at_low: Tails, at_high: Tails) -> None:
        self.inner, self.first, self.last, self.at_low, self.at_high = inner, first, last, at_low, at_high
        self.mass = difference(at_low, at_high)[0]

    def least(self) -> int:
        return self.first

    def most(self) -> int:
        return self.last

    def tails_at(self, k: int) -> Tails:
        here = count_tails(self.inner, k)
        lower, upper = (
            difference(self.at_low, here)[0] / self.mass,
            difference(here, self.at_high)[0] / self.mass,
        )
        return solving.lifted(select(lower > 0.5, 1.0 - upper, lower), solving.STEP_SLACK), min(upper, 1.0)

    def mass_at(self, k: int) -> float:
        return self.inner.mass_at(k) / self.mass

    def log_mass_at(self, k: int) -> float:
        return self.inner.log_mass_at(k) - log(self.mass)

    def log_density(self, x: float) -> float:
        return self.precise_log_density(x)

    def guess(self, lower: float, upper: float) -> int:
        return self.inner.guess(fma(lower, self.mass, self.at_low[0]), fma(upper, self.mass, self.at_high[1]))


class Mixed(ByInversion):
    """A mixture. Its quantile is found by bisection, which gaps and atoms cannot mislead."""

    def __init__(self, parts: tuple[Any, ...], shares: Any, ends: Any, measure: Any, dtype: str) -> None:
        self.parts, self.shares, self.ends, self.measure, self.dtype = parts, shares, ends, measure, dtype

    def support(self) -> tuple[float, float]:
        return self.ends

    def tails(self, x: Any) -> Tails:
        lower, upper = 0.0, 0.0
        for i, part in enumerate(self.parts):
            below, above = part.tails(x)
            lower, upper = fma(self.shares.at(i), below, lower), fma(self.shares.at(i), above, upper)
        slack = 2.0**-51 if self.measure == "continuous" else solving.STEP_SLACK
        is_upper = upper < lower
        return solving.lifted(select(is_upper, 1.0 - upper, lower), slack), select(
            is_upper, upper, 1.0 - lower
        )

    def density(self, x: Any) -> float:
        return sum([self.shares.at(i) * part.density(x) for i, part in enumerate(self.parts)])

    def precise_log_density(self, x: Any) -> float:
        total = -math.inf
        for i, part in enumerate(self.parts):
            total = logaddexp(total, log(self.shares.at(i)) + part.precise_log_density(x))
        return total

    def quantile(self, u: float) -> Any:
        def is_reached(x: Any) -> bool:
            lower, upper = self.tails(x)
            # Only a cdf that has no steps can be traded for the more accurate sf.
            return upper <= 1.0 - u if self.measure == "continuous" and u > 1.0 - 2.0**-10 else lower >= u

        low, high = self.ends
        if (u == 0.0) | ((u == 1.0) & (self.dtype == "float64" or not isinstance(high, float))):
            return widened(low, self.dtype) if u == 0.0 else widened(high, self.dtype)
        if self.dtype == "int64":
            return solving.first_int(is_reached, low, LARGEST_INT if isinstance(high, float) else high)
        return solving.first_float(is_reached, max(float(low), -solving.LARGEST), float(high))


def moved(before: Any, after: tuple[Any, ...], x: Any) -> Any:
    """Constants are added in the order that a draw adds them, since an atom must land on the same float."""
    x = before + x
    for constant in after:
        x = x + constant
    return x


class Shifted(ByInversion):
    def __init__(self, inner: Any, before: Any, after: tuple[Any, ...], dtype: str) -> None:
        self.inner, self.before, self.after, self.dtype = inner, before, after, dtype

    def support(self) -> tuple[float, float]:
        low, high = self.inner.support()
        return moved(self.before, self.after, low), moved(self.before, self.after, high)

    def unmoved(self, x: Any) -> Any:
        if self.dtype == "int64" and not isinstance(x, float):
            shift = moved(self.before, self.after, 0)
            # Where the difference wraps round, x is far outside.
            return select((x - shift < x) == (shift > 0), x - shift, select(x < 0, -LARGEST_INT, LARGEST_INT))
        y = x - moved(self.before, self.after, 0.0)
        if self.inner.dtype != "int64":
            return y
        nearest = rint(y)
        landing = moved(self.before, self.after, nearest)
        return select(x == landing, nearest, nearest + select(x < landing, -0.5, 0.5))

    def tails(self, x: Any) -> Tails:
        return self.inner.tails(self.unmoved(x))

    def density(self, x: Any) -> float:
        return self.inner.density(self.unmoved(x))

    def precise_log_density(self, x: Any) -> float:
        return self.inner.precise_log_density(self.unmoved(x))

    def quantile(self, u: float) -> Any:
        return moved(self.before, self.after, widened(self.inner.quantile(u), self.dtype))


class FromInverse(ByInversion):
    """A law known only by its inverse. No u lies within 1e-16 of 1, so that is the error of its sf."""

    def __init__(self, inner: Any, ends: tuple[float, float]) -> None:
        self.inner, self.ends, self.dtype = inner, ends, inner.dtype

    def support(self) -> tuple[float, float]:
        return self.ends

    def tails(self, x: Any) -> Tails:
        beyond = solving.first_float(lambda u: self.inner.invert(u) > x, LEAST_LEVEL, 1.0)
        last = solving.from_ordinal(solving.ordinal(beyond) - 1)
        lower = select(beyond == LEAST_LEVEL, 0.0, select(beyond == 1.0, 1.0, last))
        return lower, 1.0 - lower

    def density(self, x: Any) -> float:
        if self.dtype != "int64":
            return exp(self.inner.log_density(x))
        return self.tails(x)[0] - self.tails(x - 1)[0] if x == rint(x) else 0.0

    def precise_log_density(self, x: Any) -> float:
        return log(self.density(x))

    def quantile(self, u: float) -> Any:
        return self.inner.invert(u)


class Sharpened(ByInversion):
    """The numerical inverse that draws use, but for the far tails, where the `exact` law takes over.

    Its quantiles are finite, like the inverse's. Without an end, 0 and 1 give where the cdf rounds to them.
    """

    def __init__(self, inverse: Any, exact: Any, ends: tuple[float, float]) -> None:
        self.inverse, self.exact, self.ends = inverse, exact, ends

    def point_with(self, lower: float, upper: float) -> float:
        x = self.inverse.invert(lower)
        if min(lower, upper) < RESOLVED_FROM:
            low, high = self.ends
            lower = max(lower, select(low > -math.inf, 0.0, 5e-324))
            upper = select((upper > 0.0) | (high < math.inf), upper, 2.0**-54)

            def is_reached(point: float) -> bool:
                below, above = self.exact.tails(point)
                return select(lower > 0.5, (above <= upper) & (upper > 0.0), below >= lower)

            # Newton's method would double the time to compile, for one draw in 30 million.
            x = clipped(solving.first_float(is_reached, low, high), -solving.LARGEST, solving.LARGEST)
        return x


class Solved(ByInversion):
    """Draws the `exact` law's quantile of a uniform."""

    def __init__(self, exact: Any, dtype: str) -> None:
        self.exact, self.dtype = exact, dtype

    def quantile(self, u: float) -> Any:
        return widened(self.exact.quantile(u), self.dtype)
