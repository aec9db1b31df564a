"""Turns a sample's means into integrals."""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from gpusim.errors import ModelError
from gpusim.estimates import Estimate, intervals
from gpusim.estimates.sample import Sample
from gpusim.integration.diagnostics import is_missed
from gpusim.integration.problem import Problem
from gpusim.tables import Sweep


def _integrals(problem: Problem, sample: Sample, points: Any, column: Any) -> Estimate:
    with np.errstate(over="ignore", invalid="ignore"):
        estimate = sample.mean(points, column) * problem.volumes[points]
    if not np.isfinite(estimate.value).all():
        raise ModelError("the integral is beyond float64; scale the integrand down")
    return estimate


def _at_point(problem: Problem, sample: Sample, point: int) -> Any:
    domain, estimates = problem.domains[point], []
    for output in range(len(sample.labels)):
        estimates.append(_integrals(problem, sample, point, sample.columns(output)))
        if sample.warnings and is_missed(problem, sample, output)[point]:
            volume = domain.volume * (1.0 if domain.is_bounded else math.inf)
            estimates[-1]._interval = functools.partial(intervals.for_no_hits, volume, sample.n)
    return tuple(estimates) if sample.outputs.is_tuple else estimates[0]


def results(problem: Problem, sample: Sample) -> Any:
    """An estimate, a tuple of them, or a table of either."""
    grid = problem.grid
    if grid is None:
        return _at_point(problem, sample, 0)
    # The table keeps no hold on the user's function, which might not pickle.
    problem = dataclasses.replace(problem, task=problem.task._replace(function=abs, parameters=None))
    return Sweep(
        sample,
        grid,
        functools.partial(_at_point, problem, sample),
        functools.partial(_integrals, problem, sample),
    )
