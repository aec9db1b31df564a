"""Brownian paths and copulas."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from scipy import stats

import gpusim as gs
from tools.coverage.counting import Trial

N = 4096
DAYS = np.arange(1, 253) / 252
PATHS = {method: gs.Brownian(DAYS, method=method) for method in ("steps", "bridge", "pca")}
CORR = [[1, 0.5], [0.5, 1]]
PAIR = gs.Brownian(DAYS[20::21], CORR, "pca")
COPULA = gs.Copula([gs.Exponential(), gs.Uniform()], CORR, df=4)


@functools.cache
def asian_price(dates: int) -> float:
    """By Carverhill and Clewlow's recursion for the density of y, the log of a sum of growth factors."""
    drift, spread = 0.03 / dates, 0.2 / math.sqrt(dates)
    step = spread / 2
    y = np.arange(-10 * spread, math.log(dates) + 2, step)
    density = stats.norm.pdf(y, drift, spread)
    transition = step * stats.norm.pdf(y[:, None] - np.logaddexp(0, y), drift, spread)
    for _ in range(dates - 2):
        density = transition @ density
    forward = 100 * (1 + np.exp(y)) / dates * math.exp(0.05 / dates)
    d = np.log(forward / 100) / spread + spread / 2
    calls = forward * stats.norm.cdf(d) - 100 * stats.norm.cdf(d - spread)
    return math.exp(-0.05) * step * density @ calls


def asian_call(rng: gs.Generator, p: Any) -> float:
    prices = 100 * np.exp(0.03 * DAYS + 0.2 * rng.draw(p.path))
    return math.exp(-0.05) * max(prices.mean() - 100, 0.0)


def exchange(w: Any) -> float:
    return max(math.exp(0.2 * w[-1, 0] - 0.02) - math.exp(0.2 * w[-1, 1] - 0.02), 0.0)


def both_large(x: Any) -> bool:
    return x[0] > math.log(20) and x[1] > 0.95


@functools.cache
def chance_of_both() -> float:
    """Given one entry of a Student pair, the other is Student's with one more degree of freedom."""
    edge = stats.t.isf(0.05, 4)

    def other_is_large(t: float) -> float:
        return stats.t.sf((edge - 0.5 * t) / math.sqrt(0.75 * (4 + t * t) / 5), 5)

    return stats.t(4).expect(other_is_large, lb=edge)


def trial(seed: int) -> Trial:
    for name, path in PATHS.items():
        runs = gs.replicate(asian_call, N, params={"path": path}, method="sobol", seed=seed)
        yield f"Asian call, {name}", runs.mean(), asian_price(252)
    margrabe = 2 * stats.norm.cdf(0.1) - 1
    yield "exchange option, pca", gs.expect(exchange, PAIR, n=N, method="sobol", seed=seed), margrabe
    for method in ("plain", "sobol"):
        chance = gs.expect(both_large, COPULA, n=N, method=method, seed=seed)
        yield f"Student's copula, {method}", chance, chance_of_both()
