"""Weighted means."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.errors import warn_of_accuracy
from gpusim.estimates.carriers import ROUNDING, too_few
from gpusim.estimates.estimate import Estimate
from gpusim.estimates.influence import Term
from gpusim.estimates.order_statistics import Read
from gpusim.estimates.weighted.spreads import Spread, spread_of, too_small
from gpusim.estimates.weighted.weights import Weights

FEWEST_CARRIERS, OUTLYING_IN_FEW = 5, 20
"""A job cannot judge a few hundred items, but with this kurtosis it is likely that weights misled them."""


def mean(weights: Weights, point: Any, column: Any) -> Estimate:
    sample, term = weights.sample, weights.term(1.0, point, column, "weighted value")
    spread = mean_of(weights, term)
    sizes = np.where(_is_unseen(weights, spread, point, column), 0.0, spread.carriers)
    doubts = too_small(weights, term, sizes, is_few(weights, sizes), "the weighted mean of {}")
    doubts |= weights.doubts(point)
    warn_of_accuracy(doubts)
    return Estimate(sample, spread.mean, spread.stderr, spread.terms)._warned_of(doubts)


def mean_of(weights: Weights, term: Term, read: Read | None = None) -> Spread:
    """With normalised weights it is a ratio of two means, whose error takes a second pass."""
    divisor = weights.divisor(term.point)
    term = term._replace(weight=term.weight / divisor)
    plain = spread_of(weights, [term], read)
    if not weights.normalize:
        return plain
    centre = weights.alone(-plain.mean / divisor, term.point, term.column)
    return spread_of(weights, [term, centre], read)._replace(mean=plain.mean)


def is_few(weights: Weights, carriers: np.ndarray) -> np.ndarray:
    """The test that the job would have made, had the model returned the weighted values."""
    sample = weights.sample
    if not carriers.size:
        return np.zeros(carriers.shape, bool)
    with np.errstate(divide="ignore"):
        kurtosis = sample.n / carriers
    outlying = np.where(kurtosis > sample.outlying_kurtosis, carriers, np.inf)
    is_tiny = (carriers < FEWEST_CARRIERS) & (kurtosis > OUTLYING_IN_FEW)
    return too_few(outlying, kurtosis, sample.n) | is_tiny


def _is_unseen(weights: Weights, spread: Spread, point: Any, column: Any) -> np.ndarray:
    """Whether no item with weight showed a hit, or a difference. The job judges a constant number."""
    sample = weights.sample
    is_bool = np.equal(sample.dtypes, "bool")[sample.output_of_column[column]]
    is_flat = spread.deviation <= ROUNDING * abs(spread.mean) * weights.normalize
    # A perfect proposal also gives equal products, but they are not zero.
    is_empty = is_flat & (weights.normalize | (spread.mean == 0))
    return is_empty & (is_bool | (sample.means_and_errors[1][point, column] > 0))
