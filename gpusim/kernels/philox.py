"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), and the layout of its counter.

A counter is 128 bits: from the lowest, a block's position (40), the item (56) and a tag (32).
"""

from gpusim.kernels.primitives import (
    Word,
    crossed_half,
    crossed_join,
    half,
    join,
    mul_high,
    mul_low,
    outlined,
    word,
)

MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
KEY_STEPS = (0x9E3779B9, 0xBB67AE85)
ROUNDS = tuple(range(10))

POSITION_BITS = 40
ITEM_BITS = 56
STEP_MULTIPLIER = 0xD1342543DE82EF95

Block = tuple[Word, Word]
"""Four 32-bit words, in little-endian pairs."""


@outlined
def _rounds(first: Word, second: Word, third: Word, fourth: Word, key: Word) -> Block:
    """The counter comes in four parts, so that those which all lanes share are multiplied only once."""
    a, b, c, d = crossed_half(first), crossed_half(second), half(third), half(fourth)
    left_key, right_key = crossed_half(key), half(key >> 32)
    for number in ROUNDS:
        a, b, c, d = (
            mul_high(c, MULTIPLIERS[1]) ^ (b ^ (left_key + number * KEY_STEPS[0])),
            mul_low(c, MULTIPLIERS[1]),
            mul_high(a, MULTIPLIERS[0]) ^ (d ^ (right_key + number * KEY_STEPS[1])),
            mul_low(a, MULTIPLIERS[0]),
        )
    return crossed_join(a, b), join(c, d)


def philox(low: Word, high: Word, key: Word) -> Block:
    return _rounds(low, low >> 32, high, high >> 32, key)


def block_at(key: Word, item: int, position: int, tag: int) -> Block:
    """Item 0's position may pass 40 bits, and then carries into the item field."""
    shared = (word(item) << (POSITION_BITS - 32)) | (word(position) >> 32)
    return _rounds(word(position), shared, word(item) >> (64 - POSITION_BITS), word(tag), word(key))


def derive_key(key: Word, label: Word, more_label: Word, tag: int) -> Word:
    """A child's key, from a 96-bit label."""
    return philox(word(label), word(more_label) | (word(tag) << 32), word(key))[0]


def key_for_step(key: Word, step: int) -> Word:
    """The multiplier is odd, so every step has a different key."""
    return word(word(key) + word(step) * STEP_MULTIPLIER)
