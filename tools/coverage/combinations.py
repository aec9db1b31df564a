"""Formulas in estimates from separate calls."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

import gpusim as gs
from tools.coverage.counting import Trial


def draws(rng: gs.Generator, p: Any) -> dict[str, Any]:
    return {"normal": 10 + p.sd * rng.normal(), "wait": rng.exponential(), "hit": rng.random() < p.chance}


def trial(seed: int) -> Trial:
    seeds = ([seed, call] for call in itertools.count())

    def run(n: int, sd: float = 1.0, chance: float = 0.5) -> gs.Runs:
        return gs.replicate(draws, n, params={"sd": sd, "chance": chance}, seed=next(seeds), threads=1)

    def share(n: int, chance: float) -> gs.Estimate:
        return run(n, chance=chance).mean("hit")

    first, second = run(1000), run(1000, sd=3.0)
    a, b = first.mean("normal"), second.mean("normal")
    yield "a - b, n = 1,000 each", a - b, 0.0
    yield "the same, n = 2 and 1,000", run(2, sd=0.1).mean("normal") - b, 0.0
    yield "the same, n = 6 and 1,000", run(6, sd=0.5).mean("normal") - b, 0.0
    yield "the same, n = 10 each", run(10).mean("normal") - run(10, sd=3.0).mean("normal"), 0.0
    yield "the sum of 8 calls of n = 3", sum(run(3).mean("normal") for _ in range(8)), 80.0
    yield "log(a b) / (a + b)", np.log(a * b) / (a + b), math.log(100) / 20
    yield "ratio of exponentials, n = 50", run(50).mean("wait") / run(50).mean("wait"), 1.0
    yield "p - q, 3 hits and 1 expected", share(100, 0.03) - share(100, 0.01), 0.02
    yield "p / q, 5 hits and 50", share(1000, 0.005) / share(1000, 0.05), 0.1
    yield "p q, 3 hits each", share(100, 0.03) * share(100, 0.03), 0.03**2
    yield "difference of medians", first.quantile(0.5, "wait") - second.quantile(0.5, "wait"), 0.0
    yield "ratio of variances", second.variance("normal") / first.variance("normal"), 9.0
    integral = gs.integrate(math.exp, (0, 1), 256, method="sobol", seed=next(seeds), threads=1)
    yield "a Sobol integral plus a mean", 30 * integral + a, 30 * math.expm1(1) + 10
