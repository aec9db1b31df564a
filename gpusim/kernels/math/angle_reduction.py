"""Writes an angle as k pi/2 + r with |r| <= pi/4, keeping the relative accuracy of r for every float."""

import math

from ..primitives import LOW_32, Word, fma, mul_wide, outlined, signed, to_bits, word
from .coefficients import HALF_PI, HALF_PI_LOW, HALF_PI_LOWEST, TURNS_PER_RADIAN_LIMBS
from .extended import ordered_sum
from .representation import FRACTION_MASK, SHIFTER

HUGE_ANGLE = 2.0**40
WINDOW_LIMBS = 6


def reduce_angle(x: float) -> tuple[float, int]:
    """(r, k), of which only the low two bits of k count. Subtracts pi/2 in three parts (Cody and Waite)."""
    shifted = fma(x, 2.0 / math.pi, SHIFTER)
    k = shifted - SHIFTER
    r = fma(k, -HALF_PI_LOWEST, fma(k, -HALF_PI_LOW, fma(k, -HALF_PI, x)))
    if abs(x) < HUGE_ANGLE:
        return r, to_bits(shifted)
    return reduce_huge_angle(x)


@outlined
def reduce_huge_angle(x: float) -> tuple[float, int]:
    if not abs(x) < math.inf:
        return math.nan, 0
    high, low = fraction_of_turn(abs(x))
    quarters = signed(word(high + 2**61) >> 62)
    rest = signed(word(high << 2)) >> 2
    # No float is within 2^-64 turns of a quarter, so 128 bits leave 64 after any cancellation.
    middle = signed(((high & 0xFFF) << 40) | (low >> 24))
    turns, turns_low = ordered_sum(float(rest >> 12) * 2.0**-52, float(middle) * 2.0**-104)
    turns_low += float(signed(low & 0xFFFFFF)) * 2.0**-128
    r = 4.0 * fma(turns, HALF_PI, fma(turns, HALF_PI_LOW, turns_low * HALF_PI))
    if x < 0.0:
        return -r, -quarters
    return r, quarters


def fraction_of_turn(x: float) -> tuple[Word, Word]:
    """The first 128 bits after the point of x / (2 pi), for a huge x (Payne and Hanek, 1983).

    The significand is multiplied by a window of 1 / (2 pi) that skips the bits giving whole turns.
    """
    significand = word((to_bits(x) & FRACTION_MASK) + 2**52)
    start = (to_bits(x) >> 52) - 1075 + 32  # The table begins one limb before the point.
    high, low, carry = word(0), word(0), word(0)
    for place in range(WINDOW_LIMBS):
        index = (start >> 5) + (WINDOW_LIMBS - 1 - place)
        pair = (word(TURNS_PER_RADIAN_LIMBS[index]) << 32) | TURNS_PER_RADIAN_LIMBS[index + 1]
        limb = pair >> (32 - (start & 31))
        product = mul_wide(significand, limb)
        column = (product & LOW_32) + carry
        carry = (column >> 32) + (product >> 32) + mul_wide(significand >> 32, limb)
        high, low = (high >> 32) | word(column << 32), (low >> 32) | word(high << 32)
    return high, low
