"""Formulas in estimates from calls with different seeds."""

from __future__ import annotations

from typing import Any

import numpy as np

import gpusim as gs


def _pair(rng: Any) -> tuple[float, float]:
    u = rng.random()
    return u, u + rng.random()


def _formulas(device: str) -> Any:
    first, second = (gs.replicate(_pair, 1003, seed=seed, device=device) for seed in (1, 2))
    a, b, c = first.mean(0), first.mean(1), second.mean(1)
    return [(each.value, each.stderr) for each in (a - c, np.log(a * c) / (b + c))]


CASES: dict[str, Any] = {"separate calls": _formulas}
