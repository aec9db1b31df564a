"""`multilevel` on a European call, against the same levels and counts in a Numba loop."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

import gpusim as gs
from benchmarks.rows import Case, Row
from benchmarks.settings import settings
from benchmarks.timing import ONE_THREAD, race

TOLERANCES = (0.01, 0.004, 0.002, 0.001)


def call(rng: Any, level: int) -> float:
    """By Euler's scheme, with 2^level steps."""
    if level == 0:
        return math.exp(-0.05) * max(100.0 * (1.05 + 0.2 * rng.standard_normal()) - 100.0, 0.0)
    steps, fine, coarse = 2**level, 100.0, 100.0
    drift, spread = 0.05 / steps, 0.2 / math.sqrt(steps)
    for _ in range(steps // 2):
        first, second = drift + spread * rng.standard_normal(), drift + spread * rng.standard_normal()
        fine *= (1 + first) * (1 + second)
        coarse *= 1 + first + second
    return math.exp(-0.05) * (max(fine - 100.0, 0.0) - max(coarse - 100.0, 0.0))


@functools.cache
def _numba_levels() -> Callable[[np.ndarray], Any]:
    """It is given the final counts, so unlike gpusim it spends nothing on finding them."""
    compiled = numba.njit(call, error_model="numpy", inline="always")

    @numba.njit(error_model="numpy")
    def run(rng: np.random.Generator, counts: np.ndarray) -> tuple[float, float]:
        value = variance = 0.0
        for level, n in enumerate(counts):
            total = squares = 0.0
            for _ in range(n):
                correction = compiled(rng, level)
                total += correction
                squares += correction * correction
            value += total / n
            variance += (squares / n - (total / n) ** 2) / n
        return value, variance

    return functools.partial(run, np.random.default_rng(1))


def _rows(rmse: float) -> Iterator[Row]:
    ours = functools.partial(gs.multilevel, call, rmse=rmse * (8 if settings.quick else 1), **ONE_THREAD)
    counts = np.array([level.n for level in ours().levels])
    best = race({"ours": ours, "theirs": functools.partial(_numba_levels(), counts)}, rounds=5)
    cost = counts @ 2.0 ** np.arange(len(counts))
    note = f"{len(counts)} levels; steps times rmse² = {cost * ours.keywords['rmse'] ** 2:,.0f}"
    mine, theirs = 1e3 * best["ours"], 1e3 * best["theirs"]
    yield Row(f"European call, rmse {rmse}", mine, "ms", "Numba loop", theirs, floor=2, note=note)


def cases() -> Iterator[Case]:
    for rmse in TOLERANCES:
        yield Case(f"European call, rmse {rmse}", functools.partial(_rows, rmse))
