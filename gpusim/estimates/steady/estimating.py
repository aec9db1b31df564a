"""Steady-state estimates. Those of one job share a sample, so that they combine with their covariance."""

from __future__ import annotations

import dataclasses
import functools
import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusim.errors import warn_of_accuracy
from gpusim.estimates.doubts import Concerns, name_cells
from gpusim.estimates.estimate import Estimate
from gpusim.estimates.influence import Term
from gpusim.estimates.sample import Output, Sample
from gpusim.estimates.steady.series import Series, error_by_batches
from gpusim.estimates.steady.warmup import Flaw, average, examine

SHORTEST_SERIES = 4
STEADY = "steady"
"""The feature of a term whose column is the first after the warm-up. Its `at` is 1 if batches serve."""


@dataclass(frozen=True, eq=False)
class SteadySample(Sample):
    """It leaves out the job's doubts about single times, which say little about a mean over many."""

    job: Sample

    @staticmethod
    def of(job: Sample) -> SteadySample:
        if STEADY not in vars(job):
            own = {field.name: getattr(job, field.name) for field in dataclasses.fields(Sample)}
            own["doubts"] = tuple(doubt for doubt in job.doubts if doubt.cells is None)
            vars(job)[STEADY] = SteadySample(**own, job=job)
        return vars(job)[STEADY]

    @property
    def n(self) -> int:
        return self.job.n

    @property
    def means_and_errors(self) -> tuple[np.ndarray, np.ndarray]:
        return self.job.means_and_errors

    def error_of(self, terms: list[Term], shape: tuple[int, ...]) -> np.ndarray:
        fields = [[np.broadcast_to(f, shape) for f in (t.weight, t.point, t.column, t.at)] for t in terms]
        errors = np.empty(shape)
        for index in np.ndindex(shape):
            errors[index] = self._error([[field[index].item() for field in term] for term in fields])
        return errors

    def _error(self, terms: list[list[Any]]) -> float:
        weights, points, firsts, by_batches = zip(*terms, strict=True)
        spans = [self.outputs.span(self.output_of_column[first]) for first in firsts]
        places = list(zip(points, firsts, spans, strict=True))
        if all(by_batches):
            means = self.means_and_errors[0]
            parts = [Series(means[point, span], span.stop - first) for point, first, span in places]
            return error_by_batches(weights, parts)
        averages = [average(self.job, point, np.arange(first, span.stop)) for point, first, span in places]
        return functools.reduce(operator.add, map(operator.mul, averages, weights)).stderr


class SteadyEstimate(Estimate):
    """The `Estimate` of a long-run mean."""

    def __init__(self, estimate: Estimate, warmup: Any) -> None:
        vars(self).update(vars(estimate))
        # A formula in this estimate copies its attributes, but has no warm-up. So that is a property.
        self._warmup: Any = warmup if np.ndim(warmup) else int(warmup)

    @property
    def warmup(self) -> Any:
        """How many values were dropped from the start of each series. A sweep has one for each point."""
        return self._warmup

    def __getitem__(self, index: Any) -> SteadyEstimate:
        """Some points of a sweep."""
        return SteadyEstimate(super().__getitem__(index), self._warmup[index])

    def __copy__(self) -> SteadyEstimate:
        return SteadyEstimate(super().__copy__(), self._warmup)


def steady_state(job: Sample, points: Any, output: Output) -> SteadyEstimate:
    """At one point, or at an array of them."""
    columns = job.real_columns(output, "a steady state")
    if np.ndim(columns) != 1 or len(columns) < SHORTEST_SERIES:
        found = f"has the shape {np.shape(columns)}" if np.ndim(columns) else "is one number"
        raise ValueError(
            f"steady_state needs a series in time: a one-dimensional array or list of at least "
            f"{SHORTEST_SERIES} values, such as each customer's wait. This output {found}"
        )
    findings = [examine(job, point, columns) for point in np.ravel(points).tolist()]

    def field(name: str) -> np.ndarray:
        values = np.array([getattr(finding, name) for finding in findings])
        return values.reshape(np.shape(points) + values.shape[1:])

    warmup, leans = field("warmup"), field("leans")
    term = Term(1.0, points, columns[warmup], STEADY, field("by_batches"), leans[..., 1], leans[..., 0])
    estimate = Estimate(SteadySample.of(job), field("value"), field("error"), [term])
    estimate._freedom = int(field("freedom").min())
    flaws = _flaws(job, points, columns, field("flaw"))
    warn_of_accuracy(flaws)
    return SteadyEstimate(estimate._warned_of(_job_warnings(job, points, columns) | flaws), warmup)


def _flaws(job: Sample, points: Any, columns: np.ndarray, flaws: np.ndarray) -> Concerns:
    concerns = {}
    for flaw in Flaw:
        if (has_it := flaws == flaw).any():
            cells = job.no_cells()
            cells[np.asarray(points)[has_it][:, None], columns] = True
            opening, subject = name_cells(job, cells)
            concerns[f"{opening}{subject} {flaw.value}"] = has_it
    return concerns


def _job_warnings(job: Sample, points: Any, columns: np.ndarray) -> Concerns:
    """Those that concern most of a series, such as of a heavy tail."""
    doubts = [(doubt.text, doubt.cells) for doubt in job.doubts if doubt.cells is not None]
    varies = job.means_and_errors[1] > 0  # A few replications often agree at a single time.
    found = {text: (cells & varies)[:, columns].mean(axis=1)[points] > 0.5 for text, cells in doubts}
    return {text: where for text, where in found.items() if where.any()}
