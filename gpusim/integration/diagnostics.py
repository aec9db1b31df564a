"""Signs that an integral's error is larger than it says."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.estimates import intervals
from gpusim.estimates.dependent import ScrambledSample
from gpusim.estimates.sample import Sample
from gpusim.integration.carriers import carriers, fewest_carriers, has_enough, pooled
from gpusim.integration.problem import Problem
from gpusim.integration.stratified_sample import StratifiedSample

OUTLYING = 25
"""The carriers of a variance are outliers if their squares are this many times the integrand's variance."""


def is_missed(volumes: np.ndarray, sample: Sample, output: int) -> np.ndarray:
    """By point: whether an output was zero at every sample."""
    (means, errors), span = sample.means_and_errors, sample.outputs.span(output)
    is_zero = (means[:, span] == 0) & ((errors[:, span] == 0) | (sample.n == 1))
    return is_zero.all(axis=1) & (volumes != 0)


def doubts(problem: Problem, sample: Sample) -> tuple[str, ...]:
    return _missed_outputs(problem, sample) + _uncertain_errors(problem, sample)


def at_points(problem: Problem, points: Any) -> str:
    """How a warning about some points of a grid begins."""
    if problem.grid is None:
        return ""
    return f"at {problem.grid.describe(points[0])}{f' and {len(points) - 1} more' * (len(points) > 1)}, "


def _subject(sample: Sample, output: int) -> str:
    return f"output {sample.labels[output]!r}" if sample.outputs.is_tuple else "the integrand"


def _uncertain_errors(problem: Problem, sample: Sample) -> tuple[str, ...]:
    moments, is_stratified = sample.outcome.moments, isinstance(sample, StratifiedSample)
    if isinstance(sample, ScrambledSample):
        moments = pooled(moments, sample.scrambles)
    # Strata remove the variance that is spread widely, so what is left has fewer carriers.
    least = fewest_carriers(sample.n // 4 if is_stratified else sample.n)
    if has_enough(moments, least):
        return ()
    counts = carriers(moments)
    shares: Any = 1.0
    if isinstance(sample, StratifiedSample):
        # The few pairs that straddle a step carry a stratified variance, but they hide nothing larger.
        counts, shares = counts[:, sample.job_columns[1]], sample.shares_within_cells
    counts = np.where(moments.count / counts * shares > OUTLYING, counts, np.inf)
    texts = []
    for output in range(len(sample.labels)):
        fewest = counts[:, sample.outputs.span(output)].min(axis=1)
        if len(points := np.flatnonzero((fewest < least) & (problem.volumes != 0))):
            texts.append(
                f"{at_points(problem, points)}about {fewest[points[0]]:.0f} of {sample.n:,} points carry the "
                f"variance of {_subject(sample, output)}, so the true error may be far larger than stated. "
                f"{problem.domains[points[0]].few_carriers_advice()}"
            )
    return tuple(texts)


def _missed_outputs(problem: Problem, sample: Sample) -> tuple[str, ...]:
    means = sample.means_and_errors[0]
    if means.item() if means.size == 1 else means.all():
        return ()
    missed = (
        np.flatnonzero(is_missed(problem.volumes, sample, output)) for output in range(len(sample.labels))
    )
    return tuple(
        _no_hits(problem, sample, output, points) for output, points in enumerate(missed) if len(points)
    )


def _no_hits(problem: Problem, sample: Sample, output: int, points: np.ndarray) -> str:
    share, domain = intervals.unseen_share(sample.n, 0.95), problem.domains[points[0]]
    subject = at_points(problem, points) + _subject(sample, output)
    return (
        f"{subject} was zero at all {sample.n:,} points. With 95% confidence it is non-zero on less than "
        f"{domain.no_hits_advice(share)}"
    )
