"""A model that reads `p.level`, and the stages in which its levels run."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from gpusim.compiler.captures import Parameters, parameter_slots
from gpusim.problems.grids import Grid
from gpusim.problems.model import read_model
from gpusim.problems.parameters import require_callable, takes_parameters
from gpusim.problems.problem import Problem
from gpusim.runtime.reduce.work import Job, Work

LEVEL = "level"


def read_levelled_model(
    model: Callable[..., Any], params: Mapping[str, Any] | None, grid: Grid | None, streams: Any
) -> Problem:
    require_callable(model, params)
    if LEVEL in (params or ()) or (grid and LEVEL in grid.values):
        raise ValueError(f"multilevel sets p.{LEVEL} itself, so params and over must not name {LEVEL!r}")
    if not (takes_parameters(model) or _takes_level_by_name(model)):
        raise TypeError(
            f"multilevel must tell {getattr(model, '__name__', 'the model')} its level, so it must take "
            f"(rng, p) and read p.{LEVEL}, or have an argument called {LEVEL}"
        )
    return read_model(model, {**(params or {}), LEVEL: 0}, grid, streams)


def _takes_level_by_name(model: Callable[..., Any]) -> bool:
    try:
        inspect.signature(model).bind_partial(**{LEVEL: 0})
    except (TypeError, ValueError):
        return False
    return True


def reads_level(work: Work) -> bool:
    return any(LEVEL in parameter_slots(part.program.slots) for part in work.parts)


class Stage(Problem):
    """The replications of one level from number `first` on, which `streams` gives as its items from 0."""

    def __init__(self, whole: Problem, level: int, first: int, streams: Any) -> None:
        vars(self).update(vars(whole))
        assert whole.task.parameters is not None
        parameters = Parameters({**whole.task.parameters.values, LEVEL: level})
        self.task = whole.task._replace(parameters=parameters, streams=streams)
        self.level, self.first = level, first

    def work(self, job: Job, strata: Any = ()) -> Work:
        work = super().work(job, strata)
        if work.outputs and (len(work.outputs.shapes) > 1 or work.outputs.complexes):
            raise ValueError(
                "a multilevel model must return one real number or one real array: the fine value minus the "
                "coarse one, or at level 0 the value"
            )
        return work

    def describe(self, sample: str, item: int, point: int) -> str:
        return f"level {self.level}, {super().describe(sample, self.first + item, point)}"
