"""Independent replications of a model."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gpusim import jobs
from gpusim.estimates.designs.study import Study
from gpusim.experiments.methods import METHODS, Task
from gpusim.experiments.runs import Runs
from gpusim.kernels.checks import require_option
from gpusim.runtime.work import single_point

DEFAULT_BUDGET = 10**8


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
    device: str | Sequence[str] = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | Callable[..., Any] | None = None,
) -> Runs:
    """Run `model(rng)` or `model(rng, p)` `n` times, each with its own stream, and give the `Runs`.

    `rng` has the methods of `Generator`. The model returns a number, a bool, an array, or a tuple of those.

    `n` is 10**6 by default. With `rtol` or `atol` it is the budget, 10**8 by default, and the run stops once
    every output's mean has `stderr <= max(atol, rtol * abs(value))`. `keep=True` stores each replication's
    outputs; otherwise memory does not grow with `n`.

    `method="antithetic"` runs pairs that take u and 1 - u, and rounds `n` down to an even number. `"sobol"`
    gives each draw a dimension of a scrambled Sobol point, and rounds `n` down to a power of two. The other
    keywords are those of `integrate`.
    """
    parameters = jobs.read_parameters(model, params, "rng")
    require_option("method", method, *METHODS)
    placement = jobs.read_placement(device, threads, executor, checkpoint, progress)
    settings = jobs.read_settings(
        n, rtol, atol, outputs, seed, engine, method, placement, default_budget=DEFAULT_BUDGET, keep=keep
    )
    task = Task(model, parameters, settings.streams)
    study = Study(task, single_point, lambda item: f"item {item.number}", keeps=bool(keep))
    sample = jobs.run(METHODS[method](study, settings.budget, settings.key), settings, {"model": model})
    jobs.warn(sample.warnings)
    return Runs(sample)
