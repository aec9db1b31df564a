"""Each engine's recurrence and seeding, written from their descriptions, in plain integers."""

import numpy as np

from tests.streams.reference import WORD, block

SEEDING_KIND = 13
M1, M2 = 4294967087, 4294944443
# The matrices of one stream's jump, 2^127 steps, from L'Ecuyer, Simard, Chen and Kelton (2002).
STREAM_JUMPS = (
    [
        [2427906178, 3580155704, 949770784],
        [226153695, 1230515664, 3580155704],
        [1988835001, 986791581, 1230515664],
    ],
    [
        [1464411153, 277697599, 1610723613],
        [32183930, 1464411153, 1022607788],
        [2824425944, 32183930, 2093834863],
    ],
)


def seeding_words(key, item, count):
    return [word for position in range(count // 4) for word in block(key, item, position, SEEDING_KIND)]


def mt19937(state, count):
    """NumPy's, from 624 words that have all been used."""
    generator = np.random.MT19937()
    generator.state = {"bit_generator": "MT19937", "state": {"key": np.array(state, np.uint32), "pos": 624}}
    return generator.random_raw(count).tolist()


def tinymt(state, count):
    s, outputs = list(state), []
    for _ in range(count):
        x = (s[0] % 2**31) ^ s[1] ^ s[2]
        x ^= 2 * x % WORD
        y = s[3] ^ (s[3] // 2) ^ x
        s = [s[1], s[2] ^ (y % 2 * 0x8F7011EE), x ^ (y * 1024 % WORD) ^ (y % 2 * 0xFC78FF1F), y]
        t = (s[0] + s[2] // 256) % WORD
        outputs.append(s[3] ^ t ^ (t % 2 * 0x3793FDFF))
    return outputs


def xoshiro(state, count):
    def turned(x, k):
        return x * 2**k % 2**64 + x // 2 ** (64 - k)

    (a, b), outputs = state, []
    for _ in range(count):
        outputs.append((turned((a + b) % 2**64, 17) + a) % 2**64)
        a, b = turned(a, 49) ^ a ^ b ^ ((a ^ b) * 2**21 % 2**64), turned(a ^ b, 28)
    return outputs


def mrg32k3a(state, count):
    x, y = list(state[:3]), list(state[3:])
    for _ in range(count):
        x.append((1403580 * x[-2] - 810728 * x[-3]) % M1)
        y.append((527612 * y[-1] - 1370589 * y[-3]) % M2)
    return [(a - b) % M1 or M1 for a, b in zip(x[3:], y[3:], strict=True)]


def next_mrg_stream(state):
    halves = zip(STREAM_JUMPS, (state[:3], state[3:]), (M1, M2), strict=True)
    return [
        sum(a * x for a, x in zip(row, half, strict=True)) % m for rows, half, m in halves for row in rows
    ]


def lcg(a, c, m, x, count):
    return [x := (a * x + c) % m for _ in range(count)]
