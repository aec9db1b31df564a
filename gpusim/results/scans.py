"""Passes over a point's single values on the host, a chunk at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpusim.estimates import intervals
from gpusim.estimates.influence import power_of_two_near
from gpusim.estimates.sample import Sample
from gpusim.runtime.reduce import replay
from gpusim.runtime.reduce.reduction import Outcome

MOST_PICKED = 2**17
STOPS = 400
FIRST_STOP = 10
"""In independent values. The intervals of fewer are so wide that they would flatten the rest of a plot."""


def _pieces(outcome: Outcome, points: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """As `replay.chunks`, but it copies kept values only a few at a time."""
    if outcome.values is None:
        yield from replay.chunks(outcome, points)
        return
    size = max(1, replay.MOST_NUMBERS_AT_ONCE // (len(points) * outcome.values.shape[2]))
    for start in range(0, outcome.moments.count, size):
        yield start, outcome.values[points, start : start + size]


def in_order(sample: Sample, point: int) -> Iterator[tuple[int, np.ndarray]]:
    """A replication's number and the values from there on, by replication and column."""
    outcome, points = sample.evaluations(point)
    for start, values in _pieces(outcome, points):
        yield start * len(points), values.swapaxes(0, 1).reshape(-1, values.shape[2])


def dtypes_at(sample: Sample, point: int) -> tuple[str, ...]:
    """Points that compile apart may return different types."""
    outcome, points = sample.evaluations(point)
    return (outcome.work.only(points).outputs or sample.outputs).dtypes


class Glimpse(NamedTuple):
    """Evenly spaced picks from `total` values, and the least and the greatest of them all."""

    picks: np.ndarray
    total: int
    least: float
    greatest: float


def glimpse(sample: Sample, point: int, column: Any) -> Glimpse:
    """It pools the elements of an array."""
    columns = np.ravel(column)
    count, picks, least, greatest = sample.n * len(columns), [], math.inf, -math.inf
    # A stride with a factor in common with these would meet only some elements, scrambles or halves of pairs.
    stride = -(-count // MOST_PICKED)
    while math.gcd(stride, 2 * len(columns)) > 1:
        stride += 1
    for start, values in in_order(sample, point):
        own = values[:, columns[0] : columns[-1] + 1].ravel()
        picks.append(own[-start * len(columns) % stride :: stride].copy())
        least, greatest = min(least, float(own.min())), max(greatest, float(own.max()))
    return Glimpse(np.concatenate(picks), count, least, greatest)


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
    sums, squares = _sums_at(stops, sample.outcome, slots, column, centre, scale)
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


def _sums_at(
    stops: np.ndarray, outcome: Outcome, slots: np.ndarray, column: int, centre: float, scale: Any
) -> np.ndarray:
    """By power, slot and stop: the sums of the first and second powers of the deviations up to that stop."""
    between = np.zeros((2, len(slots), len(stops)))
    for start, values in _pieces(outcome, slots):
        deviations = (values[:, :, column] - centre) / scale
        first, last = stops.searchsorted([start, start + values.shape[1] - 1], "right")
        cuts = np.append(0, stops[first:last] - start)
        for own, power in zip(between, (deviations, deviations * deviations), strict=True):
            own[:, first : last + 1] += np.add.reduceat(power, cuts, axis=1)
    return between.cumsum(axis=2)
