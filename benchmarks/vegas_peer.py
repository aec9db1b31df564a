"""The time to equal error on a narrow Gaussian in 8 dimensions, against the vegas package."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusim as gs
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
    import vegas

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


def main() -> None:
    try:
        import vegas  # noqa: F401
    except ImportError:
        print("skipped: the vegas package is not installed")
        return
    for width in WIDTHS:
        for n in BUDGETS:
            (our_time, our_error), (their_time, their_error) = measure(width, n)
            gain = their_time * their_error**2 / (our_time * our_error**2)
            print(
                f"s = {width:<5} n = {n:.0e}  ± {our_error:.1e} in {our_time:.3f} s; "
                f"vegas ± {their_error:.1e} in {their_time:.3f} s; {gain:.1f} x in time * error^2",
                flush=True,
            )


if __name__ == "__main__":
    main()
