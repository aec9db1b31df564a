"""The laws that transform one standard variate. Those with a `dtype` also come in float32."""

import math
from typing import Any

from gpusim.kernels import single_variates, variates
from gpusim.kernels.checks import require, require_option
from gpusim.kernels.math import log, normal_cdf, normal_ppf
from gpusim.kernels.precision import has_single_arithmetic, narrowed
from gpusim.kernels.primitives import LOW_32, Word, fma, mul_wide, select, signed, single, word
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.classic_normals import polar, under_exponential
from gpusim.kernels.samplers.closed_form import ByHazard, LocationScale, clipped, scaled, unscaled
from gpusim.kernels.samplers.densities import LOG_ROOT_TAU, only_if
from gpusim.kernels.samplers.parameters import (
    as_real,
    require_finite,
    require_non_negative,
    require_positive,
)
from gpusim.kernels.samplers.whole_numbers import EquallyLikely


def rounded(x: float, dtype: str) -> float:
    return single(x) if dtype == "float32" else x


def just_below(x: float, dtype: str) -> float:
    """The next number of the dtype below one of them. A step of over half an ULP rounds to a whole one."""
    step, tiniest = (2.0**-24, 2.0**-149) if dtype == "float32" else (2.0**-53, 2.0**-1074)
    return rounded(min(fma(abs(float(x)), -1.001 * step, float(x)), float(x) - tiniest), dtype)


class Standard(Sampler):
    """A standard variate as it comes."""

    def __init__(self, kind: str, dtype: str) -> None:
        self.kind, self.dtype = variates.KINDS[kind + "32" if dtype == "float32" else kind], dtype

    def sample(self, source: Any) -> Any:
        return source.next(self.kind)

    def sample_single(self, source: Any) -> Any:
        return source.next(self.kind if self.kind.dtype == "word" else single_variates.KINDS[self.kind.name])


class Uniform(Sampler):
    """low + (high - low) u, kept inside [low, high)."""

    inverts, has_closed_form = True, True

    def __init__(self, low: float = 0.0, high: float = 1.0, dtype: str = "float64") -> None:
        low, high = as_real(low), as_real(high)
        require(
            abs(high - low) < math.inf, "high - low must be finite, but low is {} and high is {}", low, high
        )
        require(low <= high, "low must not be above high, but low is {} and high is {}", low, high)
        self.low, self.high, self.dtype = low, high, dtype
        self.kind = variates.SINGLE_UNIFORM if dtype == "float32" else variates.UNIFORM

    def sample(self, source: Any) -> float:
        low, high = self.low, self.high
        x = rounded(fma(high - low, float(source.next(self.kind)), low), self.dtype)
        # Rounding may have left [low, high).
        if (float(x) >= high) & (low < high):
            x = just_below(x, self.dtype)
        if self.dtype == "float32" and (float(x) < low) & (low < high):
            x = -just_below(-x, self.dtype)
        return x

    def sample_single(self, source: Any) -> float:
        low, high, u = narrowed(self.low), narrowed(self.high), source.next(single_variates.UNIFORM)
        return self.kept_inside(float(fma(high - low, narrowed(u), low)))

    def kept_inside(self, x: float) -> float:
        if not has_single_arithmetic():
            return x
        low, high = narrowed(self.low), narrowed(self.high)
        below = min(fma(abs(high), -1.001 * 2.0**-24, high), high - 2.0**-149)
        above = max(fma(abs(low), 1.001 * 2.0**-24, low), low + 2.0**-149)
        return float(min(max(single(x), above), max(below, low)))

    def tails(self, x: float) -> tuple[float, float]:
        upper = 0.0 if x >= self.high else clipped((self.high - x) / (self.high - self.low), 0.0, 1.0)
        return clipped(unscaled(self.high - self.low, x - self.low), 0.0, 1.0), upper

    def quantile(self, u: float) -> float:
        return min(fma(self.high - self.low, u, self.low), self.high)

    def upper_quantile(self, q: float) -> float:
        return max(fma(self.low - self.high, q, self.high), self.low)

    def log_density(self, x: float) -> float:
        return only_if((x >= self.low) & (x <= self.high), -log(self.high - self.low))

    def density(self, x: float) -> float:
        return select((x >= self.low) & (x <= self.high), 1.0 / (self.high - self.low), 0.0)

    def has_no_spread(self) -> bool:
        return self.low == self.high

    def support(self) -> tuple[float, float]:
        return self.low, self.high


