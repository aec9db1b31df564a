"""Means that agree in nearly every item, such as a loss and the same loss capped.

The error of their difference then rests on a few items or on none, like that of a rare event.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.estimates.carriers import ENOUGH
from gpusim.estimates.influence import Term
from gpusim.runtime.reduce import replay

if TYPE_CHECKING:
    from gpusim.estimates.sample import Sample

CANCELLED = 2.0**-30
"""A combination with less than this share of one item's weight as its error has only that of rounding."""
MOST_REPLAYED_NUMBERS = 2**22
OUTLYING = 25
"""The kurtosis above which the few items that carry a difference's variance count as outliers."""


def of_near_agreement(sample: Sample, terms: Sequence[Term], stderr: Any) -> Any:
    """A lean on both sides: what one item that differs by a standard deviation would weigh."""
    if any(term.feature not in ("value", "sum") for term in terms):
        return 0.0
    weights, first = sample.item_weights, terms[0]
    one_item = functools.reduce(np.hypot, [term.spread_in(weights) for term in terms], 0.0)
    if any(term.group for term in terms):
        return np.where(stderr < np.sqrt(ENOUGH) * one_item, one_item, 0.0)
    differences = [np.not_equal(t.point, first.point) | np.not_equal(t.column, first.column) for t in terms]
    is_small = functools.reduce(np.logical_or, differences) & (stderr < np.sqrt(ENOUGH) * one_item)
    is_rare = is_small & (stderr < CANCELLED * one_item)
    # Only the items tell a few large differences from many slight ones, as common random numbers give.
    if (is_small & ~is_rare).any() and sample.item_moments is sample.outcome.moments:
        is_rare = is_rare | (is_small & (_carriers(sample, terms, stderr) < ENOUGH))
    return np.where(is_rare, one_item, 0.0)


def _carriers(sample: Sample, terms: Sequence[Term], stderr: Any) -> np.ndarray:
    """How many items carry the variance of each combination, if that is cheap to find."""
    shape, count, means = np.shape(stderr), sample.outcome.moments.count, sample.means_and_errors[0]
    fields = [[np.broadcast_to(field, shape).ravel() for field in term[:3]] for term in terms]
    points = np.unique([point for _, point, _ in fields])
    if count * max(np.size(stderr), len(points) * means.shape[1]) > MOST_REPLAYED_NUMBERS:
        return np.full(shape, np.inf)
    sums = np.zeros((2, np.size(stderr)))
    with np.errstate(all="ignore"):
        for _, values in replay.chunks(sample.outcome, points):
            deviations = sum(
                weight[:, None] * (values[points.searchsorted(point), :, column] - means[point, column, None])
                for weight, point, column in fields
            )
            squares = (deviations / np.ravel(stderr)[:, None]) ** 2
            sums += squares.sum(axis=1), (squares * squares).sum(axis=1)
        # In a small sample even normal differences have few carriers, so they must also be outliers.
        carriers = sums[0] ** 2 / sums[1]
    return np.where(count > OUTLYING * carriers, carriers, np.inf).reshape(shape)
