"""An integral, or a grid of them, as each method of integration sees it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpusim import jobs
from gpusim.compiler.captures import Parameters
from gpusim.estimates.designs.study import Design
from gpusim.estimates.sample import Sample
from gpusim.grids import Grid, read_grid
from gpusim.integration.domain import Domain, read_limits
from gpusim.kernels.jobs.items import integrand
from gpusim.runtime.grid_work import Columns, grid_work
from gpusim.runtime.work import Job, Work, single_point

_LIMITS = "<limits>"
D = TypeVar("D", bound=Domain)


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


class Problem:
    """The estimate at each point is the mean of `task.evaluate` times the volume of the point's domain."""

    def __init__(self, task: Task, grid: Grid | None, domains: Sequence[Domain]) -> None:
        self.task, self.grid, self.domains, self.size = task, grid, domains, len(domains)
        self.volumes = np.array([domain.volume for domain in domains])
        self.varies = domains[0] is not domains[-1]

    @property
    def columns(self) -> Columns:
        """What differs from point to point."""
        if self.grid is None:
            return {}
        limits = {_LIMITS: [domain.table for domain in self.domains]} if self.varies else {}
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
        if self.task.parameters is not None and not self.varies:
            work.notes = self.grid.notes_on(work)
        return work

    def run(self, design: Design, settings: jobs.Settings) -> Sample:
        given = {"f": self.task.function, "domain": self.domains if self.varies else self.domains[0]}
        return jobs.run(
            design, settings, given | (self.grid.given if self.grid else {}), self.volumes[:, None]
        )

    def describe(self, uniforms: Any, item: int, point: int) -> str:
        """Name a sample in an error, from the first of the uniforms that placed it."""
        return self._with_item(self.domains[point].describe_point(uniforms), item, point)

    def describe_independent(self, item: int, point: int) -> str:
        return self._with_item(self.domains[point].describe_draws(self.task.streams, item), item, point)

    def _with_item(self, text: str, item: int, point: int) -> str:
        return f"{text} (item {item}{f' at {self.grid.describe(point)}' if self.grid else ''})"


def read_problem(f: Callable[..., Any], limits: Any, params: Any, over: Any, streams: Any) -> Problem:
    def box_at(values: dict[str, Any]) -> Domain:
        return read_limits(value_at("limits", limits, values))

    grid = None if over is None else read_grid(over, "over", params)
    parameters = parameters_for(f, params, grid, callable(limits))
    domains = domains_by_point("limits", box_at, params, grid, callable(limits))
    first, is_bounded = domains[0], all(domain.is_bounded for domain in domains)
    task = Task(integrand, f, parameters, streams, len(first.sides), first.is_scalar, is_bounded, first.table)
    return Problem(task, grid, domains)


def parameters_for(f: Callable[..., Any], params: Any, grid: Grid | None, varies: bool) -> Parameters | None:
    """If the domain `varies` with the parameters, the function need not take them."""
    is_for_domain = varies and not jobs.takes_parameters(f)
    return jobs.read_parameters(f, None if is_for_domain else params, "x", bool(grid) and not is_for_domain)


def domains_by_point(
    name: str, domain_at: Callable[[dict[str, Any]], D], params: Any, grid: Grid | None, varies: bool
) -> list[D]:
    if not varies:
        return [domain_at({})] * (grid.size if grid else 1)
    points = [grid.point(index) for index in range(grid.size)] if grid else [{}]
    domains = [domain_at({**(params or {}), **point}) for point in points]
    if len({(len(domain.sides), domain.is_scalar) for domain in domains}) > 1:
        raise ValueError(f"{name} must give the same number of dimensions at every point")
    return domains


def value_at(name: str, given: Any, values: dict[str, Any]) -> Any:
    """An argument that may be a function of `p`."""
    if not callable(given):
        return given
    p = SimpleNamespace(**values)
    try:
        return given(p)
    except AttributeError as error:
        if error.obj is not p:
            raise
        raise ValueError(
            f"{name} reads {error.name!r}, but the parameters are {', '.join(map(repr, values))}"
        ) from None
