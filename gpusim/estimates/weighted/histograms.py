"""Weighted histograms."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from gpusim.errors import warn_of_accuracy
from gpusim.estimates.doubts import Concerns
from gpusim.estimates.histograms import edges_for, ruler_of
from gpusim.estimates.order_statistics import Read, reader
from gpusim.estimates.readings.counts import Counting
from gpusim.estimates.readings.digits import RunningSums
from gpusim.estimates.weighted.means import is_few
from gpusim.estimates.weighted.spreads import spread_of, too_small
from gpusim.estimates.weighted.weights import Weights


def histogram(weights: Weights, point: int, column: Any, bins: Any, span: Any) -> tuple[Any, np.ndarray]:
    """Each bin's weight is its exact sum, rounded once."""
    sample = weights.sample
    edges = edges_for(sample, point, column, bins, span)
    if len(edges) < 2 or not np.size(column):
        return np.zeros(edges[1:].shape), edges
    read, (ruler, order) = reader(sample, point), ruler_of(column, edges)
    digits, total = weights.survey(point, read)
    if not total:
        weights.refuse(point, True)
    sums = RunningSums(read(Counting([ruler], digits)).digits)
    top, bottom = (digits.unit * (sample.n / total if weights.normalize else 1)).as_integer_ratio()
    ends = itertools.pairwise(sums[k + 1] for k in order.tolist())
    masses = np.array([(high - low) * top / bottom for low, high in ends])
    limits = np.nextafter(ruler.edges[[0, -1]], -np.inf)
    warn_of_accuracy(_doubts(weights, point, column, limits, read) | weights.doubts(point))
    return masses, edges


def _doubts(weights: Weights, point: int, column: Any, limits: np.ndarray, read: Read) -> Concerns:
    """It judges the weights within the edges, or all that normalise them. An array's elements are pooled."""
    low, high = (-np.inf, np.inf) if weights.normalize else limits
    terms = [weights.term(1.0, point, column, "above", low), weights.term(-1.0, point, column, "above", high)]
    sizes = spread_of(weights, terms, read).carriers
    is_small = is_few(weights, sizes)
    is_hopeless = is_small.any() and (is_small | (sizes == np.inf)).all()
    return too_small(weights, terms[0], sizes, is_small & is_hopeless, "the weighted histogram of {}")
