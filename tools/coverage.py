"""How often 95% intervals hold the truth: `python -m tools.coverage models` or `integrals`."""

from __future__ import annotations

import argparse
import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import stats

import gpusim as gs

Trial = Iterator[tuple[str, gs.Estimate, float]]

A = np.array([0.5, 1.0, 1.5, 2.0, 2.5])
U = np.array([0.3, 0.4, 0.5, 0.6, 0.7])
GENZ = {
    "product peak": (lambda x: np.prod(1 / (A**-2 + (x - U) ** 2)), 5.67343898591001),
    "Gaussian": (lambda x: math.exp(-np.sum((A * (x - U)) ** 2)), 0.328679266812509),
    "discontinuous": (lambda x: math.exp(A @ x) if x[0] <= U[0] and x[1] <= U[1] else 0.0, 5.27976805242364),
}


def lognormal(rng: gs.Generator, p: Any) -> tuple[float, float, float, bool]:
    z = rng.normal()
    return math.exp(p.sigma * z), z, 1 + z * z, z > 2.5


def model_trial(seed: int) -> Trial:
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


def integral_trial(seed: int) -> Trial:
    for method in ("plain", "antithetic", "stratified", "sobol", "vegas"):
        for name, (f, exact) in GENZ.items():
            yield f"{method}, {name}", gs.integrate(f, [(0, 1)] * 5, 2**16, method=method, seed=seed), exact


def study(trial: Callable[[int], Trial], seeds: int) -> None:
    held: Counter[str] = Counter()
    warned: Counter[str] = Counter()
    for seed in range(seeds):
        for name, estimate, exact in trial(seed):
            low, high = estimate.ci(0.95)
            held[name] += bool(low <= exact <= high)
            warned[name] += bool(estimate.warnings)
    for name, count in held.items():
        print(f"{name:32}{count / seeds:7.1%} of {seeds} seeds, {warned[name]} warned")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=("models", "integrals"))
    warnings.simplefilter("ignore", gs.AccuracyWarning)
    study(*{"models": (model_trial, 2000), "integrals": (integral_trial, 1000)}[parser.parse_args().study])
