"""Independent uniform points."""

from __future__ import annotations

from gpusim import jobs
from gpusim.estimates.sample import Sample
from gpusim.integration.problem import Problem
from gpusim.kernels.jobs.items import independent_point
from gpusim.runtime.work import Job


def run(problem: Problem, settings: jobs.Settings) -> Sample:
    return jobs.run(
        lambda scales: problem.work(Job(independent_point, problem.task, 4, scales)),
        problem.describe_independent,
        settings,
        factor=problem.volumes[:, None],
    )
