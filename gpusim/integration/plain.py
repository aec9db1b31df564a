"""Independent uniform points."""

from __future__ import annotations

import numpy as np

from gpusim import jobs
from gpusim.estimates.designs.study import Design
from gpusim.estimates.sample import Sample
from gpusim.integration.problem import Problem
from gpusim.kernels.jobs.items import independent_point
from gpusim.runtime.work import ORDER, Job, Work


def run(problem: Problem, settings: jobs.Settings) -> Sample:
    def work_for(scales: np.ndarray | None) -> Work:
        return problem.work(Job(independent_point, problem.task, ORDER, scales))

    return problem.run(Design(work_for, problem.describe_independent, settings.budget), settings)
