"""A method's plan for a problem, and how one is run to its budget or its tolerance."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler.outputs import Outputs, as_complex
from gpusim.compiler.program import error_at
from gpusim.estimates.doubts import Doubt, Places
from gpusim.estimates.sample import Sample
from gpusim.problems.problem import Problem
from gpusim.problems.settings import Settings
from gpusim.runtime.backends.base import Interrupted
from gpusim.runtime.checkpoints.fingerprint import LAYOUT
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.passes import Info
from gpusim.runtime.reduce.reducer import ItemFailed, run_alone
from gpusim.runtime.reduce.reduction import Outcome, next_test, reduce_items
from gpusim.runtime.reduce.scaling import corrections_for, has_lost_errors
from gpusim.runtime.reduce.work import Job, Work

MOST_RESCALINGS = 2
_UNFINISHED = Info("", 0, 0, 0.0, ())
_NEVER_RETURNED = Outputs(((),), None, False, ("float64",), (False,))
"""For the progress of a function that cannot end."""
_LOST_ERRORS = (
    "some points are over 1e200 times smaller than others, so their errors are lost; run them apart"
)


class Plan(NamedTuple):
    """What to run, and how to read it."""

    job: Job
    items: int
    describe_item: Callable[[int, int], str]
    """The words for an item and a point, in an error."""
    keeps: bool = False
    """Whether to store each item's outputs."""
    sample_type: Callable[..., Sample] = Sample
    """It takes the fields of `Sample`, and reads the moments, also for the test of a tolerance."""
    next_stop: Callable[[int], int] = next_test
    """The count after a given one at which a tolerance is tested."""
    layout: tuple[int, ...] = ()
    """Any numbers that follow from `n` and change what an item is. A checkpoint must share them."""
    strata: Sequence[Any] = ()
    """For the stratified methods: the `Strata` of each point, or one for all."""
    crowding: float = 1.0
    """How many times denser than usual the uniforms are, where they are densest."""
    copies: int = 1
    """How many times the job runs each point of the problem, as Sobol does for its scrambles."""
    seconds: float = 0.0
    """What making the plan took, if it ran items."""
    doubts: Callable[[Sample], tuple[Doubt, ...]] = lambda sample: ()
    """The method's own warnings about the finished run."""
    complete: Callable[[Sample], Sample] = lambda sample: sample
    """Adds what the method can learn only from the finished run."""
    notes: tuple[str, ...] = ()
    after_fault: Callable[[str], Plan | None] = lambda text: None
    """The plan to run instead, if the fault with this text is one that the method set for itself."""
    user_numbers: Callable[[int, int, int], tuple[int, int]] = lambda item, point, member: (item, point)
    """The item and the point as the user counts them, for one of the evaluations that make up an item."""


def run_plan(problem: Problem, plan: Plan, settings: Settings) -> Sample:
    """If a moment leaves the range of float64, the plan runs again with that column scaled."""
    scales, placement, given = None, settings.placement, {**problem.given, LAYOUT: plan.layout}
    for _ in range(1 + MOST_RESCALINGS):
        work = problem.work(plan.job._replace(scales=scales), plan.strata).repeated(plan.copies)
        reader = _Reader(problem, plan, settings, work, scales)
        try:
            outcome = reduce_items(work, reader.scales, plan.items, plan.keeps, placement, reader, given)
        except ItemFailed as failure:
            if other := plan.after_fault(failure.fault.text):
                return run_plan(problem, other, settings)
            text = f"{plan.describe_item(failure.item, failure.point)}: {failure.fault.text}"
            raise error_at(failure.fault.location, text) from None
        if (corrections := corrections_for(outcome.moments)) is None:
            break
        scales = np.clip(outcome.scales * corrections, 2.0**-1022, 2.0**1022)
    if (notes := plan.notes + settings.notes) or plan.seconds or settings.precision != outcome.info.precision:
        info = dataclasses.replace(outcome.info, precision=settings.precision)
        info = dataclasses.replace(info, seconds=info.seconds + plan.seconds, notes=info.notes + notes)
        outcome = dataclasses.replace(outcome, info=info)
    return reader.final_sample(outcome)


