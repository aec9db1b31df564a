"""`replicate` and `sweep`."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gpusim.jobs.running import solve
from gpusim.kernels.checks import require_option
from gpusim.methods import FOR_MODELS
from gpusim.problems.grids import read_grid
from gpusim.problems.model import read_model
from gpusim.problems.settings import Points, read_settings
from gpusim.results import Runs, Sweep

BUDGET = 10**8


def replicate(
    model: Callable[..., Any],
    n: float | None = None,
    *,
    rtol: float | None = None,
    atol: float | None = None,
    params: Mapping[str, Any] | None = None,
    outputs: Sequence[str] | None = None,
    keep: bool = False,
    seed: Any = None,
    engine: Any = "philox",
    method: str = "plain",
    precision: str = "double",
    device: str | Sequence[str] = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | Callable[..., Any] | None = None,
) -> Runs:
    """Run `model(rng)` or `model(rng, p)` `n` times, each with its own stream, and give the `Runs`.

    `rng` has the methods of `Generator`, and `rng.item` is the replication's number. A model may instead take
    no `rng`, and draw from `random` or `numpy.random`. Arguments that `params` names get those values.
    The model returns a number, a bool, an array, or a tuple of those.

    `n` is 10**6 by default. With `rtol` or `atol` it is the budget, 10**8 by default, and the run stops once
    every output's mean has `stderr <= max(atol, rtol * abs(value))`. `keep=True` stores each replication's
    outputs; otherwise memory does not grow with `n`.

    `method="antithetic"` runs pairs that take u and 1 - u, and rounds `n` down to an even number. `"sobol"`
    gives each draw a dimension of a scrambled Sobol point, and rounds `n` down to a power of two. The other
    keywords are those of `integrate`.
    """
    require_option("method", method, *FOR_MODELS)
    shared = (n, rtol, atol, outputs, seed, engine, method, device, threads, executor, checkpoint, progress)
    settings = read_settings(*shared, budget=BUDGET, precision=precision, keep=keep)
    return Runs(solve(read_model(model, params, None, settings.streams), settings))


def sweep(
    model: Callable[..., Any],
    grid: Points,
    n: float | None = None,
    *,
    rtol: float | None = None,
    atol: float | None = None,
    params: Mapping[str, Any] | None = None,
    outputs: Sequence[str] | None = None,
    independent: bool = False,
    keep: bool = False,
    seed: Any = None,
    engine: Any = "philox",
    method: str = "plain",
    precision: str = "double",
    device: str | Sequence[str] = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | Callable[..., Any] | None = None,
) -> Sweep[Runs]:
    """Run `model(rng, p)` `n` times at each point of a grid, whose values override `params`.

    A model whose arguments have their names gets them as keywords.
    `grid` is a dict of lists, for their Cartesian product, a list of dicts, or a DataFrame with a row for
    each point. By default replication i has the same stream at every point (common random numbers), so each
    point equals `replicate` with the same seed, and differences between points have small errors.
    `independent=True` gives each its own streams. With a tolerance, the points stop together. The other
    keywords are those of `replicate`.
    """
    points = read_grid(grid, "grid", params)
    require_option("method", method, *FOR_MODELS)
    shared = (n, rtol, atol, outputs, seed, engine, method, device, threads, executor, checkpoint, progress)
    independent_points = points.size if independent else 0
    settings = read_settings(
        *shared, budget=BUDGET, precision=precision, keep=keep, independent_points=independent_points
    )
    sample = solve(read_model(model, params, points, settings.streams), settings)
    return Sweep(sample, points, functools.partial(Runs, sample), sample.mean)
