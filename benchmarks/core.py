"""Models against a Numba loop over NumPy's generator, bulk draws against NumPy, and peak memory."""

from __future__ import annotations

import functools
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

import gpusim as gs
from benchmarks import models
from benchmarks.timing import race

REPLICATIONS = {
    models.pi: 2**24,
    models.asian: 2**18,
    models.barrier: 2**18,
    models.mm1: 2**16,
    models.random_walk: 2**19,
    models.loss_queue: 2**15,
}
BULK = [("random", "float64"), ("standard_exponential", "float64")]
BULK += [("standard_normal", "float64"), ("standard_normal", "float32")]
BULK_SIZE = 2**23

_PEAK = """
import resource, gpusim as gs
gs.integrate(lambda x: 4.0 * (x[0] ** 2 + x[1] ** 2 < 1), [(0, 1), (0, 1)], {n}, device="cpu")
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def numba_loop(model: Callable[..., float]) -> Callable[[int], Any]:
    """What a careful user would write: the model inlined in a loop that gives a mean and its error."""
    compiled, rng = numba.njit(model, error_model="numpy", inline="always"), np.random.default_rng(1)

    @numba.njit(error_model="numpy")
    def run(rng: np.random.Generator, n: int) -> tuple[float, float]:
        total = squares = 0.0
        for _ in range(n):
            value = compiled(rng)
            total += value
            squares += value * value
        return total / n, squares / n

    return functools.partial(run, rng)


def report(work: str, rival: str, count: int, ours: Callable[[], Any], theirs: Callable[[], Any]) -> None:
    best = race({"ours": ours, "theirs": theirs})
    rate = best["ours"] / count * 1e9
    print(f"{work:32}{rate:10.2f} ns  {best['theirs'] / best['ours']:7.2f} x {rival}", flush=True)


def main() -> None:
    for model, n in REPLICATIONS.items():
        ours = functools.partial(gs.replicate, model, n, seed=1, device="cpu", threads=1)
        report(model.__name__, "Numba loop", n, ours, functools.partial(numba_loop(model), n))
    for method, dtype in BULK:
        out = np.empty(BULK_SIZE, dtype)
        generators = (gs.Generator(1, device="cpu", threads=1), np.random.default_rng(1))
        draws = [functools.partial(getattr(rng, method), dtype=dtype, out=out) for rng in generators]
        report(f"{method}, {dtype}", "NumPy", BULK_SIZE, *draws)
    small, large = (
        int(subprocess.check_output([sys.executable, "-c", _PEAK.format(n=n)])) for n in (1e7, 1e10)
    )
    print(f"peak memory at n = 1e10 is {large / small:.3f} times that at 1e7")
