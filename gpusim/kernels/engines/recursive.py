"""MRG32k3a, which combines two recurrences of order three (L'Ecuyer, 1999)."""

from gpusim.kernels.engines.base import DIGIT_BITS, DIGITS, SequentialSource
from gpusim.kernels.primitives import LOW_32, Word, mul_wide, outlined, select, signed, word
from gpusim.kernels.uniforms import GREATEST_UNIFORM

MODULI = (2**32 - 209, 2**32 - 22853)
COEFFICIENTS = ((-810728, 1403580, 0), (-1370589, 0, 527612))
"""Of each recurrence, from the oldest term."""
NORM = 1.0 / (MODULI[0] + 1)

JUMP_WORDS = 18
"""A jump is a 3 x 3 matrix for each recurrence."""


def fold(x: Word, m: int) -> Word:
    """A smaller number with the same remainder, because m is just below 2^32."""
    return mul_wide(x >> 32, 2**32 - m) + (x & LOW_32)


def remainder(x: Word, m: int) -> Word:
    x = fold(fold(x, m), m)
    return select(x >= m, x - m, x)


def recur(terms: tuple[Word, ...], coefficients: tuple[int, ...], m: int) -> Word:
    total = word(0)
    for term, coefficient in zip(terms, coefficients, strict=True):
        if coefficient != 0:
            total += mul_wide(term if coefficient > 0 else m - term, abs(coefficient))
    return remainder(total, m)


@outlined
def transition(*state: Word) -> tuple[Word, ...]:
    x, y = recur(state[:3], COEFFICIENTS[0], MODULI[0]), recur(state[3:], COEFFICIENTS[1], MODULI[1])
    return state[1], state[2], x, state[4], state[5], y


class Recursive(SequentialSource):
    """Philox picks a key's origin, and item i is the stream that starts i * 2^127 steps on."""

    state: tuple[Word, ...] = (0, 0, 0, 0, 0, 0)

    def start(self) -> None:
        state: tuple[Word, ...] = ()
        for half, m in enumerate(MODULI):
            state += tuple([1 + (mul_wide(bits, m - 1) >> 32) for bits in self.seeding_words(0, half)[:3]])
        rest, level = self.item, 0
        while rest != 0:
            at = JUMP_WORDS * (level * DIGITS + (rest & (DIGITS - 1)))
            state = self._times(at, state[:3], MODULI[0]) + self._times(at + 9, state[3:], MODULI[1])
            rest, level = rest >> DIGIT_BITS, level + 1
        self.state = state

    def _times(self, matrix: int, terms: tuple[Word, ...], m: int) -> tuple[Word, ...]:
        def row(at: int) -> Word:
            a, b, c = [fold(mul_wide(self.streams.jumps.at(at + j), terms[j]), m) for j in (0, 1, 2)]
            return remainder(a + b + c, m)

        return row(matrix), row(matrix + 3), row(matrix + 6)

    def step(self) -> Word:
        """From 1 to the first modulus."""
        self.state = transition(*self.state)
        x, y = self.state[2], self.state[5]
        return select(x > y, x - y, x + MODULI[0] - y)

    def fraction(self) -> float:
        """Two outputs as its digits."""
        high, low = signed(self.step()) - 1.0, signed(self.step()) - 0.5
        return min((high + low / MODULI[0]) / MODULI[0], GREATEST_UNIFORM)

    def unit(self) -> float:
        return self.fraction()

    def bits(self) -> Word:
        return word(int(self.fraction() * 2.0**32))


class ClassicRecursive(Recursive):
    def unit(self) -> float:
        return signed(self.step()) * NORM
