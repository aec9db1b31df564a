"""The square root of x + iy, its logarithm, and the inverse functions that come from those."""

import math

from gpusim.kernels import math as portable
from gpusim.kernels.complex_math.exponentials import LOG_2, Parts
from gpusim.kernels.math.extended import exact_product, exact_sum
from gpusim.kernels.primitives import fma, outlined, select
from gpusim.kernels.primitives import sqrt as real_sqrt
from gpusim.kernels.python.functions import is_infinite, with_sign

FAR = 2.0**60
"""Beyond this, 1 is lost beside the argument."""


@outlined
def sqrt(x: float, y: float) -> Parts:
    size = abs(x) + abs(y)
    scale = select(size > 2.0**1000, 0.5, select(size < 2.0**-1000, 2.0**54, 1.0))
    a, b = abs(x) * scale * scale, y * scale * scale
    larger = real_sqrt(0.5 * (a + portable.hypot(a, b))) / scale
    smaller = select(size == 0.0, 0.0, abs(y) / (2.0 * larger))
    if is_infinite(y):
        return math.inf, y
    return select(x >= 0.0, larger, smaller), with_sign(select(x >= 0.0, smaller, larger), y)


def _squares_plus(x: float, y: float, term: float) -> float:
    """x^2 + y^2 + term, even if they nearly cancel."""
    (first, first_low), (second, second_low) = exact_product(x, x), exact_product(y, y)
    partial, partial_low = exact_sum(first, term)
    total, total_low = exact_sum(partial, second)
    lows, lowest = exact_sum(first_low, second_low)
    return ((total + partial_low) + lows) + (total_low + lowest)


@outlined
def log_of_modulus(x: float, y: float) -> float:
    is_wide = abs(x) > abs(y)
    large, small = abs(select(is_wide, x, y)), abs(select(is_wide, y, x))
    if (large > 0.5) & (large < 2.0):
        return 0.5 * portable.log1p(_squares_plus(large, small, -1.0))
    ratio = select(small == 0.0, 0.0, small / large)
    logarithm = fma(0.5, portable.log1p(ratio * ratio), portable.log(large))
    return select(is_infinite(x) | is_infinite(y), math.inf, logarithm)


def log(x: float, y: float) -> Parts:
    return log_of_modulus(x, y), portable.atan2(y, x)


@outlined
def log1p(x: float, y: float) -> Parts:
    if abs(x) + abs(y) < 0.5:
        return 0.5 * portable.log1p(_squares_plus(x, y, 2.0 * x)), portable.atan2(y, 1.0 + x)
    return log(1.0 + x, y)


def _arc(x: float, y: float) -> tuple[float, float, float, float]:
    """From the roots of 1 - z and 1 + z: their real parts, Re sqrt(1 - z^2), and Im asin(z)."""
    (a, b), (c, d) = sqrt(1.0 - x, -y), sqrt(1.0 + x, y)
    return a, c, a * c - b * d, portable.asinh(a * d - b * c)


def _is_far(x: float, y: float) -> bool:
    return (abs(x) > FAR) | (abs(y) > FAR)


@outlined
def asin(x: float, y: float) -> Parts:
    if _is_far(x, y):
        cosine, imag = abs(y), log_of_modulus(x, y) + LOG_2
    else:
        _, _, cosine, imag = _arc(x, y)
    return select(x == 0.0, x, portable.atan2(x, cosine)), with_sign(imag, y)


@outlined
def acos(x: float, y: float) -> Parts:
    if _is_far(x, y):
        real, imag = portable.atan2(abs(y), x), log_of_modulus(x, y) + LOG_2
    else:
        below, above, _, imag = _arc(x, y)
        real = 2.0 * portable.atan2(below, above)
    return select(x == 0.0, 0.5 * math.pi, real), with_sign(imag, -y)


def acosh(x: float, y: float) -> Parts:
    real, imag = acos(x, y)
    return abs(imag), with_sign(select(y == y, real, y), y)


@outlined
def atanh(x: float, y: float) -> Parts:
    if _is_far(x, y):
        half = portable.hypot(0.5 * x, 0.5 * y)
        real = select(half == math.inf, 0.0, 0.25 * x / half / half)
        return with_sign(real, x), select((y == y) & (half == half), with_sign(0.5 * math.pi, y), math.nan)
    gap = 1.0 - abs(x)
    if (gap == 0.0) & (abs(y) < 1.0 / FAR):
        real = 0.5 * (LOG_2 - portable.log(abs(y)))
    else:
        real = 0.25 * portable.log1p(4.0 * abs(x) / fma(gap, gap, y * y))
    imag = 0.5 * portable.atan2(2.0 * y, fma(gap, 1.0 + abs(x), -y * y))
    return select(x == 0.0, x, with_sign(real, x)), select((gap == 0.0) & (y == 0.0), y, imag)
