"""An Asian call of 252 dates, on Sobol points and principal components, against QMCPy."""

from __future__ import annotations

import functools
import math
import statistics
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import gpusim as gs
from benchmarks.rows import Case, Row, peer, require
from benchmarks.settings import sized
from benchmarks.timing import race

DAYS = np.arange(1, 253) / 252
SCRAMBLES = 32
"""As in gpusim."""
PEER_BATCH = 32
"""Points of each scramble. QMCPy is three times as fast in such batches as in one call."""
SEEDS = range(max(2, sized(10)))


def asian_call(rng: gs.Generator, p: Any) -> float:
    prices = 100 * np.exp(0.03 * DAYS + 0.2 * rng.draw(p.path))
    return math.exp(-0.05) * max(prices.mean() - 100, 0.0)


def ours(method: str, n: int, seed: int) -> float:
    params = {"path": gs.Brownian(DAYS, method=method)}
    runs = gs.replicate(asian_call, n, params=params, method="sobol", seed=seed, device="cpu", threads=1)
    return runs.mean().stderr


def theirs(n: int, seed: int) -> float:
    """Its paths are by principal components by default."""
    qmcpy = peer("qmcpy")
    points = qmcpy.DigitalNetB2(len(DAYS), replications=SCRAMBLES, seed=seed, order="GRAY")
    terms = {"volatility": 0.2, "start_price": 100, "strike_price": 100, "interest_rate": 0.05}
    option = qmcpy.FinancialOption(points, option="ASIAN", asian_mean_quadrature_rule="RIGHT", **terms)
    # It warns of each batch that does not end at a power of two.
    with warnings.catch_warnings(action="ignore"):
        batches = [option(n_min=i, n_max=i + PEER_BATCH) for i in range(0, n // SCRAMBLES, PEER_BATCH)]
    return np.hstack(batches).mean(axis=1).std(ddof=1) / math.sqrt(SCRAMBLES)


def _typical(error: Callable[[int], float]) -> float:
    return math.sqrt(statistics.fmean(error(seed) ** 2 for seed in SEEDS))


def _against_qmcpy(n: int) -> Iterator[Row]:
    """Each side's time includes making its points and its paths."""
    require("qmcpy")
    own, rival = functools.partial(ours, "pca", n), functools.partial(theirs, n)
    times = race({"ours": functools.partial(own, 0), "theirs": functools.partial(rival, 0)}, 3)
    note = f"error {_typical(own):.5f} ({_typical(rival):.5f})"
    yield Row("Asian call, pca", 1e3 * times["ours"], "ms", "QMCPy", 1e3 * times["theirs"], 3, note=note)


def _alone(method: str, n: int) -> Iterator[Row]:
    own = functools.partial(ours, method, n)
    seconds = race({method: functools.partial(own, 0)}, 5)[method]
    yield Row(f"Asian call, {method}", 1e3 * seconds, "ms", note=f"error {_typical(own):.5f}")


def cases() -> Iterator[Case]:
    n = max(1 << (sized(2**16).bit_length() - 1), 2**10)
    for method in ("steps", "bridge"):
        yield Case(f"Asian call, {method}", functools.partial(_alone, method, n))
    yield Case("Asian call, pca", functools.partial(_against_qmcpy, n))
