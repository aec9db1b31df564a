"""Tells the user when the table that stands for a law has spoilt an expectation."""

from __future__ import annotations

import numpy as np

from gpusim.errors import ModelError
from gpusim.estimates.doubts import Doubt, name_cells
from gpusim.estimates.sample import Sample
from gpusim.problems.plans import Plan, run_plan
from gpusim.problems.problem import TABLE_ERROR, Problem
from gpusim.problems.settings import Settings

HARMLESS_SHIFT = 0.5
"""In standard errors. With such a bias, a 95% interval still covers 92% of the time."""
LONG_JOB, ITEMS_FOR_ONE_COMPARED = 2**24, 16
"""A long job compares only its first items."""

_CAUSE = (
    f"a law is held as a table, which has an error of {TABLE_ERROR} in probability and cuts off the far tails"
)
_REMEDY = (
    "Use a named law such as gs.Normal or gs.Gamma, with a proposal; or take the mean under "
    "gs.Truncated(law, t) and multiply it by law.sf(t); or pass a proposal as the law, and multiply the "
    "function by exp(law.logpdf(x) - proposal.logpdf(x))"
)


def table_doubts(problem: Problem, plan: Plan, settings: Settings, sample: Sample) -> tuple[Doubt, ...]:
    """Runs the same items again with the laws' accurate functions in place of their tables, and compares."""
    draws_tails = settings.method != "plain" and sample.n * plan.crowding * TABLE_ERROR > 1
    domains = [domain.without_tables(draws_tails) for domain in problem.own_domains]
    if all(new is old for new, old in zip(domains, problem.own_domains, strict=True)):
        return ()
    means, errors = sample.means_and_errors
    items, tabled = sample.outcome.moments.count, means
    # The first of the strata do not stand for the rest.
    if sample.n >= LONG_JOB and not plan.strata:
        items //= ITEMS_FOR_ONE_COMPARED
        tabled = _means(problem, plan, settings, items)
    try:
        shifts = np.abs(tabled - _means(problem.over(domains), plan, settings, items))
    except ModelError as error:
        text = f"{_CAUSE}. Their part in the result is unknown, since the function fails there: {error}"
        return (Doubt(text, ~sample.no_cells()),)
    allowed = np.maximum(HARMLESS_SHIFT * errors, TABLE_ERROR * np.abs(means))
    if not (cells := shifts > allowed).any():
        return ()
    opening, subject = name_cells(sample, cells)
    first = tuple(np.argwhere(cells)[0])
    text = (
        f"{opening}{_CAUSE}. That moved the mean of {subject} by about {shifts[first]:.2g}, against a "
        f"standard error of {errors[first]:.2g}. {_REMEDY}"
    )
    return (Doubt(text, cells),)


def _means(problem: Problem, plan: Plan, settings: Settings, items: int) -> np.ndarray:
    """The plan was made once, so VEGAS keeps its map, and each item its uniforms."""
    job = plan.job._replace(task=plan.job.task._replace(limits=problem.task.limits))
    unwatched = settings.placement._replace(checkpoint=None, progress=False)
    again = settings._replace(tolerance=None, placement=unwatched)
    return run_plan(problem, plan._replace(job=job, items=items), again).means_and_errors[0]
