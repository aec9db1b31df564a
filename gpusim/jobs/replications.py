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
    """Run a simulation `n` times, and give the `Runs`, which has the statistics of its outputs.

    >>> def dice(rng, p):
    ...     return sum(rng.integers(1, 7) for _ in range(p.count))
    >>> runs = gs.replicate(dice, 10**5, params={"count": 3}, seed=1)
    >>> print(runs.mean())
    10.5139 ± 0.0093

    `model` makes one replication. It returns a number, a bool or an array, or a tuple or a dict of those.
    It is called in one of these ways:

    - `model(rng)`, where `rng` is the replication's own stream of random numbers. It has the methods of
      `Generator`, and `rng.item` is the replication's number.
    - `model(rng, p)`, where `p.name` is a value from the dict `params`.
    - With `params` as keywords, if they name its arguments. `rng` may then be left out: the model can draw
      from `random` or `numpy.random`, which use the replication's stream.

    `n` is 10**6 by default. With a tolerance, `rtol` or `atol`, the run stops once every output's mean has
    `stderr <= max(atol, rtol * abs(value))`. `n` is then the most replications to use, 10**8 by default.

    `keep=True` stores each replication's outputs, as `Runs.values`. Otherwise memory does not grow with `n`.

    `method` is "plain", "antithetic" or "sobol". "antithetic" runs pairs, in which one replication draws u
    where the other draws 1 - u, and rounds `n` down to an even number. "sobol" gives each draw a dimension
    of a scrambled Sobol point, and rounds `n` down to a power of two.

    The other keywords are those of `integrate`.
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
    """Run a simulation `n` times at each point of a grid of parameters, and give the `Sweep`.

    >>> def profit(rng, p):
    ...     demand = rng.uniform(0, 100)
    ...     return 3 * min(p.stock, demand) - p.stock
    >>> gs.sweep(profit, {"stock": [50, 70, 90]}, 10**4, seed=1)
    stock         value
       50  62.24 ± 0.48
       70  65.87 ± 0.70
       90  57.74 ± 0.84
    3 points; ± one standard error; n = 10,000; seed 1

    `grid` is a dict of lists, for every combination of their values, or it lists the points: a list of
    dicts, or a DataFrame with a row for each. The model gets a point's values as it gets `params`, and they
    take the place of any there that have the same names.

    By default, replication i has the same stream at every point (common random numbers). So each point
    equals `replicate` with the same seed, and differences between points have small errors.
    `independent=True` gives each point streams of its own. With a tolerance, all points stop together.

    The model and the other keywords are those of `replicate`.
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
