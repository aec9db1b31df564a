"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), and the layout of its counter.

A counter is 128 bits: from the lowest, a block's position (40), the item (56) and a tag (32).
"""

from gpusim.kernels.primitives import LOW_32, Word, mul_wide, outlined, word

MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
KEY_STEPS = (0x9E3779B9, 0xBB67AE85)
ROUNDS = tuple(range(10))

POSITION_BITS = 40
ITEM_BITS = 56
STEP_MULTIPLIER = 0xD1342543DE82EF95

Block = tuple[Word, Word]
"""Four 32-bit words, in little-endian pairs."""


@outlined
def philox(low: Word, high: Word, key: Word) -> Block:
    """Each 32-bit word sits in the low half of a 64-bit one, which is how vector units multiply."""
    a, b, c, d = low, low >> 32, high, high >> 32
    for number in ROUNDS:
        first, second = mul_wide(a, MULTIPLIERS[0]), mul_wide(c, MULTIPLIERS[1])
        a = (second >> 32) ^ (b ^ (key + number * KEY_STEPS[0]))
        c = (first >> 32) ^ (d ^ ((key >> 32) + number * KEY_STEPS[1]))
        b, d = second, first
    return word((a & LOW_32) | (b << 32)), word((c & LOW_32) | (d << 32))


def block_at(key: Word, item: int, position: int, tag: int) -> Block:
    """Item 0's position may pass 40 bits, and then carries into the item field."""
    low = word(word(item) << POSITION_BITS) | position
    return philox(low, (word(item) >> (64 - POSITION_BITS)) | (word(tag) << 32), key)


def derive_key(key: Word, label: Word, more_label: Word, tag: int) -> Word:
    """A child's key, from a 96-bit label."""
    return philox(word(label), word(more_label) | (word(tag) << 32), word(key))[0]


def key_for_step(key: Word, step: int) -> Word:
    """The multiplier is odd, so every step has a different key."""
    return word(word(key) + word(step) * STEP_MULTIPLIER)
