"""Sources whose whole state is a position: Philox read word by word, and a script of uniforms."""

from gpusim.kernels.engines.base import SequentialSource
from gpusim.kernels.intrinsics import fault
from gpusim.kernels.philox import philox
from gpusim.kernels.primitives import LOW_32, Word, select, signed, word
from gpusim.kernels.uniforms import GREATEST_UNIFORM, LEAST_UNIFORM

HALF_A_PLACE = 2**10
"""In 64 bits, half the last place of a float near 1. It lifts 0.7, which is stored low, into its tenth."""


class ClassicPhilox(SequentialSource):
    """cuRAND's subsequence 0: word k is part k mod 4 of the block whose counter is k div 4."""

    state: tuple[Word, ...] = (0,)
    block = (0, 0)
    block_number = -1

    def step(self) -> Word:
        position = self.state[0]
        if signed(position >> 2) != self.block_number:
            self.block, self.block_number = philox(position >> 2, word(0), self.key), signed(position >> 2)
        self.state = (position + 1,)
        return (select((position & 2) == 0, *self.block) >> ((position & 1) << 5)) & LOW_32

    def unit(self) -> float:
        """53 bits from two words that overlap, as in cuRAND's doubles."""
        return min(signed(self.step() ^ (self.step() << 21)) * 2.0**-53 + 2.0**-54, GREATEST_UNIFORM)


class Scripted(SequentialSource):
    """Every variate but the second of two normals takes the next numbers of the script."""

    state: tuple[Word, ...] = (0,)

    def unit(self) -> float:
        used, script = signed(self.state[0]), self.streams.script
        if used >= len(script):
            fault("the script has run out: this draw needs more than its {} uniforms", len(script))
        self.state = (word(used + 1),)
        return script.at(used)

    def uniform(self) -> float:
        u = self.unit()
        return select(u > 0.0, u, LEAST_UNIFORM)

    def _bits_of(self, u: float) -> Word:
        high = int(u * 2.0**32)
        return ((word(high) << 32) | int((u * 2.0**32 - high) * 2.0**32)) + HALF_A_PLACE

    def step(self) -> Word:
        return self.long_bits() >> 32

    def long_bits(self) -> Word:
        return self._bits_of(self.unit())

    def retry_integer(self, attempt: int) -> Word:
        """The same uniform, nudged off the boundary, so that an integer is always one inversion."""
        return self._bits_of(self.streams.script.at(signed(self.state[0]) - 1)) + attempt + 1
