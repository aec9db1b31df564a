"""Philox4x32-10 and the stream layout, written from their descriptions, in plain integers."""

import numpy as np

WORD = 2**32


def philox(counter, key):
    (a, b, c, d), (k0, k1) = counter, key
    for _ in range(10):
        (high0, low0), (high1, low1) = divmod(0xD2511F53 * a, WORD), divmod(0xCD9E8D57 * c, WORD)
        a, b, c, d = high1 ^ b ^ k0, low1, high0 ^ d ^ k1, low0
        k0, k1 = (k0 + 0x9E3779B9) % WORD, (k1 + 0xBB67AE85) % WORD
    return [a, b, c, d]


def split(number, count):
    return [int(number) // WORD**i % WORD for i in range(count)]


def block(key, item, position, kind, attempt=0):
    return philox(split(position + item * 2**40 + (attempt + kind * 2**28) * 2**96, 4), split(key, 2))


def words(key, item, first, count, kind=0):
    return [block(key, item, k // 4, kind)[k % 4] for k in range(first, first + count)]


def long_words(key, item, first, count, kind):
    halves = words(key, item, 2 * first, 2 * count, kind)
    return [low + high * WORD for low, high in zip(halves[::2], halves[1::2], strict=True)]


def uniforms(key, item, first, count, kind=1):
    return np.array([((bits >> 12) + 0.5) / 2**52 for bits in long_words(key, item, first, count, kind)])
