"""Tallies, and the sums of array estimates."""

from __future__ import annotations

from typing import Any

import gpusim as gs


def _deposits(rng: Any) -> Any:
    t = gs.tally((3, 12))
    for _ in range(40):
        t[rng.integers(3), rng.integers(12)] += rng.normal() * 1e5 * rng.random() ** 4
    return t, rng.random()


def _tally(device: str) -> Any:
    runs = gs.replicate(_deposits, 1003, seed=1, device=device)
    mean = runs.mean(0)
    return [(each.value, each.stderr) for each in (mean, runs.variance(0), mean.sum() + runs.mean(1))]


CASES: dict[str, Any] = {"tally": _tally}
