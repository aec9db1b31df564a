"""A reduce job, compiled and bound to copies of its values, so that any of its items can be run again."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler import program
from gpusim.compiler.outputs import Outputs
from gpusim.compiler.program import Program
from gpusim.kernels.jobs.reduce import reduce
from gpusim.kernels.moments import Layout

REDUCE_WORDS = 7
ORDER = 4
"""The highest moment that a job keeps. The error of a variance needs the fourth."""


class Job(NamedTuple):
    """The argument of the `reduce` kernel."""

    evaluate: Callable[[Any, int], Any]
    task: Any
    order: int
    scales: np.ndarray | None = None
    is_sweep: bool = False
    stride: int = 1
    """In a sweep of independent points, their number: point k then takes streams k, k + stride, ..."""


@dataclass(frozen=True)
class Part:
    """The points that share one program."""

    program: Program
    arguments: list[Any]
    points: np.ndarray
    table: np.ndarray | None = None
    """By point, the arguments that differ, as 64-bit words."""
    arrays: dict[int, list[np.ndarray]] = dataclasses.field(default_factory=dict)
    """For a column of the table that stands for arrays, those that its entries are indices of."""


class Work:
    def __init__(self, parts: list[Part], order: int, bindings: Sequence[tuple[Program, Job]] = ()) -> None:
        self.parts, self.order = parts, order
        self.bindings = bindings
        """The jobs that its programs were bound to, for a checkpoint. They stay in this process."""
        self.notes: tuple[str, ...] = ()
        """For the user, in the result's `info`."""
        self.points = np.concatenate([part.points for part in parts]) if parts[1:] else parts[0].points
        """In the order of the rows of its moments."""
        self.outputs: Outputs | None = None
        """None if the function faults on every path."""
        for part in parts:
            self.outputs = self.outputs or part.program.outputs
        self.layout = Layout(self.outputs.columns if self.outputs else 1, order)

    def with_parts(self, parts: list[Part]) -> Work:
        work = Work(parts, self.order, self.bindings)
        work.notes = self.notes
        return work

    def only(self, points: Sequence[int] | np.ndarray) -> Work:
        parts = []
        for part in self.parts:
            if (chosen := np.isin(part.points, points)).any():
                table = None if part.table is None else part.table[chosen]
                parts.append(dataclasses.replace(part, points=part.points[chosen], table=table))
        return self.with_parts(parts)


def compile_job(job: Job) -> tuple[Program, list[Any]]:
    function = job.task.function
    key: Any = getattr(getattr(function, "py_func", function), "__code__", type(function))
    return program.find(reduce, job, REDUCE_WORDS, key)


def frozen(argument: Any) -> Any:
    """A copy of an array that its owner could still change."""
    is_open = isinstance(argument, np.ndarray) and (argument.flags.writeable or not argument.flags.owndata)
    return argument.copy() if is_open else argument


def single_point(job: Job) -> Work:
    compiled, arguments = compile_job(job)
    return Work(
        [Part(compiled, list(map(frozen, arguments)), np.zeros(1, np.int64))], job.order, [(compiled, job)]
    )
