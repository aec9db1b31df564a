"""Exact remainders, and rounding to decimal places."""

import math

from ..primitives import copysign, fma, outlined, rint, select, trunc
from .extended import divide, multiply
from .representation import frexp, ldexp


def short_remainder(a: float, b: float) -> float:
    """a mod b for a / b < 2^52. The rounded quotient is right or one too large, and the fma is exact."""
    rest = fma(-trunc(a / b), b, a)
    return select(rest < 0.0, rest + b, rest)


@outlined
def fmod(x: float, y: float) -> float:
    """x - n y with n = x / y rounded toward zero. Long division, about 50 bits at a time."""
    a, b = abs(x), abs(y)
    if not ((a < math.inf) & (b > 0.0)):
        return math.nan
    while a > b * 2.0**51:
        a = short_remainder(a, ldexp(frexp(b)[0], frexp(a)[1] - 50))
    return copysign(select(a < b, a, short_remainder(a, b)), x)


@outlined
def remainder(x: float, y: float) -> float:
    """x - n y with n = x / y rounded to nearest, ties to even."""
    b = abs(y)
    rest = fmod(abs(x), 2.0 * b)  # This leaves the parity of n to decide ties.
    if 2.0 * rest > b:
        rest -= b
        rest = select(2.0 * rest >= b, rest - b, rest)
    return rest * copysign(1.0, x)


def nearest_whole(high: float, low: float) -> float:
    """Round a double-length number. Its low part matters only if the high part is a tie."""
    whole = rint(high)
    return select((abs(high - whole) == 0.5) & (low != 0.0), high + copysign(0.5, low), whole)


@outlined
def round_digits(x: float, digits: int) -> float:
    """Python's round(x, digits): the float nearest to the exact value of x rounded in decimal.

    10^digits is applied as 2^digits and a double-length 5^digits, so that it cannot overflow.
    A subnormal result is rounded twice, and can be one ULP from Python's.
    """
    if (digits > 323) | (not abs(x) < math.inf):
        return x
    if digits < -308:
        return 0.0 * x
    five, five_low = 1.0, 0.0
    for _ in range(abs(digits)):
        five, five_low = multiply((five, five_low), (5.0, 0.0))
    power = (five, five_low)
    scaled = (ldexp(x, digits), 0.0)
    if digits >= 0:
        high, low = multiply(scaled, power)
        rounded = divide((nearest_whole(high, low), 0.0), power)[0]
    else:
        high, low = divide(scaled, power)
        rounded = multiply((nearest_whole(high, low), 0.0), power)[0]
    # From 2^53 up, the decimal places are finer than the spacing of floats.
    return select(abs(high) < 2.0**53, copysign(ldexp(rounded, -digits), x), x)
