"""An integral, or a grid of them, as each method of integration sees it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from gpusim import jobs
from gpusim.compiler.captures import Parameters
from gpusim.grids import Grid, read_grid
from gpusim.integration.domain import Domain, read_limits
from gpusim.kernels.jobs.items import first_uniforms, integrand
from gpusim.runtime.elementwise import apply
from gpusim.runtime.grid_work import Columns, grid_work
from gpusim.runtime.work import Job, Work, single_point

_LIMITS = "<limits>"


class Task(NamedTuple):
    """In device code, `task.evaluate(task, source)` gives the value at the point that a source draws."""

    evaluate: Callable[[Any, Any], Any]
    function: Callable[..., Any]
    parameters: Parameters | None
    streams: Any
    dimensions: int
    is_scalar: bool
    is_bounded: bool = True
    limits: Any = None
    method: Any = None
    """Whatever the method needs in device code."""


@dataclass(frozen=True)
class Problem:
    """The estimate at each point is the mean of `task.evaluate` times the point's volume."""

    task: Task
    grid: Grid | None
    domains: list[Domain]
    """By point."""

    @property
    def size(self) -> int:
        return len(self.domains)

    @functools.cached_property
    def volumes(self) -> np.ndarray:
        return np.array([domain.volume for domain in self.domains])

    @property
    def columns(self) -> Columns:
        """What differs from point to point."""
        if self.grid is None:
            return {}
        limits = {} if self.domains[0] is self.domains[-1] else {_LIMITS: [d.table for d in self.domains]}
        return {**self.grid.columns, **limits}

    def task_at(self, changes: Mapping[str, Any]) -> Task:
        """`changes` has one point's entries of `columns`."""
        values, shared = dict(changes), self.task.parameters
        limits = values.pop(_LIMITS, self.task.limits)
        return self.task._replace(parameters=shared and Parameters(shared.values | values), limits=limits)

    def work(self, job: Job, methods: list[Any] | None = None) -> Work:
        """The job at every point. Its task is replaced, keeping `method` unless each point has its own."""
        if self.grid is None:
            return single_point(
                job if methods is None else job._replace(task=job.task._replace(method=methods[0]))
            )

        def job_at(changes: dict[str, Any]) -> Job:
            method = changes.pop("<method>", job.task.method)
            task = self.task_at(changes)._replace(method=method, streams=job.task.streams)
            return job._replace(task=task, is_sweep=True)

        work = grid_work(job_at, {**self.columns, **({"<method>": methods} if methods else {})}, self.size)
        if self.task.parameters is not None and self.domains[0] is self.domains[-1]:
            self.grid.unread_names(work)
        return work

    def describe(self, uniforms: Any, item: int, point: int) -> str:
        """Name a sample in an error, from the first of the uniforms that placed it."""
        where = f" at {self.grid.describe(point)}" if self.grid else ""
        return f"{self.domains[point].describe_point(uniforms)} (item {item}{where})"

    def describe_independent(self, item: int, point: int) -> str:
        return self.describe(apply(first_uniforms, np.array([item]), fixed=(self.task.streams,)), item, point)


def read_problem(f: Callable[..., Any], limits: Any, params: Any, over: Any, streams: Any) -> Problem:
    grid = None if over is None else read_grid(over, "over", params)
    is_for_limits = callable(limits) and not jobs.takes_parameters(f)
    parameters = jobs.read_parameters(
        f, None if is_for_limits else params, "x", bool(grid) and not is_for_limits
    )
    if callable(limits):
        points = [grid.point(index) for index in range(grid.size)] if grid else [{}]
        domains = [read_limits(_limits_at(limits, {**(params or {}), **point})) for point in points]
    else:
        domains = [read_limits(limits)] * (grid.size if grid else 1)
    shapes = {(len(domain.sides), domain.is_scalar) for domain in domains}
    if len(shapes) > 1:
        raise ValueError("limits must give the same number of dimensions at every point")
    is_bounded = all(domain.is_bounded for domain in domains)
    return Problem(
        Task(integrand, f, parameters, streams, *shapes.pop(), is_bounded, domains[0].table), grid, domains
    )


def _limits_at(limits: Callable[..., Any], values: dict[str, Any]) -> Any:
    p = SimpleNamespace(**values)
    try:
        return limits(p)
    except AttributeError as error:
        if error.obj is not p:
            raise
        raise ValueError(
            f"limits reads {error.name!r}, but the parameters are {', '.join(map(repr, values))}"
        ) from None
