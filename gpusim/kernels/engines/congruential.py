"""x -> (a x + c) mod m, with a class for each way to take the remainder."""

from gpusim.kernels.engines.base import DIGIT_BITS, DIGITS, SequentialSource
from gpusim.kernels.intrinsics import fault
from gpusim.kernels.primitives import Word, mul_wide, outlined, select, word
from gpusim.kernels.samplers.basic import multiply_words
from gpusim.kernels.uniforms import GREATEST_UNIFORM

MAP_WORDS = 3
"""A map is a, c and floor(2^64 a / m), with which a product needs no division (Shoup's method)."""


def add_modulo(x: Word, c: Word, m: Word) -> Word:
    return select(x >= m - c, x - (m - c), x + c)


@outlined
def wide_affine(x: Word, a: Word, c: Word, ratio: Word, m: Word) -> Word:
    high, low = multiply_words(a, x)
    excess_high, excess_low = multiply_words(multiply_words(ratio, x)[0], m)
    # The quotient may be one short, which leaves a remainder of up to 65 bits.
    remainder, has_carry = low - excess_low, high != excess_high + (low < excess_low)
    return add_modulo(select(has_carry | (remainder >= m), remainder - m, remainder), c, m)


@outlined
def narrow_affine(x: Word, a: Word, c: Word, ratio: Word, m: Word) -> Word:
    remainder = mul_wide(a, x) - mul_wide(mul_wide(ratio >> 32, x) >> 32, m)
    return add_modulo(select(remainder >= m, remainder - m, remainder), c, m)


class Congruential(SequentialSource):
    """For any modulus below 2^64. The state is x, and the number of steps taken."""

    state: tuple[Word, ...] = (0, 0)

    def affine(self, x: Word, a: Word, c: Word, ratio: Word) -> Word:
        return wide_affine(x, a, c, ratio, word(self.streams.m))

    def jumped(self, x: Word, steps: Word) -> Word:
        level = 0
        while steps != 0:
            at = MAP_WORDS * (level * DIGITS + (steps & (DIGITS - 1)))
            x = self.affine(x, *[word(self.streams.jumps.at(at + j)) for j in range(MAP_WORDS)])
            steps, level = steps >> DIGIT_BITS, level + 1
        return x

    def start(self) -> None:
        steps = (self.key >> self.streams.key_shift) + self.item * self.streams.stride
        self.state = (self.jumped(word(self.streams.base), steps), word(0))

    def skip(self, steps: int) -> None:
        self.state = (self.jumped(self.state[0], word(steps)), self.state[1] + steps)

    def step(self) -> Word:
        (x, taken), streams = self.state, self.streams
        if streams.overrun is not None and taken >= streams.limit:
            fault(streams.overrun, streams.limit)
        self.state = (self.affine(x, *[word(number) for number in streams.map]), taken + 1)
        return self.state[0]

    def unit(self) -> float:
        return min((float(self.step()) + self.streams.centre) / self.streams.size, GREATEST_UNIFORM)

    def bits(self) -> Word:
        """Outputs are the digits of a fraction, with enough of them that its top bits are fair."""
        fraction, lowest = 0.5, self.streams.lowest
        for _ in range(self.streams.steps_for_bits):
            fraction = (float(self.step()) - lowest + fraction) / (self.streams.size - lowest)
        return word(int(min(max(fraction, 0.0), GREATEST_UNIFORM) * 2.0**32))


class NarrowCongruential(Congruential):
    """For a modulus below 2^32."""

    def affine(self, x: Word, a: Word, c: Word, ratio: Word) -> Word:
        return narrow_affine(x, a, c, ratio, word(self.streams.m))


class BinaryCongruential(Congruential):
    """For a power of two. Its low bits have short periods, so words come from the top."""

    def affine(self, x: Word, a: Word, c: Word, ratio: Word) -> Word:
        return (a * x + c) & (self.streams.m - 1)

    def bits(self) -> Word:
        fraction, width = word(0), self.streams.width
        for _ in range(self.streams.steps_for_bits):
            fraction = (self.step() << (64 - width)) | (fraction >> 1 >> (width - 1))
        return fraction >> 32