def failing_member(singles: Work, point: int, block: int, size: int) -> int:
    """The first evaluation that fails in a block that did."""
    try:
        run_alone(singles.only([point]), block * size, (block + 1) * size)
    except ItemFailed as failure:
        return failure.item
    return block * size


class _Reader:
    """Reads a run's moments as a sample, while it runs and at its end."""

    def __init__(
        self, problem: Problem, plan: Plan, settings: Settings, work: Work, scales: np.ndarray | None
    ) -> None:
        names, outputs = settings.outputs, work.outputs
        if outputs and names is not None and len(names) != len(outputs.shapes):
            raise ValueError(
                f"outputs has {len(names)} names, but the function returns {len(outputs.shapes)}"
            )
        self.plan, self.settings, self.work, self.factor = plan, settings, work, problem.volumes[:, None]
        self.scales = np.ones(work.layout.columns) if scales is None else scales
        self.problem = problem
        self.has_tolerance = settings.tolerance is not None
        self.words = Places(problem.grid.describe if problem.grid else None), problem.domains[0].noun

    def _sample(self, outcome: Outcome) -> Sample:
        outputs, names = self.work.outputs or _NEVER_RETURNED, self.settings.outputs
        return self.plan.sample_type(
            outcome, outputs, names or outputs.names, self.settings.seed, *self.words, ()
        )

    def _sample_so_far(self, moments: Moments) -> Sample:
        by_point = dataclasses.replace(moments, rows=moments.rows[np.argsort(self.work.points)])
        return self._sample(
            Outcome(self.work, self.settings.placement, by_point, self.scales, None, _UNFINISHED)
        )

    def _is_within_tolerance(self, sample: Sample) -> bool:
        if self.settings.tolerance is None:
            return True
        (rtol, atol), (means, errors), factor = self.settings.tolerance, sample.means_and_errors, self.factor
        allowed = np.maximum(atol, rtol * sample.outputs.moduli(means * factor))
        return bool(
            np.all((sample.outputs.moduli(errors * factor) <= allowed) & ((allowed > 0) | (factor == 0)))
        )

    def next_stop(self, done: int) -> int:
        return self.plan.next_stop(done)

    def is_enough(self, moments: Moments) -> bool:
        sample = self._sample_so_far(moments)
        # An event that has not happened yet looks just like a constant.
        return sample.has_varied and self._is_within_tolerance(sample)

    def estimate(self, moments: Moments) -> tuple[int, int, np.ndarray, np.ndarray]:
        sample = self._sample_so_far(moments)
        outputs, (means, errors) = sample.outputs, sample.means_and_errors
        means, errors = means * self.factor, outputs.moduli(errors * self.factor)
        if outputs.complexes:
            is_first = outputs.partners >= np.arange(outputs.columns)
            means = as_complex(means, np.where(outputs.is_part, means[:, outputs.partners], 0.0))
            means, errors = means[:, is_first], errors[:, is_first]
        return sample.n, self.total(), means, errors

    def total(self) -> int:
        rows = np.zeros((len(self.work.points), 0))
        return self._sample_so_far(Moments(self.work.layout, self.plan.items, rows)).n

    def name(self, unfinished: Interrupted) -> str:
        member = unfinished.report.member if unfinished.report else 0
        return self.problem.describe("", *self.plan.user_numbers(unfinished.item, unfinished.point, member))

    def final_sample(self, outcome: Outcome) -> Sample:
        sample = self.plan.complete(self._sample(outcome))
        if has_lost_errors(outcome.moments):
            sample = sample.warned_of(Doubt(_LOST_ERRORS, ~sample.no_cells()))
        if not self._is_within_tolerance(sample):
            spent = f"the budget of n = {sample.n:,} ran out before the tolerance was met. Raise n"
            sample = sample.warned_of(Doubt(spent))
        return sample.warned_of(*self.plan.doubts(sample))
