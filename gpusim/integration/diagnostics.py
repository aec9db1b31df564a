"""Signs that an integral's error is larger than it says."""

from __future__ import annotations

import numpy as np

from gpusim.estimates import intervals
from gpusim.estimates.sample import Sample
from gpusim.integration.problem import Problem


def is_missed(problem: Problem, sample: Sample, output: int) -> np.ndarray:
    """By point: whether an output was zero at every sample."""
    (means, errors), span = sample.means_and_errors, sample.outputs.span(output)
    is_zero = (means[:, span] == 0) & ((errors[:, span] == 0) | (sample.n == 1))
    return is_zero.all(axis=1) & (problem.volumes != 0)


def doubts(problem: Problem, sample: Sample) -> tuple[str, ...]:
    if sample.means_and_errors[0].all():
        return ()
    missed = (np.flatnonzero(is_missed(problem, sample, output)) for output in range(len(sample.labels)))
    return tuple(
        _no_hits(problem, sample, output, points) for output, points in enumerate(missed) if len(points)
    )


def _no_hits(problem: Problem, sample: Sample, output: int, points: np.ndarray) -> str:
    share, domain = intervals.unseen_share(sample.n, 0.95), problem.domains[points[0]]
    subject = f"output {sample.labels[output]!r}" if sample.outputs.is_tuple else "the integrand"
    if problem.grid:
        others = f" and {len(points) - 1} more" * (len(points) > 1)
        subject = f"at {problem.grid.describe(points[0])}{others}, {subject}"
    return (
        f"{subject} was zero at all {sample.n:,} points. With 95% confidence it is non-zero on less than "
        f"{domain.no_hits_advice(share)}"
    )
