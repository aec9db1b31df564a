"""`steady_state`, on series that settle, that are too short, and that never settle."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import gpusim as gs
from tools.coverage.counting import RATES, Outcome, Table, rates


def waits(rng: Any, p: Any) -> np.ndarray:
    """In an M/M/1 queue that starts empty, with one arrival in a unit of time."""
    series, wait = np.zeros(p.length), 0.0
    for customer in range(1, p.length):
        wait = max(0.0, wait + rng.exponential(p.load) - rng.exponential())
        series[customer] = wait
    return series


def autoregression(rng: Any, p: Any) -> np.ndarray:
    series, x = np.zeros(p.length), p.start
    for time in range(p.length):
        x = p.memory * x + rng.normal()
        series[time] = x + p.slope * time + p.fading[time]
    return series


class Case(NamedTuple):
    name: str
    model: Callable[..., np.ndarray]
    params: dict[str, Any]
    n: int
    exact: float
    """Infinite for a series with no steady state."""


def queue(load: float, length: int, n: int) -> Case:
    exact = load * load / (1 - load) if load < 1 else math.inf
    return Case(f"M/M/1, load {load}", waits, {"load": load, "length": length}, n, exact)


def ar(
    name: str, memory: float, start: float, length: int, n: int, slope: float = 0.0, fading: Any = 0.0
) -> Case:
    params: dict[str, Any] = {"memory": memory, "start": start, "slope": slope, "length": length}
    params["fading"] = np.zeros(length) + fading
    return Case(name, autoregression, params, n, 0.0 if memory < 1 and not slope else math.inf)


CASES = [
    queue(0.8, 100_000, 1),
    queue(0.9, 100_000, 1),
    queue(0.8, 10_000, 1),
    queue(0.8, 10_000, 5),
    queue(0.8, 1000, 16),
    queue(0.8, 1000, 1000),
    queue(0.9, 3000, 100),
    ar("AR(1), 0.9, from 50", 0.9, 50.0, 10_000, 1),
    ar("AR(1), 0.99, from 100", 0.99, 100.0, 100_000, 1),
    ar("AR(1), 0.9, from 50", 0.9, 50.0, 300, 2000),
    ar("noise plus 0.3 exp(-t / 25)", 0.0, 0.0, 500, 100, fading=0.3 * np.exp(-np.arange(500) / 25)),
    queue(0.8, 1000, 1),
    queue(0.8, 1000, 5),
    queue(0.95, 2000, 5),
    queue(0.9, 1000, 100),
    queue(0.8, 200, 2000),
    ar("AR(1), 0.99, from 100", 0.99, 100.0, 1000, 100),
    ar("noise plus 3 / (10 + t)", 0.0, 0.0, 500, 100, fading=3 / (10 + np.arange(500))),
    queue(1.0, 2000, 5),
    queue(1.05, 10_000, 1),
    queue(1.05, 1000, 100),
    ar("a random walk", 1.0, 0.0, 10_000, 1),
    ar("a random walk", 1.0, 0.0, 1000, 100),
    ar("noise on a rise of half its spread", 0.0, 0.0, 10_000, 1, 0.5e-4),
]


def table(seeds: range) -> Table:
    yield "series", "length", "n", "median warm-up", *RATES
    for case in CASES:
        outcomes, warmups = [], []
        for seed in seeds:
            runs = gs.replicate(case.model, case.n, params=case.params, seed=seed, threads=1)
            estimate = runs.steady_state()
            outcomes.append(Outcome.of(estimate, case.exact))
            warmups.append(estimate.warmup)
        coverage, *others = rates(outcomes)
        sizes = (f"{size:,.0f}" for size in (case.params["length"], case.n, np.median(warmups)))
        yield case.name, *sizes, coverage if math.isfinite(case.exact) else "", *others
