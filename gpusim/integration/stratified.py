"""Pairs of points, spread evenly over small cells."""

from __future__ import annotations

from gpusim import jobs
from gpusim.estimates.sample import Sample
from gpusim.integration import pairs
from gpusim.integration.problem import Problem
from gpusim.kernels.jobs.strata import Strata


def run(problem: Problem, settings: jobs.Settings) -> Sample:
    count = settings.budget // 2
    if not count:
        raise ValueError("method='stratified' takes points in pairs, so n must be at least 2")
    sweep = min(count, pairs.longest_sweep(settings))
    slabs = pairs.slabs_for(sweep, problem.task.dimensions)
    return pairs.run(problem, settings, [Strata(float(count), float(sweep), slabs)])
