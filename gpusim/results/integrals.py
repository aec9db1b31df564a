"""Turns a sample's means into integrals."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from gpusim.errors import ModelError
from gpusim.estimates import Estimate, intervals
from gpusim.estimates.sample import Sample
from gpusim.problems.problem import Problem
from gpusim.results.sweep import Sweep

_NOTHING = np.zeros((0, 0), bool)


class _Integrals(NamedTuple):
    """It keeps no hold on the user's function or laws, so a table of integrals pickles."""

    sample: Sample
    volumes: np.ndarray
    is_bounded: list[bool]
    """By point."""
    missed: np.ndarray
    """By point and column. It is empty if the job has no doubts."""

    def estimate(self, points: Any, column: Any) -> Estimate:
        with np.errstate(over="ignore", invalid="ignore"):
            estimate = self.sample.mean_times(self.volumes[points], points, column)
        if not (math.isfinite(value) if type(value := estimate.value) is float else np.isfinite(value).all()):
            raise ModelError("the integral is beyond float64; scale the integrand down")
        return estimate

    def _at_one_point(self, point: int, column: Any) -> Estimate:
        estimate = self.estimate(point, column)
        if self.sample.doubts and self.volumes[point] and self.missed[point, column].any():
            volume = float(self.volumes[point]) * (1.0 if self.is_bounded[point] else math.inf)
            estimate._interval = functools.partial(intervals.for_no_hits, volume, self.sample.n)
        return estimate

    def at(self, point: int) -> Any:
        sample, estimate = self.sample, functools.partial(self._at_one_point, point)
        estimates = [sample.by_parts(output, estimate) for output in range(len(sample.outputs.shapes))]
        if sample.outputs.is_dict:
            return dict(zip(sample.names or (), estimates, strict=True))
        return tuple(estimates) if sample.outputs.is_tuple else estimates[0]


def integrals_of(problem: Problem, sample: Sample) -> Any:
    """An estimate, a tuple or a dict of them, or a table of any of those."""
    missed = sample.missed_outputs() if sample.doubts else _NOTHING
    integrals = _Integrals(sample, problem.volumes, [each.is_bounded for each in problem.domains], missed)
    if problem.grid is None:
        return integrals.at(0)
    return Sweep(sample, problem.grid, integrals.at, integrals.estimate)
