"""Ten deposits an item into a tally, and subtotals of wide outputs."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np

import gpusim as gs
from benchmarks.rows import Case, Row
from benchmarks.settings import sized
from benchmarks.timing import ONE_THREAD, race

DEPOSITS, FEW_BINS, MANY_BINS = 10, 100, 100_000
MOST_SLOWER = 4
DAYS, SUBTOTAL = 5000, 250


def scatter(rng: Any, p: Any) -> Any:
    t = gs.tally(p.bins)
    for _ in range(DEPOSITS):
        t[int(rng.random() * p.bins)] += rng.random()
    return t


@numba.njit
def shared_histogram(rng: Any, n: int, bins: int) -> Any:
    t = np.zeros(bins)
    for _ in range(n):
        for _ in range(DEPOSITS):
            t[int(rng.random() * bins)] += rng.random()
    return t / n


def walk(rng: Any) -> Any:
    return np.cumsum(rng.normal(size=DAYS))


def _mean(bins: int, n: int) -> gs.Estimate:
    with warnings.catch_warnings(action="ignore", category=gs.AccuracyWarning):
        return gs.replicate(scatter, n, params={"bins": bins}, **ONE_THREAD).mean()


def _deposits(n: int) -> Iterator[Row]:
    many = _mean(MANY_BINS, n)
    runners = {
        "many": lambda: _mean(MANY_BINS, n),
        "few": lambda: _mean(FEW_BINS, n),
        "Numba": lambda: shared_histogram(np.random.default_rng(1), n, MANY_BINS),
        "sum": lambda: many.sum().stderr,
    }
    costs = {
        name: 1e9 * best / (n * DEPOSITS) for name, best in race(runners, 9 if n <= 10**6 else 3).items()
    }
    work, unit, floor = f"100,000 bins, n = {n:,}", "ns a deposit", 1 / MOST_SLOWER
    yield Row(work, costs["many"], unit, "100 bins", costs["few"], floor)
    yield Row(work, costs["many"], unit, "Numba", costs["Numba"], floor, note="Numba's has no errors")
    yield Row("the error of their sum", costs["sum"], unit, "the job", costs["many"])


def _subtotal(n: int) -> Iterator[Row]:
    job = functools.partial(gs.replicate, walk, n, **ONE_THREAD)
    part = job().mean()[:SUBTOTAL]
    runners = {
        "job": job,
        "sum(estimate)": lambda: sum(part).stderr,
        "estimate.sum()": lambda: part.sum().stderr,
    }
    costs = {name: 1e3 * best for name, best in race(runners, 3).items()}
    for name in list(runners)[1:]:
        yield Row(f"{name}, {SUBTOTAL} of {DAYS:,} means", costs[name], "ms", "the job", costs["job"])


def cases() -> Iterator[Case]:
    yield Case("a million items", functools.partial(_deposits, sized(10**6)))
    yield Case("ten million items", functools.partial(_deposits, sized(10**7)))
    yield Case("subtotal", functools.partial(_subtotal, sized(20_000)))
