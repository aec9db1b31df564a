"""Writes a classic MT19937 stream's uniforms, on the CPU's lanes.

The recurrence reaches back at least 227 words, so a wave needs only what earlier waves wrote. Each lane makes
the two 32-bit words of a uniform together, as the halves of one 64-bit word.
"""

from typing import Any

from gpusim.kernels.engines.twisters import LENGTH, LOW_31, MATRIX, MIDDLE
from gpusim.kernels.intrinsics import load_run, store_run, worker
from gpusim.kernels.primitives import LOW_32, Word, from_bits, word

BOTH = 2**32 + 1
"""A 32-bit number times this is in both halves."""
TWO_TO_52 = 0x433 << 52


def _twisted(oldest: Word, following: Word, middle: Word) -> Word:
    joined, odd = (oldest & word(2**31 * BOTH)) | (following & ((LOW_31 - 1) * BOTH)), following & BOTH
    return middle ^ (joined >> 1) ^ (((odd << 32) - odd) & (MATRIX * BOTH))


def _tempered(y: Word) -> Word:
    y ^= (y >> 11) & ((LOW_32 >> 11) * BOTH)
    y ^= (y << 7) & (0x9D2C5680 * BOTH)
    y ^= (y << 15) & (0xEFC60000 * BOTH)
    return y ^ ((y >> 18) & ((LOW_32 >> 18) * BOTH))


def fill_twisted(job: Any, words: int, out: int) -> None:
    """`words` starts with the last 624, from the oldest. Each worker adds two, and makes their uniform."""

    def pair(place: int) -> Word:
        at = worker() + place // 2
        if place % 2 == 0:
            return load_run(words, at)
        return (load_run(words, at) >> 32) | (load_run(words, at + 1) << 32)

    new = _twisted(pair(0), pair(1), pair(MIDDLE))
    store_run(words, "word", worker() + LENGTH // 2, (new,))
    y = _tempered(new)
    # AVX2 cannot convert integers, so each part goes into the low bits of a float.
    high, low = [from_bits(part | TWO_TO_52) - 2.0**52 for part in ((y & LOW_32) >> 5, y >> 38)]
    store_run(out, "float64", worker(), (high * 2.0**-27 + low * 2.0**-53,))
