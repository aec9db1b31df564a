"""xoroshiro128++ (Blackman and Vigna, 2021). One Philox block fills each item's state.

Of its family it has the least state, which on lanes is the least to seed, to hold in registers and to blend
in a branch. All 64 bits of an output are sound, so each half makes a 32-bit variate.
"""

from typing import Any

from gpusim.kernels.engines.base import ENGINE_WORDS, SEEDING_TAG, SequentialSource
from gpusim.kernels.intrinsics import load, store
from gpusim.kernels.philox import block_at
from gpusim.kernels.primitives import LOW_32, Word, outlined, signed, single, word
from gpusim.kernels.variates import Kind, open_unit

HAS_HALF, HALF, HAS_SINGLE, SINGLE = range(ENGINE_WORDS + 2, ENGINE_WORDS + 6)
"""What a saved source has after the two words of its state."""


def rotated(x: Word, places: int) -> Word:
    return word(x << places) | (x >> (64 - places))


def transition(a: Word, b: Word) -> tuple[Word, ...]:
    mixed = a ^ b
    return rotated(a, 49) ^ mixed ^ word(mixed << 21), rotated(mixed, 28)


@outlined
def _output_and_state(a: Word, b: Word) -> tuple[Word, ...]:
    return (rotated(a + b, 17) + a, *transition(a, b))


class Xoshiro(SequentialSource):
    """Besides the spare normal, it keeps the high half of an output, and a spare float32 normal."""

    state: tuple[Word, ...] = (0, 0)
    has_half, has_single = False, False
    half: Word = 0
    spare_single = 0.0

    def start(self) -> None:
        self.state = block_at(self.key, self.item, 0, SEEDING_TAG)

    def step(self) -> Word:
        output, a, b = _output_and_state(word(self.state[0]), word(self.state[1]))
        self.state = (a, b)
        return output

    def long_bits(self) -> Word:
        return self.step()

    def bits(self) -> Word:
        value = word(self.half)
        if not self.has_half:
            output = self.step()
            value, self.half = output & LOW_32, output >> 32
        self.has_half = not self.has_half
        return value

    def uniform(self) -> float:
        return open_unit(self.step())

    def unit(self) -> float:
        """The authors' own uniform, which only a classic stream gives."""
        return signed(self.step() >> 11) * 2.0**-53

    def _single_normal(self, kind: Kind) -> float:
        value = single(self.spare_single)
        if not self.has_single:
            value, self.spare_single = kind.from_block(self.step(), word(0))[:2]
        self.has_single = not self.has_single
        return value

    def _variate(self, kind: Kind) -> Any:
        if kind.dtype != "float32":
            return SequentialSource._variate(self, kind)
        if kind.name == "normal32":
            return self._single_normal(kind)
        # A half is kept as bits, so lanes that are out of step take one logarithm a draw, and not two.
        return kind.from_block(self.bits(), word(0))[0]

    def restore_words(self, address: int) -> None:
        SequentialSource.restore_words(self, address)
        self.has_half, self.half = load(address, "int64", HAS_HALF) != 0, load(address, "word", HALF)
        self.has_single = load(address, "int64", HAS_SINGLE) != 0
        self.spare_single = single(load(address, "float64", SINGLE))

    def save_words(self, address: int) -> None:
        SequentialSource.save_words(self, address)
        store(address, "int64", HAS_HALF, self.has_half)
        store(address, "word", HALF, self.half)
        store(address, "int64", HAS_SINGLE, self.has_single)
        store(address, "float64", SINGLE, float(self.spare_single))
