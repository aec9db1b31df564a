"""The one route from a problem to its sample."""

from __future__ import annotations

from gpusim.errors import warn_of_accuracy
from gpusim.estimates.sample import Sample
from gpusim.jobs import diagnostics
from gpusim.methods import METHODS
from gpusim.problems.plans import run_plan
from gpusim.problems.problem import Problem
from gpusim.problems.settings import Settings
from gpusim.runtime.reduce.compile_notice import CompileNotice


def solve(problem: Problem, settings: Settings) -> Sample:
    with CompileNotice(settings.placement.progress):
        plan = METHODS[settings.method](problem, settings)
        sample = run_plan(problem, plan, settings)
        sample = sample.warned_of(*diagnostics.doubts(problem, sample))
    warn_of_accuracy(sample.warnings)
    return sample
