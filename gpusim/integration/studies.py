"""Integrates by a design that models have too: antithetic pairs, or scrambled Sobol points."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpusim import jobs
from gpusim.estimates.designs.study import Design, Evaluation, Study
from gpusim.estimates.sample import Sample
from gpusim.integration.problem import Problem
from gpusim.kernels.jobs.items import first_uniforms
from gpusim.runtime.elementwise import apply


def run(lay_out: Callable[[Study, int, int], Design], problem: Problem, settings: jobs.Settings) -> Sample:
    def describe(failed: Evaluation) -> str:
        uniforms = apply(first_uniforms, np.array([failed.item]), fixed=(failed.streams,))
        return problem.describe(uniforms, failed.number, failed.point)

    study = Study(problem.task, problem.work, describe, problem.size, problem.task.dimensions)
    return problem.run(lay_out(study, settings.budget, settings.key), settings)
