"""Sobol points by index, and their scrambling.

A coordinate's digits are kept reversed, with the first binary digit in the lowest bit of a word.
"""

from typing import Any

from gpusim.kernels.intrinsics import any_lane
from gpusim.kernels.primitives import Word, outlined, word

DIGIT_BITS = 6
DIGITS = 2**DIGIT_BITS

SWAPS = (
    (1, 0x5555555555555555),
    (2, 0x3333333333333333),
    (4, 0x0F0F0F0F0F0F0F0F),
    (8, 0x00FF00FF00FF00FF),
    (16, 0x0000FFFF0000FFFF),
    (32, 0x00000000FFFFFFFF),
)
EVEN_MULTIPLIER = 0x9E3779B97F4A7C16


def reversed_bits(bits: Any) -> Any:
    for width, mask in SWAPS:
        bits = ((bits >> width) & mask) | ((bits & mask) << width)
    return bits


def gray_code(index: int) -> int:
    return index ^ (index >> 1)


def digits_at(table: Any, dimension: int, code: int) -> Word:
    """The sum of the direction numbers that the bits of `code` choose, `DIGIT_BITS` of them at a time."""
    row, digits, place = table.at(dimension), word(0), 0
    while any_lane(code >> (place * DIGIT_BITS) != 0):
        digits ^= word(row.at(place * DIGITS + ((code >> (place * DIGIT_BITS)) & (DIGITS - 1))))
        place += 1
    return digits


@outlined
def scrambled(digits: Word, multiplier: Word, shift: Word) -> Word:
    """A coordinate with its first digit on top. Carries run upward, so a digit moves only those after it.

    With a random multiplier and shift, each pair of points has the law that nested uniform scrambling (Owen,
    1995) would give it, and so an estimate has the same variance. The last step, of the kind that Laine and
    Karras (2011) use, keeps that law and breaks the lattice that a product alone would leave.
    """
    digits = digits * (multiplier | 1) + shift
    return reversed_bits(digits ^ (digits * word(EVEN_MULTIPLIER)))


@outlined
def shuffled(code: Word, multiplier: Word, shift: Word) -> Word:
    """A permutation that keeps the highest bit, so it only reorders the first 2^k points for every k."""
    digits = reversed_bits(code)
    after_highest = digits ^ (0 - digits)
    return scrambled(digits, multiplier, shift & after_highest)
