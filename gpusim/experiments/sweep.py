"""Replications of a model at every point of a grid, as one job."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gpusim import jobs
from gpusim.compiler.captures import Parameters
from gpusim.estimates.designs.study import Study
from gpusim.experiments.methods import METHODS, Task
from gpusim.experiments.replicate import DEFAULT_BUDGET
from gpusim.experiments.runs import Runs
from gpusim.grids import read_grid
from gpusim.kernels.checks import require_option
from gpusim.runtime.grid_work import grid_work
from gpusim.runtime.work import Job, Work
from gpusim.tables import Sweep


def sweep(
    model: Callable[..., Any],
    grid: Mapping[str, Any] | Sequence[Mapping[str, Any]],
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
    device: str | Sequence[str] = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | Callable[..., Any] | None = None,
) -> Sweep:
    """Run `model(rng, p)` `n` times at each point of a grid, whose values override `params`.

    `grid` is a dict of lists, for their Cartesian product, or a list of dicts. By default replication i has
    the same stream at every point (common random numbers), so each point equals `replicate` with the same
    seed, and differences between points have small errors. `independent=True` gives each its own streams.
    With a tolerance, the points stop together. The other keywords are those of `replicate`.
    """
    points = read_grid(grid, "grid", params)
    shared = jobs.read_parameters(model, params, "rng", is_needed=True)
    assert shared is not None
    require_option("method", method, *METHODS)
    placement = jobs.read_placement(device, threads, executor, checkpoint, progress)
    settings = jobs.read_settings(
        n,
        rtol,
        atol,
        outputs,
        seed,
        engine,
        method,
        placement,
        default_budget=DEFAULT_BUDGET,
        keep=keep,
        independent_points=points.size if independent else 0,
    )

    def work_of(job: Job) -> Work:
        def job_at(changes: dict[str, Any]) -> Job:
            parameters = Parameters(shared.values | changes)
            return job._replace(task=job.task._replace(parameters=parameters), is_sweep=True)

        work = grid_work(job_at, points.columns, points.size)
        work.notes = points.notes_on(work)
        return work

    study = Study(
        Task(model, shared, settings.streams),
        work_of,
        lambda item: f"item {item.number} at {points.describe(item.point)}",
        points.size,
        is_independent=bool(independent),
        keeps=bool(keep),
    )
    design = METHODS[method](study, settings.budget, settings.key)
    sample = jobs.run(design, settings, {"model": model, **points.given})
    jobs.warn(sample.warnings)
    return Sweep(sample, points, functools.partial(Runs, sample), sample.mean)
