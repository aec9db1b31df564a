"""The best point of a sweep, and how far to believe it."""

from __future__ import annotations

import copy
import functools
import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from gpusim.errors import warn_of_accuracy
from gpusim.estimates import Estimate, intervals
from gpusim.estimates.doubts import name_terms
from gpusim.estimates.sample import Sample
from gpusim.problems.grids import Grid

NOTABLE_BIAS = 0.5
"""In standard errors. The better of two equal, independent points has a little more."""


@dataclass(frozen=True)
class Best:
    """The `point` of a sweep with the best mean, the `estimate` of that mean, and its `rivals`."""

    point: dict[str, Any]
    estimate: Estimate
    rivals: list[dict[str, Any]]
    """The points that it does not beat with the stated confidence."""
    _is_trusted: bool = True

    @property
    def clear(self) -> bool:
        """Whether it beats every other point with the stated confidence, by errors that can be trusted."""
        return self._is_trusted and not self.rivals

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those about the output at any point, and about the bias of picking this one."""
        return self.estimate.warnings

    def __repr__(self) -> str:
        verdict = "a clear winner"
        if not self._is_trusted:
            verdict = "not clear, as the errors cannot be trusted"
        elif self.rivals:
            verdict = f"not clearly better than {len(self.rivals)} of the others"
        return f"Best({self.point}: {self.estimate}, {verdict})"


def best_of(sample: Sample, grid: Grid, means: Estimate, doubted: Any, maximize: bool, level: float) -> Best:
    """`doubted` says which points have errors that cannot be trusted."""
    scores = means if maximize else -means
    winner, is_doubted = int(np.argmax(scores.value)), np.broadcast_to(doubted, grid.size)
    close, gap_errors = _close_to(winner, scores, level)
    estimate = means[winner]._doubted(*means.warnings)
    if (bias := _selection_bias(gap_errors)) > NOTABLE_BIAS * estimate.stderr:
        opening, subject = name_terms(sample, estimate._terms)
        text = (
            f"{opening}{subject} is the best of {len(close) + 1:,} points that are too close to tell apart, "
            f"so selection biases its estimate, which may be about {bias:.2g} too "
            f"{'high' if maximize else 'low'}. Run that point again with another seed"
        )
        warn_of_accuracy([text])
        picked = functools.partial(intervals.for_one_of, len(close) + 1, copy.copy(estimate).ci)
        estimate._interval, estimate._image = picked, None
        estimate._doubted(text)
    is_rival = is_doubted | is_doubted[winner]
    is_rival[close], is_rival[winner] = True, False
    rivals = [grid.point(index) for index in np.flatnonzero(is_rival).tolist()]
    return Best(grid.point(winner), estimate, rivals, not is_doubted.any())


def _close_to(winner: int, scores: Estimate, level: float) -> tuple[np.ndarray, np.ndarray]:
    """The points that the winner does not beat, and the errors of their differences from it."""
    points = np.arange(np.size(scores.value))
    # Both tails count, because the winner was chosen after the fact.
    each = 1 - (1 - level) / max(1, len(points) - 1)
    low, high = np.asarray(scores.ci(each))
    # Those far behind lose whatever the correlation, and need no replay.
    near = np.flatnonzero((high >= low[winner]) & (points != winner))
    if not len(near):
        return near, np.zeros(0)
    gaps = scores[winner] - scores[near]
    is_close = np.asarray(gaps.ci(each)[0]) <= 0
    return near[is_close], np.asarray(gaps.stderr)[is_close]


def _selection_bias(gap_errors: np.ndarray) -> float:
    """The expected lead of the best, were all equal (Blom, 1958). Noise that they share picks no winner."""
    if not len(gap_errors):
        return 0.0
    count = len(gap_errors) + 1
    own_noise = math.hypot(*gap_errors) / math.sqrt(2 * len(gap_errors))
    return own_noise * NormalDist().inv_cdf((count - 0.375) / (count + 0.25))
