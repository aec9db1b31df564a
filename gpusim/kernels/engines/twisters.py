"""MT19937 (Matsumoto and Nishimura, 1998) and TinyMT32 (RFC 8682). Philox fills each item's state."""

from typing import Any

from gpusim.kernels.engines.base import ENGINE_WORDS, SequentialSource
from gpusim.kernels.intrinsics import allocate_for, load, store
from gpusim.kernels.primitives import LOW_32, Word, outlined, select, signed, word

LOW_31 = 2**31 - 1

TINY_MATRICES = (0x8F7011EE, 0xFC78FF1F)
TINY_TEMPERING = 0x3793FDFF

LENGTH, MIDDLE = 624, 397
MATRIX = 0x9908B0DF
SAVED_RING = ENGINE_WORDS + 1


def if_odd(bits: Word, value: Word) -> Word:
    return (0 - (bits & 1)) & value


@outlined
def tiny_transition(a: Word, b: Word, c: Word, d: Word) -> tuple[Word, ...]:
    x = (a & LOW_31) ^ b ^ c
    x = (x ^ (x << 1)) & LOW_32
    y = d ^ (d >> 1) ^ x
    return b, c ^ if_odd(y, TINY_MATRICES[0]), ((x ^ (y << 10)) & LOW_32) ^ if_odd(y, TINY_MATRICES[1]), y


class TinyTwister(SequentialSource):
    state: tuple[Word, ...] = (0, 0, 0, 0)

    def start(self) -> None:
        self.state = self.seeding_words(self.item, 0)

    def step(self) -> Word:
        self.state = tiny_transition(*self.state)
        a, _, c, d = self.state
        total = (a + (c >> 8)) & LOW_32
        return d ^ total ^ if_odd(total, TINY_TEMPERING)


class ClassicTinyTwister(TinyTwister):
    def unit(self) -> float:
        return signed(self.step()) * 2.0**-32


def twist(oldest: Word, following: Word, middle: Word) -> Word:
    joined = (oldest & 2**31) | (following & LOW_31)
    return middle ^ (joined >> 1) ^ if_odd(joined, MATRIX)


@outlined
def temper(y: Word) -> Word:
    y ^= y >> 11
    y ^= (y << 7) & 0x9D2C5680
    y ^= (y << 15) & 0xEFC60000
    return y ^ (y >> 18)


class Twister(SequentialSource):
    """The last 624 words are a ring, which `state` points into. Each step renews the oldest."""

    state: tuple[Word, ...] = (0,)

    def __init__(self, streams: Any, key: Word, item: int, home: Any = None) -> None:
        SequentialSource.__init__(self, streams, key, item, home)
        self.ring: int = allocate_for(self, LENGTH) if home is None else home
        self.first = 0 if home is None else SAVED_RING

    def start(self) -> None:
        self.state = (0,)
        for block in range(LENGTH // 4):
            for j, bits in enumerate(self.seeding_words(self.item, block)):
                store(self.ring, "word", self.first + 4 * block + j, bits)

    def step(self) -> Word:
        oldest = signed(self.state[0])
        following = select(oldest == LENGTH - 1, 0, oldest + 1)
        middle = oldest + select(oldest < LENGTH - MIDDLE, MIDDLE, MIDDLE - LENGTH)
        new = twist(*[load(self.ring, "word", self.first + at) for at in (oldest, following, middle)])
        store(self.ring, "word", self.first + oldest, new)
        self.state = (word(following),)
        return temper(new)

    def restore(self, address: int) -> None:
        self.restore_words(address)
        for j in range(LENGTH):
            store(self.ring, "word", self.first + j, load(address, "word", SAVED_RING + j))

    def save(self, address: int) -> None:
        self.save_words(address)
        for j in range(LENGTH):
            store(address, "word", SAVED_RING + j, load(self.ring, "word", self.first + j))


class ClassicTwister(Twister):
    def unit(self) -> float:
        """27 bits of one word and 26 of the next, as in `genrand_res53`."""
        return signed(((self.step() >> 5) << 26) | (self.step() >> 6)) * 2.0**-53
