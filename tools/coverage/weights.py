"""Weighted estimates for a standard normal, under good proposals and under poor ones."""

from __future__ import annotations

import math
from typing import Any

from scipy import stats

import gpusim as gs
from tools.coverage.counting import Trial

CHANCE = stats.norm.sf(4)
BEYOND = stats.norm.pdf(4) / CHANCE


def normal(rng: gs.Generator, p: Any) -> dict[str, Any]:
    """A standard normal, drawn with another mean and another standard deviation."""
    z = rng.normal()
    x = p.shift + p.scale * z
    ratio = p.scale * math.exp((z * z - x * x) / 2)
    return {"x": x, "hit": x > 4, "steps": math.floor(4 * x), "loss": -math.exp(x / 2), "ratio": ratio}


def drawn(seed: int, shift: float, scale: float = 1.0, n: int = 10_000, **job: Any) -> gs.Runs:
    params = {"shift": float(shift), "scale": scale}
    return gs.replicate(normal, n, params=params, keep=True, seed=seed, threads=1, **job)


def upper_tail(runs: gs.Runs, label: str) -> Trial:
    yield f"chance of x > 4{label}", runs.mean("hit", weights="ratio"), CHANCE
    yield f"quantile at 4{label}", runs.quantile(1 - CHANCE, "x", weights="ratio"), 4.0
    yield f"shortfall beyond 4{label}", runs.expected_shortfall(1 - CHANCE, "x", weights="ratio"), BEYOND


def normalised(runs: gs.Runs, label: str) -> Trial:
    how: dict[str, Any] = {"weights": "ratio", "normalize": True}
    z = stats.norm.ppf(0.99)
    yield f"normalised mean{label}", runs.mean("x", **how), 0.0
    yield f"normalised median{label}", runs.quantile(0.5, "x", **how), 0.0
    yield f"normalised quantile at 0.99{label}", runs.quantile(0.99, "x", **how), z
    shortfall = runs.expected_shortfall(0.99, "x", **how)
    yield f"normalised shortfall at 0.99{label}", shortfall, stats.norm.pdf(z) / 0.01


def good_trial(seed: int) -> Trial:
    runs = drawn(seed, 4)
    yield from upper_tail(runs, "")
    yield "quantile of whole numbers", runs.quantile(1 - 0.99 * CHANCE, "steps", weights="ratio"), 16
    gap = runs.expected_shortfall(1 - CHANCE, "x", weights="ratio")
    yield "shortfall less quantile", gap - runs.quantile(1 - CHANCE, "x", weights="ratio"), BEYOND - 4
    yield from upper_tail(drawn(seed, 4, n=200), ", n = 200")
    for method in ("antithetic", "sobol"):
        yield from upper_tail(drawn(seed, 4, method=method), f", {method}")
    runs = drawn(seed, -4)
    yield "quantile at -4", runs.quantile(CHANCE, "x", weights="ratio"), -4.0
    yield "shortfall below -4", runs.expected_shortfall(CHANCE, "x", lower=True, weights="ratio"), -BEYOND
    yield from normalised(drawn(seed, 0.5, 2.0), "")
    lowest = -math.exp(0.125) * stats.norm.sf(stats.norm.ppf(0.99) - 0.5) / 0.01
    yield "lower shortfall, no weights", drawn(seed, 0).expected_shortfall(0.01, "loss", lower=True), lowest


def poor_trial(seed: int) -> Trial:
    for shift in (0, 1, 6, 7, 8):
        yield from upper_tail(drawn(seed, shift), f", mean {shift}")
    yield from upper_tail(drawn(seed, 6, n=200), ", mean 6, n = 200")
    for shift, scale in ((0, 0.6), (2, 1.0)):
        yield from normalised(drawn(seed, shift, scale), f", mean {shift}, deviation {scale}")
