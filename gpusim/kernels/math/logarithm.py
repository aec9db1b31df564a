"""Logarithms, as e log(2) + log(1 + f) with 1 + f in [sqrt(1/2), sqrt(2)).

With s = f / (2 + f), log(1 + f) = 2 atanh(s), an odd series in |s| < 0.172.
"""

from ..primitives import Single, copysign, fma, outlined, select, single
from .coefficients import (
    LN_2,
    LN_2_LOW,
    LOG,
    LOG2_E,
    LOG2_E_LOW,
    LOG10_2,
    LOG10_2_LOW,
    LOG10_E,
    LOG10_E_LOW,
    LOG_EXTENDED,
    LOG_SHORT,
    LOG_SINGLE,
    TWELFTH,
    TWELFTH_LOW,
)
from .exponential import exp
from .extended import Extended, exact_product
from .polynomial import even_odd, horner
from .representation import power_of_two, split_any, split_near_one


def log1p_minus_identity(f: float, addend: float) -> float:
    """log(1 + f) - f + addend. Since 2 s = f - s f, the rounding of s stays out of the leading term."""
    s = f / (f + 2.0)
    z = s * s
    return fma(s, fma(z, horner(z, LOG), -f), addend)


def log_of_parts(f: float, exponent: float) -> float:
    return fma(exponent, LN_2, f + log1p_minus_identity(f, exponent * LN_2_LOW))


@outlined
def log_positive(x: float) -> float:
    """log(x) for a positive normal x, with no special cases."""
    mantissa, exponent = split_near_one(x)
    return log_of_parts(mantissa - 1.0, exponent)


def scaled_log(x: float, factor: float) -> float:
    """factor * log(x) for a positive normal x and a constant power of two. It trades a few ULP for speed."""
    mantissa, exponent = split_near_one(x)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    series = horner(s * s, tuple([factor * coefficient for coefficient in LOG_SHORT]))
    return fma(s, series, exponent * (factor * LN_2))


def log_single(x: float) -> Single:
    """log(x) for a positive normal float64. Only the reduction, which is exact, is in float64."""
    mantissa, exponent = split_near_one(x)
    f = single(mantissa - 1.0)
    return fma(single(exponent), LN_2, fma(f * f, horner(f, LOG_SINGLE), f))


@outlined
def log(x: float) -> float:
    mantissa, exponent = split_any(x)
    return log_of_parts(mantissa - 1.0, exponent)


def log1p_in_base(f: float, log_of_e: Extended, addend: float) -> float:
    high, low = log_of_e
    return fma(f, high, fma(log1p_minus_identity(f, 0.0), high, fma(f, low, addend)))


@outlined
def log2(x: float) -> float:
    mantissa, exponent = split_any(x)
    return exponent + log1p_in_base(mantissa - 1.0, (LOG2_E, LOG2_E_LOW), 0.0)


@outlined
def log10(x: float) -> float:
    mantissa, exponent = split_any(x)
    fraction = log1p_in_base(mantissa - 1.0, (LOG10_E, LOG10_E_LOW), exponent * LOG10_2_LOW)
    return fma(exponent, LOG10_2, fraction)


@outlined
def log1p(x: float) -> float:
    """The rounded 1 + x gives only e. Then f = x 2^-e + (2^-e - 1) keeps the low bits of x."""
    if not ((x > -1.0) & (x < 2.0**60)):
        return log(1.0 + x)
    _, exponent = split_near_one(1.0 + x)
    scale = power_of_two(-exponent)
    return copysign(log_of_parts(fma(x, scale, scale - 1.0), exponent), x)


def log_extended(x: float) -> Extended:
    """log(x) to about 64 bits, as t + t^3 (1/12 + t^2 P(t^2)) with t = 2 s. Only P is in plain floats."""
    mantissa, exponent = split_any(x)
    f = mantissa - 1.0
    reciprocal = 1.0 / fma(0.5, mantissa, 0.5)
    t = f * reciprocal
    t_low = fma(-0.5 * f, t, f - t) * reciprocal

    square, square_low = exact_product(t, t)
    cube, cube_low = exact_product(square, t)
    series = even_odd(square, LOG_EXTENDED)
    factor = fma(square, series, TWELFTH)
    factor_low = fma(square, series, TWELFTH - factor) + TWELFTH_LOW
    fraction = fma(cube, factor, t)

    slope = fma(square, fma(square, 1 / 16, 1 / 4), 1.0)
    low = fma(cube, factor, t - fraction)
    low = fma(fma(square_low, t, cube_low), factor, fma(cube, factor_low, fma(t_low, slope, low)))
    high = fma(exponent, LN_2, fraction)
    return high, (fma(exponent, LN_2, -high) + fraction) + fma(exponent, LN_2_LOW, low)


@outlined
def logaddexp(x: float, y: float) -> float:
    """log(exp(x) + exp(y)), with no overflow on the way."""
    distance = select(x == y, 0.0, abs(x - y))  # Equal infinities have no difference.
    return select(x > y, x, y) + log1p(exp(-distance))
