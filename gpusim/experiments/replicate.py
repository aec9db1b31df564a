"""Independent replications of a model."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from gpusim import jobs
from gpusim.compiler.captures import Parameters
from gpusim.experiments.runs import Runs
from gpusim.kernels.jobs.items import replication
from gpusim.runtime.work import Job, single_point

DEFAULT_BUDGET = 10**8


class Task(NamedTuple):
    function: Callable[..., Any]
    parameters: Parameters | None
    streams: Any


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
    """Run `model(rng)` or `model(rng, p)` `n` times, each with its own stream.

    `n` is 10**6 by default. With `rtol` or `atol` it is the budget, 10**8 by default, and the run stops
    once every output's mean has `stderr <= max(atol, rtol * abs(value))`. `keep=True` stores each
    replication's outputs; otherwise memory does not grow with `n`.
    """
    parameters = jobs.read_parameters(model, params, "rng")
    jobs.check_method(method, ("plain",))
    settings = jobs.read_settings(locals(), DEFAULT_BUDGET)
    task = Task(model, parameters, settings.streams)
    sample = jobs.run(
        lambda scales: single_point(Job(replication, task, 4, scales)),
        lambda item, _: f"item {item}",
        settings,
        bool(keep),
    )
    jobs.warn(sample.warnings)
    return Runs(sample)
