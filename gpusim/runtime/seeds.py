"""Turns a seed into the 64-bit key that addresses every draw."""

from __future__ import annotations

import functools
import secrets
from typing import Any

import numpy as np


def resolve_seed(seed: Any) -> tuple[Any, int]:
    """The seed to record, and its key. For None it is a fresh one, and for a generator one of its draws."""
    if seed is None:
        seed = secrets.randbits(63)
    elif isinstance(seed, np.random.Generator):
        seed = int(seed.integers(2**63))
    elif isinstance(seed, np.random.BitGenerator):
        return resolve_seed(np.random.Generator(seed))
    elif isinstance(seed, (list, np.ndarray)):
        # The caller could change it, and the record would then be wrong.
        seed = seed.tolist() if isinstance(seed, np.ndarray) else seed.copy()
    if isinstance(seed, np.random.SeedSequence):
        return seed, _key_of(seed)
    parts = tuple(seed) if isinstance(seed, (list, tuple)) else (seed,)
    for part in parts:
        if isinstance(part, bool) or not isinstance(part, (int, np.integer)):
            raise TypeError(
                "seed must be None, an integer, a sequence of integers, a SeedSequence or a Generator, "
                f"not {seed!r}"
            )
    if len(parts) == 0 or min(parts) < 0:
        raise ValueError(f"seed must be a non-negative integer, or a sequence of them, not {seed!r}")
    return seed, _key_of_integers(parts)


@functools.lru_cache(maxsize=1024)
def _key_of_integers(parts: tuple[int, ...]) -> int:
    """A loop of small calls often repeats its seed, and a formula in estimates asks for each one's key."""
    return _key_of(np.random.SeedSequence(parts))


def _key_of(sequence: np.random.SeedSequence) -> int:
    low, high = sequence.generate_state(2).tolist()
    return low | high << 32
