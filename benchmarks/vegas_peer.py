"""The time to equal error on a narrow Gaussian in 8 dimensions, against the vegas package."""

from __future__ import annotations

import functools
import math
import statistics
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import gpusim as gs
from benchmarks.rows import Case, Row, peer, require
from benchmarks.settings import sized
from benchmarks.timing import race

LIMITS = [(0.0, 1.0)] * 8
WIDTHS = (0.1, 0.05, 0.02)
BUDGETS = (10**6, 10**7)
SEEDS = 3


def gaussian(x: Any, p: Any) -> float:
    return math.exp(-np.sum((x - 0.5) ** 2) / (2 * p.s**2)) / (2 * math.pi * p.s**2) ** 4


def ours(width: float, n: int, seed: int) -> float:
    keywords: dict[str, Any] = {"method": "vegas", "seed": seed, "device": "cpu", "threads": 1}
    return gs.integrate(gaussian, LIMITS, n, params={"s": width}, **keywords).stderr


def theirs(width: float, n: int, seed: int) -> float:
    """Ten iterations to train, on a quarter of the points, and ten to measure."""
    vegas = peer("vegas")

    @vegas.rbatchintegrand
    def batch(x: np.ndarray) -> np.ndarray:
        offsets = x - 0.5
        return (
            np.exp(np.einsum("ij,ij->j", offsets, offsets) / (-2 * width**2)) / (2 * math.pi * width**2) ** 4
        )

    integrator = vegas.Integrator(LIMITS, ran_array_generator=np.random.default_rng(seed).random)
    integrator(batch, nitn=10, neval=n // 40)
    return integrator(batch, nitn=10, neval=3 * n // 40).sdev


def measure(width: float, n: int) -> list[tuple[float, float]]:
    """The best time and the median error: ours, and then the peer's."""
    errors: dict[str, list[float]] = {"ours": [], "theirs": []}

    def runner(name: str, method: Callable[[float, int, int], float]) -> Callable[[], None]:
        return lambda: errors[name].append(method(width, n, len(errors[name])))

    seconds = race({"ours": runner("ours", ours), "theirs": runner("theirs", theirs)}, SEEDS - 1)
    return [(seconds[name], statistics.median(errors[name])) for name in errors]


def _rows(width: float, n: int) -> Iterator[Row]:
    """Time grows as 1 / error^2, which gives the time that gpusim would take to reach the peer's error."""
    require("vegas")
    (our_time, our_error), (their_time, their_error) = measure(width, n)
    yield Row(
        f"Gaussian, s = {width}, n = {n:.0e}",
        1e3 * our_time * (our_error / their_error) ** 2,
        "ms to equal error",
        "vegas",
        1e3 * their_time,
        note=f"error {our_error:.1e} ({their_error:.1e})",
    )


def cases() -> Iterator[Case]:
    for width in WIDTHS:
        for n in BUDGETS:
            yield Case(f"Gaussian, s = {width}, n = {n:.0e}", functools.partial(_rows, width, sized(n)))
