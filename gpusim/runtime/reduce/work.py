"""A reduce job, compiled and bound to copies of its values, so that any of its items can be run again."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler.captures import Parameters
from gpusim.compiler.outputs import Outputs
from gpusim.compiler.program import Program
from gpusim.kernels.moments import Layout
from gpusim.kernels.precision import DOUBLE
from gpusim.runtime.reduce.tallies.sums import Bins

REDUCE_WORDS = 7
ORDER = 4
"""The highest moment that a job keeps. The error of a variance needs the fourth."""


class Task(NamedTuple):
    """In device code, `task.evaluate(task, source)` gives the user's outputs for one source of draws."""

    evaluate: Callable[[Any, Any], Any]
    function: Callable[..., Any]
    parameters: Parameters | None
    streams: Any
    dimensions: int = 0
    """How many draws an integral takes. A model takes as many as it likes."""
    is_scalar: bool = False
    is_bounded: bool = True
    limits: Any = None
    strata: Any = None
    precision: str = DOUBLE


class Job(NamedTuple):
    """The argument of the `reduce` kernel."""

    evaluate: Callable[[Any, int], Any]
    task: Task
    order: int = ORDER
    scales: np.ndarray | None = None
    is_sweep: bool = False
    stride: int = 1
    """In a sweep of independent points, their number: point k then takes streams k, k + stride, ..."""
    dense_tallies: str | None = None
    """A reason to make its tallies scratch arrays."""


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
        self.bins: Bins | None = None
        if self.outputs and self.outputs.tallies:
            self.bins = Bins(self.outputs.is_bin, len(self.points), self.outputs.bins)

    def without_bins(self) -> Work:
        """Its layout is that of the kernel's rows, which leave tallies out."""
        work = copy.copy(self)
        work.layout = Layout(max(1, self.layout.columns - (self.bins.bins if self.bins else 0)), self.order)
        return work

    def with_parts(self, parts: list[Part]) -> Work:
        work = Work(parts, self.order, self.bindings)
        work.notes = self.notes
        return work

    def repeated(self, copies: int) -> Work:
        """Point k becomes the points from k * copies on."""

        def copied(part: Part) -> Part:
            points = (part.points[:, None] * copies + np.arange(copies)).ravel()
            table = None if part.table is None else part.table.repeat(copies, axis=0)
            return dataclasses.replace(part, points=points, table=table)

        return self.with_parts(list(map(copied, self.parts))) if copies > 1 else self

    def only(self, points: Sequence[int] | np.ndarray) -> Work:
        parts = []
        for part in self.parts:
            if (chosen := np.isin(part.points, points)).any():
                table = None if part.table is None else part.table[chosen]
                parts.append(dataclasses.replace(part, points=part.points[chosen], table=table))
        return self.with_parts(parts)
