"""The one route from a problem to its sample."""

from __future__ import annotations

from gpusim.errors import ModelError, warn_of_accuracy
from gpusim.estimates.sample import Sample
from gpusim.jobs import diagnostics, precision, table_errors
from gpusim.kernels.precision import SINGLE
from gpusim.methods import METHODS
from gpusim.problems import habits
from gpusim.problems.plans import run_plan
from gpusim.problems.problem import Problem
from gpusim.problems.settings import Settings
from gpusim.runtime.reduce.compile_notice import CompileNotice


def solve(given: Problem, settings: Settings) -> Sample:
    is_single = settings.precision == SINGLE
    problem = given.with_precision(SINGLE) if is_single else given
    with CompileNotice(settings.placement.progress):
        try:
            plan = METHODS[settings.method](problem, settings)
            sample = run_plan(problem, plan, settings)
        except ModelError as error:
            habits.explain(problem, error)
            raise
        sample = sample.warned_of(
            *diagnostics.misreadings(problem, sample), *diagnostics.doubts(problem, sample)
        )
        sample = sample.warned_of(*table_errors.table_doubts(problem, plan, settings, sample))
        if is_single:
            sample = sample.warned_of(*precision.rounding_doubts(problem, given, settings, sample, sample.n))
        else:
            sample = precision.with_advice_on_cards(sample)
    warn_of_accuracy(sample.warnings)
    return sample
