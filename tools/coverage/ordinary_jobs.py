"""How often a job with nothing wrong in it warns."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import gpusim as gs
from gpusim.cli.cases.jobs import PARAMETERS
from tools.coverage.counting import Table, percent
from tools.coverage.hard_cases import event

SIZES = (10**2, 10**3, 10**4, 10**5, 10**6)
MOST_DRAWS = 10**6
"""About the most in one job. A larger job's cell stays empty."""


def exponential(rng: gs.Generator) -> float:
    return rng.exponential()


def exponentials(rng: gs.Generator) -> np.ndarray:
    return rng.exponential(size=50)


def scaled(rng: gs.Generator, p: Any) -> float:
    return rng.exponential(p.scale)


def waiting(rng: gs.Generator, p: Any) -> float:
    wait = total = 0.0
    for _ in range(1000):
        wait = max(0.0, wait + rng.exponential(p.service) - rng.exponential(1.0))
        total += wait
    return total / 1000


def jobs() -> Iterator[tuple[str, Callable[..., Any], int]]:
    """Each comes with its name, and a rough count of the draws for one replication at all its points."""
    job = functools.partial
    yield "an exponential", job(gs.replicate, exponential), 1
    yield "a proportion of 2%", job(gs.replicate, event, params={"chance": 0.02}), 1
    for name, params in PARAMETERS.items():
        draws = 1 if name == "european_call" else 100 if name in ("queue", "call_centre") else 10
        yield f"`{name}`", job(gs.replicate, getattr(gs.models, name), params=params), draws
    for method in ("antithetic", "sobol"):
        call = job(gs.replicate, gs.models.european_call, params=PARAMETERS["european_call"], method=method)
        yield f'`european_call`, `"{method}"`', call, 10
    yield "an array of 50 exponentials", job(gs.replicate, exponentials), 100
    scales = {"scale": range(1, 201)}
    yield "200 independent exponentials", job(gs.sweep, scaled, scales, independent=True), 1000
    losses = job(gs.sweep, gs.models.compound_loss, {"claims": np.linspace(3, 6, 20)}, independent=True)
    yield "20 independent `compound_loss`", job(losses, params=PARAMETERS["compound_loss"]), 1000
    yield "a queue's mean wait, at three loads", job(gs.sweep, waiting, {"service": [0.7, 0.8, 0.9]}), 1000


def table(seeds: range) -> Table:
    yield "job", *(f"n = {n:,}" for n in SIZES)
    for name, job, draws in jobs():
        shares = [
            percent([bool(job(n, seed=seed, threads=1).warnings) for seed in seeds])
            if n * draws <= MOST_DRAWS
            else ""
            for n in SIZES
        ]
        yield name, *shares
