"""MRG32k3a's seeding, and its jumps as powers of two matrices."""

from __future__ import annotations

import functools
import operator
from typing import Any

import numpy as np

from gpusim.engines.base import Engine, power, powers_by_digit, whole_number
from gpusim.kernels.engines.base import DIGIT_BITS, SequentialStreams
from gpusim.kernels.engines.recursive import COEFFICIENTS, MODULI, ClassicRecursive, Recursive
from gpusim.kernels.philox import ITEM_BITS

STREAM_LENGTH = 2**127

# Both recurrences are stacked, in Python's unbounded integers.
_MODULI = np.array(MODULI, object).reshape(2, 1, 1)
_STEP = np.array([[(0, 1, 0), (0, 0, 1), row] for row in COEFFICIENTS], object)
_IDENTITY = np.array([np.eye(3, dtype=int).tolist()] * 2, object)


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return operator.matmul(left, right) % _MODULI


@functools.cache
def _stream_jumps() -> np.ndarray:
    one_stream = power(_STEP, STREAM_LENGTH, _product, _IDENTITY)
    return np.array(
        powers_by_digit(one_stream, ITEM_BITS // DIGIT_BITS, _product, _IDENTITY), np.int64
    ).ravel()


class MRG32k3a(Engine):
    """The state is the last three terms of each recurrence, from the oldest."""

    state_limits = (MODULI[0],) * 3 + (MODULI[1],) * 3

    def streams(self, key: int, items: int) -> Any:
        return SequentialStreams(Recursive, key, jumps=_stream_jumps())

    def sequence(self, is_classic: bool) -> Any:
        return SequentialStreams(ClassicRecursive, 0) if is_classic else self.streams(0, 1)

    def classic_state(self, seed: Any) -> list[int]:
        terms = list(seed) if isinstance(seed, list | tuple | np.ndarray) else [seed] * 6
        if len(terms) != 6:
            raise ValueError(f"seed must be one integer or six, not {len(terms)}")
        state = [whole_number("seed", term, 0, m) for term, m in zip(terms, self.state_limits, strict=True)]
        if not (any(state[:3]) and any(state[3:])):
            raise ValueError("neither the first three numbers of a seed nor the last three may all be 0")
        return state

    def jumped(self, state: list[int], steps: int, is_classic: bool) -> list[int]:
        terms = np.array(state, object).reshape(2, 3, 1)
        return _product(power(_STEP, steps, _product, _IDENTITY), terms).ravel().tolist()