class Normal(LocationScale):
    """The Gaussian law. Box-Muller takes -ln u, and inversion takes u. `classic_normals` has the others."""

    def __init__(self, loc: float, scale: float, dtype: str = "float64", method: str = "box-muller") -> None:
        self.loc, self.scale = require_finite("loc", loc), require_non_negative("scale", scale)
        self.method = require_option("method", method, "box-muller", "polar", "rejection", "inversion")
        self.dtype = dtype
        if method == "box-muller":
            self.kind = variates.SINGLE_NORMAL if dtype == "float32" else variates.NORMAL
        else:
            self.kind = variates.UNIFORM if method == "inversion" else variates.VARIABLE

    def sample(self, source: Any) -> float:
        if self.method == "box-muller":
            z = source.next(self.kind)
        elif self.method == "inversion":
            z = normal_ppf(source.next(self.kind))
        else:
            z = polar(source) if self.method == "polar" else under_exponential(source.attempts())
        return rounded(self.loc, self.dtype) + rounded(self.scale, self.dtype) * rounded(z, self.dtype)

    def sample_single(self, source: Any) -> float:
        if self.method != "box-muller":
            return self.sample(source)
        return narrowed(self.loc) + narrowed(self.scale) * narrowed(source.next(single_variates.NORMAL))

    def standard_cdf(self, z: float) -> float:
        return normal_cdf(z)

    def standard_ppf(self, u: float) -> float:
        return normal_ppf(u)

    def standard_log_density(self, z: float) -> float:
        return -0.5 * z * z - LOG_ROOT_TAU


def normal(loc: float = 0.0, scale: float = 1.0, method: str = "box-muller") -> Normal:
    return Normal(loc, scale, "float64", method)


def standard_normal(method: str = "box-muller") -> Normal:
    return Normal(0.0, 1.0, "float64", method)


class Exponential(ByHazard):
    """sf(x) = exp(-x / scale). A draw is -scale ln(1 - u)."""

    def __init__(self, scale: float, dtype: str = "float64") -> None:
        self.scale, self.dtype = require_non_negative("scale", scale), dtype
        self.kind = variates.SINGLE_EXPONENTIAL if dtype == "float32" else variates.EXPONENTIAL

    def sample(self, source: Any) -> float:
        return rounded(self.scale, self.dtype) * source.next(self.kind)

    def sample_single(self, source: Any) -> float:
        return narrowed(self.scale) * narrowed(source.next(single_variates.EXPONENTIAL))

    def hazard(self, x: float) -> float:
        return unscaled(self.scale, x)

    def inverse_hazard(self, e: float) -> float:
        return scaled(self.scale, e)

    def log_hazard_rate(self, x: float) -> float:
        return -log(self.scale)

    def has_no_spread(self) -> bool:
        return self.scale == 0.0


def exponential(scale: float | None = None, *, rate: float | None = None) -> Exponential:
    if rate is None:
        return Exponential(1.0 if scale is None else scale)
    require(scale is None, "give an exponential's scale or its rate, not both")
    return Exponential(1.0 / require_positive("rate", rate))


def require_exponential_method(method: str) -> None:
    """NumPy's "zig" and "inv" are both accepted, and both mean inversion."""
    require_option("method", method, "inversion", "inv", "zig")


def standard_exponential(method: str = "inversion") -> Exponential:
    require_exponential_method(method)
    return Exponential(1.0)


def multiply_words(a: Word, b: Word) -> tuple[Word, Word]:
    """The high and low halves of a 128-bit product."""
    lowest = mul_wide(a, b)
    middle = mul_wide(a >> 32, b) + (lowest >> 32)
    carried = mul_wide(a, b >> 32) + (middle & LOW_32)
    return mul_wide(a >> 32, b >> 32) + (middle >> 32) + (carried >> 32), (carried << 32) | (lowest & LOW_32)


class Integers(EquallyLikely):
    """Uniform from `low` to `high`, both included, with no bias (Lemire, 2019). The ends wrap at 64 bits."""

    def __init__(self, low: int, high: int, dtype: str = "int64") -> None:
        self.low, self.high, self.dtype, self.kind = low, high, dtype, variates.INTEGER

    def sample(self, source: Any) -> int:
        count = word(self.high - self.low + 1)
        bits = source.next(self.kind)
        offset, fraction = multiply_words(bits, count)
        if fraction < count:
            attempt, surplus = 0, (0 - count) % count
            while fraction < surplus:
                offset, fraction = multiply_words(source.retry_integer(attempt), count)
                attempt += 1
        return self.low + signed(select(count == 0, bits, offset))
