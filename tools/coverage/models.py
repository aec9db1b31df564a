"""Each statistic of `Runs`, for a lognormal model."""

from __future__ import annotations

import math
from typing import Any

from scipy import stats

import gpusim as gs
from tools.coverage.counting import Trial


def lognormal(rng: gs.Generator, p: Any) -> tuple[float, float, float, bool]:
    z = rng.normal()
    return math.exp(p.sigma * z), z, 1 + z * z, z > 2.5


def trial(seed: int) -> Trial:
    names = ("loss", "z", "weight", "rare")
    table = gs.sweep(lognormal, {"sigma": [0.5, 0.6]}, 10_000, outputs=names, keep=True, seed=seed)
    runs, mean, z = table.at(sigma=0.5), math.exp(0.125), stats.norm.ppf(0.99)
    yield "mean", runs.mean("loss"), mean
    yield "proportion of 0.006", runs.mean("rare"), stats.norm.sf(2.5)
    yield "variance", runs.variance("loss"), math.expm1(0.25) * mean**2
    yield "ratio", runs.ratio("loss", "weight"), mean / 2
    yield "controlled mean", runs.mean("loss", control={"z": 0, "weight": 2}), mean
    yield "paired difference", table.at(sigma=0.6).mean("loss") - runs.mean("loss"), math.exp(0.18) - mean
    yield "median", runs.quantile(0.5, "loss"), 1.0
    yield "quantile at 0.99", runs.quantile(0.99, "loss"), math.exp(0.5 * z)
    yield "shortfall at 0.99", runs.expected_shortfall(0.99, "loss"), mean * stats.norm.sf(z - 0.5) / 0.01
