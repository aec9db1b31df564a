"""xoroshiro128++'s classic seeding, and its jumps."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.engines.base import Engine, whole_number
from gpusim.engines.polynomials import jumped_linearly
from gpusim.kernels.engines import xoshiro
from gpusim.kernels.engines.base import SequentialStreams
from gpusim.kernels.primitives import word

POLYNOMIAL = 0x10031BCF2F855D6E58DAE70779760B081
SPLITMIX_STEP = 0x9E3779B97F4A7C15


def _splitmix(seed: int, number: int) -> int:
    """An output of SplitMix64, counted from 1."""
    z = word(seed + number * SPLITMIX_STEP)
    z = word((z ^ z >> 30) * 0xBF58476D1CE4E5B9)
    z = word((z ^ z >> 27) * 0x94D049BB133111EB)
    return z ^ z >> 31


class Xoshiro(Engine):
    """The state is two words. A spare half and a spare float32 normal follow, each after its flag."""

    state_limits = (2**64, 2**64, 2, 2**32, 2, 2**64)
    output_dtype = "uint64"

    def streams(self, key: int, items: int) -> Any:
        return SequentialStreams(xoshiro.Xoshiro, key)

    def sequence(self, is_classic: bool) -> Any:
        return self.streams(0, 1)

    def classic_state(self, seed: Any) -> list[int]:
        """Two integers are the state itself. One goes through SplitMix64, as the authors advise."""
        if not isinstance(seed, list | tuple | np.ndarray):
            seed = [_splitmix(whole_number("seed", seed, 0, 2**64), number) for number in (1, 2)]
        if len(seed) != 2:
            raise ValueError(f"seed must be one integer or two, not {len(seed)}")
        state = [whole_number("seed", part, 0, 2**64) for part in seed]
        if not any(state):
            raise ValueError("the two numbers of a seed must not both be 0")
        return [*state, 0, 0, 0, 0]

    def jumped(self, state: list[int], steps: int, is_classic: bool) -> list[int]:
        return jumped_linearly(state[:2], steps, xoshiro.transition, POLYNOMIAL) + state[2:]
