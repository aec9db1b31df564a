"""The fields of a float64, and moves between them without integer conversions, which AVX2 lacks."""

from ..primitives import from_bits, to_bits, word

SMALLEST_NORMAL = 2.0**-1022
FRACTION_MASK = 2**52 - 1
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


def split_near_one(x: float) -> tuple[float, float]:
    """(m, e) with x = m * 2^e and m in [sqrt(1/2), sqrt(2)), for a positive normal x."""
    bits = word(to_bits(x) + (ONE_BITS - SQRT_HALF_BITS))
    mantissa = from_bits((bits & FRACTION_MASK) + SQRT_HALF_BITS)
    return mantissa, from_bits((bits >> 52) | SHIFTER_BITS) - (SHIFTER + 1023.0)
