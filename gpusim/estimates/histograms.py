"""Histograms, and the extremes that give their range."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.estimates.readings.counts import Counting
from gpusim.estimates.readings.extremes import Extremes
from gpusim.estimates.readings.rulers import Ruler, ruler_for
from gpusim.estimates.sample import Sample
from gpusim.runtime.reduce import replay


def extremes(sample: Sample, point: int, column: Any) -> tuple[np.ndarray, np.ndarray]:
    """For the least and then the greatest, in the shape of `column`: the first evaluation, and its value."""
    shape = (2, *np.shape(column))
    if not np.size(column):
        return np.empty(shape, np.int64), np.empty(shape)
    outcome, points = sample.evaluations(point)
    records = replay.read(outcome, points, Extremes(np.ravel(column)))
    numbers = records.items * len(points) + np.arange(len(points))[:, None, None]
    best = np.lexsort((numbers, records.values), axis=0)[:1]
    numbers, values = (np.take_along_axis(table, best, axis=0)[0] for table in (numbers, records.values))
    return numbers.T.reshape(shape), (values * [1, -1]).T.reshape(shape)


def histogram(sample: Sample, point: int, column: Any, bins: Any, span: Any) -> tuple[np.ndarray, np.ndarray]:
    edges = edges_for(sample, point, column, bins, span)
    if len(edges) < 2 or not np.size(column):
        return np.zeros(edges[1:].shape, np.int64), edges
    ruler, order = ruler_of(column, edges)
    (counts,) = replay.read(*sample.evaluations(point), Counting([ruler])).rows
    return np.diff(counts.cumsum()[order]), edges


def edges_for(sample: Sample, point: int, column: Any, bins: Any, span: Any) -> np.ndarray:
    if np.ndim(bins) == 0 and span is None:
        least, greatest = extremes(sample, point, column)[1]
        span = (np.min(least), np.max(greatest))
    return np.histogram_bin_edges([], bins, span)


def ruler_of(column: Any, edges: np.ndarray) -> tuple[Ruler, np.ndarray]:
    """A ruler, and for each edge the last of its bins that lies before that edge."""
    limits, order = np.unique(_limits(edges), return_inverse=True)
    return ruler_for(np.ravel(column).tolist(), limits), order


def _limits(edges: np.ndarray) -> np.ndarray:
    """For each edge, the least float64 that is past it. The last bin holds its upper edge too."""
    limits = edges.astype(float)
    falls_short = np.append(limits[:-1] < edges[:-1], limits[-1:] <= edges[-1:])
    with np.errstate(over="ignore", under="ignore"):
        limits = np.where(falls_short, np.nextafter(limits, np.inf), limits)
    # NumPy sorts NaN last.
    return np.where(np.isnan(limits), np.inf, limits)
