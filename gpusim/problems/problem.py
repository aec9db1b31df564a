"""An integral, an expectation or a model, at one point or over a grid, as every method sees it."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpusim.compiler.captures import Parameters
from gpusim.errors import ModelError
from gpusim.kernels.precision import SINGLE
from gpusim.problems.grids import Grid
from gpusim.runtime.reduce.binding import single_point
from gpusim.runtime.reduce.grid_work import grid_work
from gpusim.runtime.reduce.work import Job, Task, Work

_LIMITS, _STRATA = "<limits>", "<strata>"
TABLE_ERROR = 1e-10
"""In probability, of a table that stands for a law."""


class Domain:
    """Where a problem's samples lie. As it stands here it suits a model, which makes its own draws."""

    volume = 1.0
    is_bounded = True
    table: Any = None
    """What device code reads as `task.limits`."""
    items = "replications"
    noun = "the output"
    doubt = ""
    """A warning that the user probably meant another domain."""

    def in_single(self) -> Domain:
        return self

    def without_tables(self, draws_tails: bool) -> Domain:
        """With accurate functions for the tables that could matter, or itself if none could.

        A table that is drawn from matters only if the job `draws_tails` as small as the table's error.
        """
        return self

    def describe_point(self, uniforms: Any) -> str:
        """Name a sample in an error, from the first of the uniforms that placed it."""
        return ""

    def describe_draws(self, streams: Any, item: int) -> str:
        """Name the sample that an item's stream gives."""
        return ""

    def rims(self) -> Sequence[tuple[Domain, float]]:
        """What lies between each limit and the nearest float32 inside it, with its share of the volume."""
        return ()

    def in_every_item(self, n: int) -> str:
        return f"in all {n:,} replications"

    def no_hits_advice(self, share: float) -> str:
        """What follows "it is non-zero on less than"."""
        return f"{share:.3g} of them, but by an unknown amount. Raise n, or return a bool if it counts hits"

    def few_carriers_advice(self) -> str:
        return (
            "Raise n. If they stay few, the variance or even the mean may be infinite: use a quantile, or "
            "draw the large values more often with a proposal in gs.expect"
        )


class Problem:
    """The estimate at each point is the mean of `task.evaluate` times the volume of the point's domain.

    `given` has the user's arguments, under the names that checkpoints know them by.
    """

    def __init__(
        self, task: Task, grid: Grid | None, domains: Sequence[Domain], given: Mapping[str, Any]
    ) -> None:
        self.task, self.grid, self.domains, self.size = task, grid, domains, len(domains)
        self.given = {**given, **grid.given} if grid else given
        self.varies = domains[0] is not domains[-1]
        self.volumes = np.array([domain.volume for domain in domains])
        self.is_model = not task.dimensions

    def at(self, point: int) -> Problem:
        """One point by itself."""
        changes = {name: column[point] for name, column in self._columns().items()}
        return Problem(_changed(self.task, changes), None, [self.domains[point]], {})

    def with_precision(self, precision: str) -> Problem:
        changed = self.over([each.in_single() if precision == SINGLE else each for each in self.own_domains])
        changed.task = changed.task._replace(precision=precision)
        return changed

    @property
    def own_domains(self) -> Sequence[Domain]:
        """One for each point, or the one that all share."""
        return self.domains if self.varies else self.domains[:1]

    def over(self, own_domains: list[Domain]) -> Problem:
        changed = copy.copy(self)
        changed.domains = own_domains if self.varies else own_domains * self.size
        changed.task = self.task._replace(limits=own_domains[0].table)
        return changed

    def _columns(self) -> dict[str, Any]:
        """What differs from point to point."""
        limits = {_LIMITS: [domain.table for domain in self.domains]} if self.varies else {}
        return {**self.grid.columns, **limits} if self.grid else {}

    def work(self, job: Job, strata: Sequence[Any] = ()) -> Work:
        """The job, compiled at every point. Each point may have `strata` of its own."""
        if self.grid is None:
            return single_point(job)
        try:
            work = grid_work(
                lambda changes: job._replace(task=_changed(job.task, changes), is_sweep=True),
                self._columns() | ({_STRATA: strata} if strata[1:] else {}),
                self.size,
            )
        except ModelError as error:
            self.grid.require_readable(self.task.function, error)
            error.args = (f"{error}{self.grid.advice(error)}",)
            raise
        self.grid.require_readable(self.task.function, work)
        if self.task.parameters is not None and not self.varies:
            work.notes = self.grid.notes_on(work)
        return work

    def describe(self, sample: str, item: int, point: int) -> str:
        """Name an item in an error. `sample` is its domain's words for it."""
        text = f"item {item}{f' at {self.grid.describe(point)}' if self.grid else ''}"
        return f"{sample} ({text})" if sample else text


def _changed(task: Task, changes: Mapping[str, Any]) -> Task:
    values, shared = dict(changes), task.parameters
    limits, strata = values.pop(_LIMITS, task.limits), values.pop(_STRATA, task.strata)
    parameters = shared and Parameters(shared.values | values)
    return task._replace(parameters=parameters, limits=limits, strata=strata)
