"""Passes over a point's single values on the host, a chunk at a time."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpusim.estimates import intervals
from gpusim.estimates.influence import power_of_two_near
from gpusim.estimates.sample import Sample
from gpusim.results.summaries import Glimpse, OnHost, Stretches
from gpusim.runtime.reduce import replay

MOST_PICKED = 2**17
STOPS = 400
FIRST_STOP = 10
"""In independent values. The intervals of fewer are so wide that they would flatten the rest of a plot."""


def chunks_at(sample: Sample, point: int) -> Iterator[tuple[int, np.ndarray]]:
    """A replication's number and the values from there on, by replication and column."""
    outcome, points = sample.evaluations(point)
    for start, values in replay.chunks(outcome, points):
        yield start * len(points), values.swapaxes(0, 1).reshape(-1, values.shape[2])


def dtypes_at(sample: Sample, point: int) -> tuple[str, ...]:
    """Points that compile apart may return different types."""
    outcome, points = sample.evaluations(point)
    return (outcome.work.only(points).outputs or sample.outputs).dtypes


def glimpse(sample: Sample, point: int, column: Any) -> Glimpse:
    """It pools the elements of an array."""
    columns = np.ravel(column)
    # A stride with a factor in common with these would meet only some elements, scrambles or halves of pairs.
    stride = -(-sample.n * len(columns) // MOST_PICKED)
    while math.gcd(stride, 2 * len(columns)) > 1:
        stride += 1
    return replay.read(*sample.evaluations(point), OnHost(columns, functools.partial(Glimpse.of, stride)))


class Course(NamedTuple):
    """The mean of the first so many replications, and the ends of its 95% interval."""

    counts: np.ndarray
    means: np.ndarray
    low: np.ndarray
    high: np.ndarray


def course(sample: Sample, point: int, column: int) -> Course:
    """The errors come from what is independent: replications, antithetic pairs, or Sobol scrambles."""
    slots, items = sample.evaluations(point)[1], sample.outcome.moments.count
    if len(slots) > 1:
        stops = 2 ** np.arange(items.bit_length())  # Sobol points are balanced only at powers of two.
    else:
        first = FIRST_STOP if items > 2 * FIRST_STOP else 1
        stops = np.unique(np.append(np.geomspace(first, items, STOPS)[:-1].astype(np.int64), items))
    # Sums of deviations from the final mean keep their digits, and their squares stay within float64.
    centre, spread = (table[column] for table in sample.means_and_spreads(point))
    scale = power_of_two_near(spread)
    reading = OnHost(np.array([column]), functools.partial(Stretches.of, stops, centre, scale))
    sums, squares = replay.read(sample.outcome, slots, reading).sums.cumsum(axis=2)
    with np.errstate(all="ignore"):
        if len(slots) > 1:
            groups, variances = np.full(len(stops), len(slots)), np.var(sums / stops, axis=0, ddof=1)
        else:
            groups, variances = stops, np.maximum(squares[0] - sums[0] ** 2 / stops, 0.0) / (stops - 1)
        reach = intervals.reach(groups - 1, 0.95) * np.sqrt(variances / groups) * scale
    means, counts = centre + sums.mean(axis=0) / stops * scale, stops * (sample.n // items)
    if not sample.proportions[point, column]:
        return Course(counts, means, means - reach, means + reach)
    trials: Any = stops * (sample.trials // items)
    return Course(counts, means, *intervals.for_proportions(means.clip(0, 1), trials, True, 0.95))
