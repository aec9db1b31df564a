"""Turns a sample's means into integrals."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from gpusim.errors import ModelError
from gpusim.estimates import Estimate, intervals
from gpusim.estimates.sample import Sample
from gpusim.integration.diagnostics import is_missed
from gpusim.integration.problem import Problem
from gpusim.tables import Sweep


class _Integrals(NamedTuple):
    """It keeps no hold on the user's function or laws, so a table of integrals pickles."""

    sample: Sample
    volumes: np.ndarray
    is_bounded: list[bool]
    """By point."""

    def estimate(self, points: Any, column: Any) -> Estimate:
        with np.errstate(over="ignore", invalid="ignore"):
            estimate = self.sample.mean_times(self.volumes[points], points, column)
        if not (math.isfinite(value) if type(value := estimate.value) is float else np.isfinite(value).all()):
            raise ModelError("the integral is beyond float64; scale the integrand down")
        return estimate

    def at(self, point: int) -> Any:
        sample, estimates = self.sample, []
        for output in range(len(sample.outputs.shapes)):
            estimates.append(self.estimate(point, sample.columns(output)))
            if sample.warnings and is_missed(self.volumes, sample, output)[point]:
                volume = float(self.volumes[point]) * (1.0 if self.is_bounded[point] else math.inf)
                estimates[-1]._interval = functools.partial(intervals.for_no_hits, volume, sample.n)
        return tuple(estimates) if sample.outputs.is_tuple else estimates[0]


def results(problem: Problem, sample: Sample) -> Any:
    """An estimate, a tuple of them, or a table of either."""
    integrals = _Integrals(sample, problem.volumes, [domain.is_bounded for domain in problem.domains])
    if problem.grid is None:
        return integrals.at(0)
    return Sweep(sample, problem.grid, integrals.at, integrals.estimate)
