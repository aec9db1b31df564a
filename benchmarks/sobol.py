"""Time to equal error against `scipy.integrate.qmc_quad`, on three integrals of Genz in five dimensions."""

from __future__ import annotations

import functools
import math
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import qmc_quad
from scipy.stats import qmc

import gpusim as gs
from benchmarks.timing import race

A = np.array([0.5, 1.0, 1.5, 2.0, 2.5])
U = np.array([0.3, 0.4, 0.5, 0.6, 0.7])
WIDTHS, SQUARES = A**-2, A**2
SEEDS = range(8)
PEER_ESTIMATES = 8
"""SciPy's default. Fewer scrambles give a smaller error from the same number of points."""

# Each as gpusim takes it, and vectorised over the last axis for SciPy.
INTEGRANDS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "product peak": (
        lambda x: 1 / np.prod(WIDTHS + (x - U) ** 2),
        lambda x: 1 / np.prod(WIDTHS + (x.T - U) ** 2, axis=-1),
    ),
    "gaussian": (
        lambda x: math.exp(-(SQUARES @ (x - U) ** 2)),
        lambda x: np.exp(-((x.T - U) ** 2 @ SQUARES)),
    ),
    "discontinuous": (
        lambda x: math.exp(A @ x) if x[0] <= U[0] and x[1] <= U[1] else 0.0,
        lambda x: np.exp(A @ x) * ((x[0] <= U[0]) & (x[1] <= U[1])),
    ),
}


def _own_error(f: Callable[..., Any], n: int, seed: int) -> float:
    return gs.integrate(f, [(0, 1)] * 5, n, seed=seed, method="sobol", device="cpu", threads=1).stderr


def _peer_error(f: Callable[..., Any], n: int, seed: int) -> float:
    """With Sobol points, which here are faster and more accurate than its default, Halton's."""
    points = qmc.Sobol(5, seed=seed)
    counts = {"n_estimates": PEER_ESTIMATES, "n_points": n // PEER_ESTIMATES}
    return qmc_quad(f, np.zeros(5), np.ones(5), qrng=points, **counts).standard_error


def _typical(error: Callable[[int, int], float], n: int) -> float:
    return math.sqrt(statistics.fmean(error(n, seed) ** 2 for seed in SEEDS))


def main() -> None:
    """gpusim's time is interpolated, on log scales, between the powers of two that enclose SciPy's error."""
    print(f"{'qmc_quad: n':>27} {'error':>8} {'ms':>7} {'gpusim: ms':>11} {'gain':>5}")
    for name, (scalar, vectorised) in INTEGRANDS.items():
        own, peer = functools.partial(_own_error, scalar), functools.partial(_peer_error, vectorised)
        for peer_n in (2**14, 2**18, 2**22):
            target, n = _typical(peer, peer_n), peer_n // 4
            above = _typical(own, n // 2)
            while (below := _typical(own, n)) > target:
                above, n = below, 2 * n
            runners = {"peer": (peer, peer_n), "fewer": (own, n // 2), "more": (own, n)}
            times = race({key: functools.partial(run, count, 0) for key, (run, count) in runners.items()})
            share = max(0.0, math.log(above / target) / math.log(above / below))
            ours = times["fewer"] ** (1 - share) * times["more"] ** share
            print(
                f"{name:14} {peer_n:12,} {target:8.1e} {1e3 * times['peer']:7.1f} "
                f"{1e3 * ours:11.2f} {times['peer'] / ours:5.1f}"
            )


if __name__ == "__main__":
    main()
