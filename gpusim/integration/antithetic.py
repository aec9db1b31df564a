"""Pairs of points that mirror each other in the centre of the box."""

from __future__ import annotations

from gpusim import jobs
from gpusim.estimates.designs import antithetic
from gpusim.estimates.sample import Sample
from gpusim.integration.problem import Problem
from gpusim.integration.studies import study_of


def run(problem: Problem, settings: jobs.Settings) -> Sample:
    return jobs.run_study(study_of(problem), antithetic.design, settings)
