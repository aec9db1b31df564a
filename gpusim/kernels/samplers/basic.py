"""The laws that transform one standard variate. Those with a `dtype` also come in float32."""

import math
from typing import Any

from gpusim.kernels import variates
from gpusim.kernels.checks import require
from gpusim.kernels.primitives import LOW_32, Word, fma, mul_wide, select, signed, single, word
from gpusim.kernels.samplers.base import Sampler


def require_finite(name: str, value: float) -> None:
    require(abs(value) < math.inf, name + " must be finite, not {}", value)


def require_non_negative(name: str, value: float) -> None:
    require((value >= 0.0) & (value < math.inf), name + " must be finite and non-negative, not {}", value)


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


class Uniform(Sampler):
    def __init__(self, low: float, high: float, dtype: str = "float64") -> None:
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


class Normal(Sampler):
    def __init__(self, loc: float, scale: float, dtype: str = "float64") -> None:
        require_finite("loc", loc)
        require_non_negative("scale", scale)
        self.loc, self.scale, self.dtype = loc, scale, dtype
        self.kind = variates.SINGLE_NORMAL if dtype == "float32" else variates.NORMAL

    def sample(self, source: Any) -> float:
        return rounded(self.loc, self.dtype) + rounded(self.scale, self.dtype) * source.next(self.kind)


class Exponential(Sampler):
    def __init__(self, scale: float, dtype: str = "float64") -> None:
        require_non_negative("scale", scale)
        self.scale, self.dtype = scale, dtype
        self.kind = variates.SINGLE_EXPONENTIAL if dtype == "float32" else variates.EXPONENTIAL

    def sample(self, source: Any) -> float:
        return rounded(self.scale, self.dtype) * source.next(self.kind)


def multiply_words(a: Word, b: Word) -> tuple[Word, Word]:
    """The high and low halves of a 128-bit product."""
    lowest = mul_wide(a, b)
    middle = mul_wide(a >> 32, b) + (lowest >> 32)
    carried = mul_wide(a, b >> 32) + (middle & LOW_32)
    return mul_wide(a >> 32, b >> 32) + (middle >> 32) + (carried >> 32), (carried << 32) | (lowest & LOW_32)


class Integers(Sampler):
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
