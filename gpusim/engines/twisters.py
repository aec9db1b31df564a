"""The twisters' classic seeding, and their jumps."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from gpusim.engines.base import Engine, whole_number
from gpusim.engines.polynomials import exponents, jumped_linearly, minimal_polynomial, power_of_x
from gpusim.kernels.engines import twisters
from gpusim.kernels.engines.base import SequentialStreams
from gpusim.kernels.primitives import LOW_32

TINY_POLYNOMIAL = 0xD8524022ED8DFF4A8DCC50C798FABA43
TINY_WARM_UP = 8
SEEDING_MULTIPLIER = 1812433253
TWISTER_DEGREE = 19937


class TinyMT(Engine):
    """TinyMT32, with the parameters of RFC 8682."""

    state_limits = (2**32,) * 4

    def streams(self, key: int, items: int) -> Any:
        return SequentialStreams(twisters.TinyTwister, key)

    def sequence(self, is_classic: bool) -> Any:
        return SequentialStreams(twisters.ClassicTinyTwister if is_classic else twisters.TinyTwister, 0)

    def classic_state(self, seed: Any) -> list[int]:
        state = [whole_number("seed", seed, 0, 2**32), *twisters.TINY_MATRICES, twisters.TINY_TEMPERING]
        for i in range(1, 8):
            last = state[(i - 1) % 4]
            state[i % 4] ^= (i + SEEDING_MULTIPLIER * (last ^ last >> 30)) & LOW_32
        return self.jumped(state, TINY_WARM_UP, True)

    def jumped(self, state: list[int], steps: int, is_classic: bool) -> list[int]:
        return jumped_linearly(state, steps, twisters.tiny_transition, TINY_POLYNOMIAL)


def _extended(ring: list[int], more: int) -> list[int]:
    """624 words, from the oldest, and those that follow them."""
    words = list(ring)
    for k in range(more):
        words.append(twisters.twist(words[k], words[k + 1], words[k + twisters.MIDDLE]))
    return words


@functools.cache
def _twister_polynomial() -> int:
    return minimal_polynomial(
        word >> 31 for word in _extended([LOW_32] * twisters.LENGTH, 2 * TWISTER_DEGREE)
    )


class MT19937(Engine):
    """The state is the position of the oldest word, and then the ring of 624."""

    state_limits = (twisters.LENGTH,) + (2**32,) * twisters.LENGTH

    def streams(self, key: int, items: int) -> Any:
        return SequentialStreams(twisters.Twister, key)

    def sequence(self, is_classic: bool) -> Any:
        return SequentialStreams(twisters.ClassicTwister if is_classic else twisters.Twister, 0)

    def classic_state(self, seed: Any) -> list[int]:
        """NumPy's legacy seeding is frozen, and is `init_genrand`, or `init_by_array` for a sequence."""
        is_sequence = isinstance(seed, list | tuple | np.ndarray)
        parts = [whole_number("seed", part, 0, 2**32) for part in (seed if is_sequence else [seed])]
        if not parts:
            raise ValueError("seed must not be empty")
        seeded: Any = np.random.RandomState(parts if is_sequence else parts[0]).get_state()
        return [0, *seeded[1].tolist()]

    def jumped(self, state: list[int], steps: int, is_classic: bool) -> list[int]:
        oldest, *ring = state
        terms = [steps] if steps < TWISTER_DEGREE else exponents(power_of_x(steps, _twister_polynomial()))
        words = np.array(_extended(ring[oldest:] + ring[:oldest], terms[-1]), np.uint32)
        return [0, *functools.reduce(np.bitwise_xor, (words[k : k + len(ring)] for k in terms)).tolist()]
