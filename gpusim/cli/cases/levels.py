"""`multilevel` and `steady_state`, whose decisions on the host must be the same everywhere too."""

from __future__ import annotations

import functools
from typing import Any

import gpusim as gs


def _correction(rng: Any, p: Any) -> float:
    return rng.exponential() * 0.6**p.level


def _multilevel(device: str) -> Any:
    found = gs.multilevel(_correction, rmse=0.03, seed=1, device=device)
    return found.value, found.stderr, found.bias, [level.n for level in found.levels]


def _autoregression(rng: Any) -> Any:
    series, x = gs.scratch(400), 20.0
    for time in range(400):
        x = series[time] = 0.5 * x + rng.random()
    return series


def _steady_state(n: int, device: str) -> Any:
    found = gs.replicate(_autoregression, n, seed=1, device=device).steady_state()
    return found.value, found.stderr, found.warmup


CASES: dict[str, Any] = {
    "multilevel": _multilevel,
    "steady_state, by batches": functools.partial(_steady_state, 1),
    "steady_state, by replications": functools.partial(_steady_state, 50),
}
