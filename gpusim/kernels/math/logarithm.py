"""Logarithms, as e log(2) + log(1 + f) with 1 + f in [sqrt(1/2), sqrt(2))."""

import math

from ..primitives import Single, fma, outlined, single
from .coefficients import LN_2, LN_2_LOW, LOG, LOG_SINGLE
from .polynomial import horner
from .representation import SMALLEST_NORMAL, split_near_one


def log_of_parts(mantissa: float, exponent: float) -> float:
    """With s = f / (2 + f), log(1 + f) = 2 atanh(s) and 2 s = f - s f, so the leading term f is exact."""
    f = mantissa - 1.0
    s = f / (mantissa + 1.0)
    z = s * s
    return fma(exponent, LN_2, f + fma(s, fma(z, horner(z, LOG), -f), exponent * LN_2_LOW))


def log_positive(x: float) -> float:
    """log(x) for a positive normal x, with no special cases."""
    mantissa, exponent = split_near_one(x)
    return log_of_parts(mantissa, exponent)


def log_single(x: float) -> Single:
    """log(x) for a positive normal float64. Only the reduction, which is exact, is in float64."""
    mantissa, exponent = split_near_one(x)
    f = single(mantissa - 1.0)
    return fma(single(exponent), LN_2, fma(f * f, horner(f, LOG_SINGLE), f))


def split_for_log(x: float) -> tuple[float, float]:
    """`split_near_one` for any x. Zero, infinity, NaN and negative x put their logarithm in e."""
    mantissa, exponent = split_near_one(x)
    if not ((x >= SMALLEST_NORMAL) & (x < math.inf)):
        mantissa, exponent = split_near_one(x * 2.0**54)
        exponent -= 54.0
        if not ((x > 0.0) & (x < math.inf)):
            exponent = -math.inf if x == 0.0 else (x if x > 0.0 else math.nan)
    return mantissa, exponent


@outlined
def log(x: float) -> float:
    mantissa, exponent = split_for_log(x)
    return log_of_parts(mantissa, exponent)
