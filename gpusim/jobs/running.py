"""Runs a job to its budget or its tolerance, and reads the outcome as a sample."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpusim.errors import AccuracyWarning
from gpusim.estimates.designs.study import Design
from gpusim.estimates.sample import Sample
from gpusim.jobs.settings import Settings
from gpusim.runtime import reduction
from gpusim.runtime.fingerprint import LAYOUT
from gpusim.runtime.moments import Moments
from gpusim.runtime.passes import Info
from gpusim.runtime.reduction import Outcome, Plan
from gpusim.runtime.scaling import has_lost_errors
from gpusim.runtime.work import Work

_UNFINISHED = Info("", 0, 0, 0.0, ())


def run(design: Design, settings: Settings, given: Mapping[str, Any], factor: Any = 1.0) -> Sample:
    """Run a job whose estimates will be its means times `factor`.

    `given` has its function and its domain, and under "p.name" each name of a grid.
    """
    names = settings.outputs
    latest: list[Work] = []

    def checked_work(scales: np.ndarray | None) -> Work:
        latest[:] = [design.work_for(scales)]
        outputs = latest[0].outputs
        if outputs and names is not None and len(names) != len(outputs.shapes):
            raise ValueError(
                f"outputs has {len(names)} names, but the function returns {len(outputs.shapes)}"
            )
        return latest[0]

    def sample_of(outcome: Outcome) -> Sample:
        outputs = outcome.work.outputs
        assert outputs is not None, "a function with no outputs has faulted"
        return design.sample_type(outcome, outputs, names or outputs.names, settings.seed, True, ())

    def sample_so_far(moments: Moments, scales: np.ndarray) -> Sample:
        """`moments` has its rows in the order of the work."""
        by_point = dataclasses.replace(moments, rows=moments.rows[np.argsort(latest[0].points)])
        return sample_of(Outcome(latest[0], settings.placement, by_point, scales, None, _UNFINISHED))

    def is_enough(moments: Moments, scales: np.ndarray) -> bool:
        sample = sample_so_far(moments, scales)
        # An event that has not happened yet looks just like a constant.
        return sample.has_varied and _is_within(settings.tolerance, factor, sample)

    def estimate(moments: Moments, scales: np.ndarray) -> tuple[int, int, np.ndarray, np.ndarray]:
        sample = sample_so_far(moments, scales)
        at_budget = sample_so_far(dataclasses.replace(moments, count=design.items), scales)
        means, errors = sample.means_and_errors
        return sample.n, at_budget.n, means * factor, np.abs(errors * factor)

    test = is_enough if settings.tolerance else None
    plan = Plan(
        checked_work,
        design.describe_item,
        design.items,
        test,
        design.keeps,
        settings.placement,
        design.next_stop,
        estimate,
        {**given, LAYOUT: design.layout},
    )
    sample = sample_of(reduction.run(plan))
    if has_lost_errors(sample.outcome.moments):
        lost = (
            "some points are over 1e200 times smaller than others, so their errors are lost; run them apart"
        )
        sample = dataclasses.replace(sample, warnings=(*sample.warnings, lost))
    if _is_within(settings.tolerance, factor, sample):
        return sample
    spent = f"the budget of n = {sample.n:,} ran out before the tolerance was met"
    return dataclasses.replace(sample, converged=False, warnings=(*sample.warnings, spent))


def _is_within(tolerance: tuple[float, float] | None, factor: Any, sample: Sample) -> bool:
    if tolerance is None:
        return True
    (rtol, atol), (means, errors) = tolerance, sample.means_and_errors
    allowed = np.maximum(atol, rtol * np.abs(means * factor))
    return bool(np.all((np.abs(errors * factor) <= allowed) & ((allowed > 0) | (factor == 0))))


def warn(texts: Sequence[str]) -> None:
    """Point at the caller of the public function that calls this."""
    for text in texts:
        warnings.warn(text, AccuracyWarning, stacklevel=3)
