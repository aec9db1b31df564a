"""An integral as the antithetic and Sobol designs see it."""

from __future__ import annotations

import numpy as np

from gpusim.estimates.designs.study import Evaluation, Study
from gpusim.integration.problem import Problem
from gpusim.kernels.jobs.items import first_uniforms
from gpusim.runtime.elementwise import apply


def study_of(problem: Problem) -> Study:
    def describe(failed: Evaluation) -> str:
        uniforms = apply(first_uniforms, np.array([failed.item]), fixed=(failed.streams,))
        return problem.describe(uniforms, failed.number, failed.point)

    task = problem.task
    return Study(task, problem.work, describe, problem.size, 4, problem.volumes[:, None], task.dimensions)
