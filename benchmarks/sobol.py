"""Time to equal error against `scipy.integrate.qmc_quad`, on three integrals of Genz in five dimensions."""

from __future__ import annotations

import functools
import math
import statistics
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.integrate import qmc_quad
from scipy.stats import qmc

import gpusim as gs
from benchmarks.integrands import SQUARES, A, U
from benchmarks.rows import Case, Row
from benchmarks.settings import sized
from benchmarks.timing import race

WIDTHS = A**-2
SEEDS = range(8)
PEER_ESTIMATES = 8
"""SciPy's default. Fewer scrambles give a smaller error from the same number of points."""

# Each as gpusim takes it, and vectorised over the last axis for SciPy.
INTEGRANDS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "product peak": (
        lambda x: 1 / np.prod(WIDTHS + (x - U) ** 2),
        lambda x: 1 / np.prod(WIDTHS + (x.T - U) ** 2, axis=-1),
    ),
    "Gaussian": (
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


def _rows(name: str, power: int) -> Iterator[Row]:
    """gpusim's time is interpolated, on log scales, between the powers of two that enclose SciPy's error."""
    scalar, vectorised = INTEGRANDS[name]
    own, peer = functools.partial(_own_error, scalar), functools.partial(_peer_error, vectorised)
    peer_n = max(sized(2**power), 2**14)
    target, n = _typical(peer, peer_n), peer_n // 4
    above = _typical(own, n // 2)
    while (below := _typical(own, n)) > target:
        above, n = below, 2 * n
    runners = {"peer": (peer, peer_n), "fewer": (own, n // 2), "more": (own, n)}
    times = race({key: functools.partial(run, count, 0) for key, (run, count) in runners.items()}, 5)
    share = max(0.0, math.log(above / target) / math.log(above / below))
    ours = times["fewer"] ** (1 - share) * times["more"] ** share
    against = f"qmc_quad, n = {peer_n:,}"
    yield Row(f"Genz {name}", 1e3 * ours, "ms", against, 1e3 * times["peer"], note=f"error {target:.1e}")


def cases() -> Iterator[Case]:
    for name in INTEGRANDS:
        for power in (14, 18, 22):
            yield Case(f"Genz {name}, n = 2^{power}", functools.partial(_rows, name, power))
