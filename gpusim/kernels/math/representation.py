"""The fields of a float64, and moves between them without integer conversions, which AVX2 lacks."""

import math

from ..intrinsics import rarely
from ..primitives import copysign, floor, from_bits, outlined, select, to_bits, trunc, word

SMALLEST_NORMAL = 2.0**-1022
SMALLEST_SUBNORMAL = 2.0**-1074
FRACTION_MASK = 2**52 - 1
EXPONENT_MASK = 0x7FF << 52
HALF_BITS = to_bits(0.5)
ONE_BITS = to_bits(1.0)
SQRT_HALF_BITS = to_bits(0.7071067811865476)

SHIFTER = 1.5 * 2.0**52
"""Adding this rounds |x| < 2^51 to a whole number, and leaves that in the low bits of the sum."""
SHIFTER_BITS = to_bits(SHIFTER)


def add_to_exponent(x: float, shifted: float) -> float:
    """x * 2^k for shifted = k + SHIFTER, where x and the result are normal."""
    return from_bits(to_bits(x) + (to_bits(shifted) << 52))


def power_of_two(k: float) -> float:
    """2^k for a whole k in [-1022, 1023]."""
    return add_to_exponent(1.0, k + SHIFTER)


def scale_far(value: float, k: float) -> float:
    """value * 2^k with one rounding, for a value near 1 and a whole k in [-2000, 2000]."""
    half = floor(0.5 * k)
    return value * power_of_two(half) * power_of_two(k - half)


def split_near_one(x: float) -> tuple[float, float]:
    """(m, e) with x = m * 2^e and m in [sqrt(1/2), sqrt(2)), for a positive normal x."""
    bits = word(to_bits(x) + (ONE_BITS - SQRT_HALF_BITS))
    mantissa = from_bits((bits & FRACTION_MASK) + SQRT_HALF_BITS)
    return mantissa, from_bits((bits >> 52) | SHIFTER_BITS) - (SHIFTER + 1023.0)


def split_any(x: float) -> tuple[float, float]:
    """`split_near_one` for any x. Zero, infinity, NaN and negative x put their logarithm in e."""
    mantissa, exponent = split_near_one(x)
    is_special = not ((x >= SMALLEST_NORMAL) & (x < math.inf))
    if rarely(is_special):
        scaled, raised = split_near_one(x * 2.0**54)
        limit = select(x == 0.0, -math.inf, select(x > 0.0, x, math.nan))
        special = select(is_positive_finite(x), raised - 54.0, limit)
        return select(is_special, scaled, mantissa), select(is_special, special, exponent)
    return mantissa, exponent


def is_positive_finite(x: float) -> bool:
    return (x > 0.0) & (x < math.inf)


@outlined
def frexp(x: float) -> tuple[float, int]:
    """(m, e) with x = m * 2^e and |m| in [1/2, 1); (x, 0) for zero, infinity and NaN."""
    if not is_positive_finite(abs(x)):
        return x, 0
    subnormal = abs(x) < SMALLEST_NORMAL
    bits = to_bits(abs(x) * select(subnormal, 2.0**54, 1.0))
    mantissa = from_bits((bits & FRACTION_MASK) | HALF_BITS)
    return copysign(mantissa, x), (bits >> 52) - select(subnormal, 1022 + 54, 1022)


@outlined
def ldexp(x: float, i: int) -> float:
    """x * 2^i with one rounding."""
    if (i >= -1022) & (i <= 1023):
        return x * from_bits((i + 1023) << 52)
    mantissa, exponent = frexp(x)
    return scale_far(mantissa, max(min(float(exponent) + float(i), 2000.0), -2000.0))


def modf(x: float) -> tuple[float, float]:
    """The fractional and whole parts, both with the sign of x."""
    whole = trunc(x)
    return copysign(select(x == whole, 0.0, x - whole), x), whole


@outlined
def nextafter(x: float, toward: float) -> float:
    if not ((x < toward) | (x > toward)):
        return toward if x == toward else math.nan
    if x == 0.0:
        return copysign(SMALLEST_SUBNORMAL, toward)
    return from_bits(to_bits(x) + select((x < toward) ^ (x < 0.0), 1, -1))


def ulp(x: float) -> float:
    """The value of the last bit of x."""
    spacing = max(from_bits(to_bits(x) & EXPONENT_MASK) * 2.0**-52, SMALLEST_SUBNORMAL)
    return select(abs(x) < math.inf, spacing, abs(x))
