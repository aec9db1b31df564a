"""Quantiles, shortfalls and histograms, for each pass, against the mean of the same job."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

import gpusim as gs
from benchmarks.core import MODELS
from benchmarks.rows import Case, Row
from benchmarks.settings import sized
from benchmarks.timing import MANY_ROUNDS, ONE_THREAD, race
from gpusim.runtime.reduce import replay

MOST_MEANS = 3
CHEAP_N = 2**23

STATISTICS: dict[str, Callable[[gs.Runs], Any]] = {
    "median": lambda runs: runs.quantile(0.5),
    "quantile at 0.99": lambda runs: runs.quantile(0.99),
    "shortfall at 0.99": lambda runs: runs.expected_shortfall(0.99),
    "histogram of 100 bins": lambda runs: runs.histogram(100),
    "histogram with a range": lambda runs: runs.histogram(100, range=(0, 1)),
}


def uniform(rng: Any) -> float:
    return rng.random()


def normal(rng: Any) -> float:
    return rng.normal()


def _passes(ask: Callable[[], Any]) -> int:
    """How many times the model runs."""
    with mock.patch.object(replay, "start_pass", wraps=replay.start_pass) as start_pass:
        ask()
    return start_pass.call_count


def _rows(name: str, model: Callable[..., Any], n: int) -> Iterator[Row]:
    mean = functools.partial(gs.replicate, model, n, **ONE_THREAD)
    runs = mean()
    asks = {statistic: functools.partial(ask, runs) for statistic, ask in STATISTICS.items()}
    costs = {key: 1e9 * best / n for key, best in race({"mean": mean, **asks}, MANY_ROUNDS // 3).items()}
    for statistic, ask in asks.items():
        passes = _passes(ask)
        yield Row(
            f"{name}, {statistic}",
            costs[statistic] / passes,
            "ns an item",
            "the mean",
            costs["mean"],
            floor=1 / MOST_MEANS,
            note="1 pass" if passes == 1 else f"each of {passes} passes",
        )


def cases() -> Iterator[Case]:
    asian = MODELS["Asian option"]
    jobs = {
        "uniform": (uniform, CHEAP_N),
        "normal": (normal, CHEAP_N),
        "Asian option": (asian.function, asian.n),
    }
    for name, (model, n) in jobs.items():
        yield Case(name, functools.partial(_rows, name, model, sized(n)))
