"""Weighted quantiles and expected shortfall.

Likelihood ratios need not add up to n, and those far from a tail are the wildest. So a quantile is found from
the weight in its own tail: it is the least value with no more than (1 - q) n above it, or with q n up to it.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from fractions import Fraction
from typing import Any

import numpy as np

from gpusim.estimates.carriers import fewest_carriers
from gpusim.estimates.doubts import name_terms
from gpusim.estimates.estimate import Estimate, plain
from gpusim.estimates.influence import Term
from gpusim.estimates.order_statistics import Selector, reader
from gpusim.estimates.tails import (
    FEWEST_IN_TAIL,
    Z_95,
    beside_atom,
    count_reach,
    flat_tail,
    read_levels,
    shortfall_levels,
)
from gpusim.estimates.weighted.means import FEWEST_CARRIERS, is_few, mean_of
from gpusim.estimates.weighted.spreads import spread_of, too_small
from gpusim.estimates.weighted.weights import Weights

UNEVEN = 2
"""A tail's weights are uneven if it has this many times more effective values than carriers."""
FAR_SHORT = 4
"""In standard errors."""


def quantile(weights: Weights, point: int, column: Any, q: Any) -> Estimate:
    sample, levels = weights.sample, read_levels(q, column)
    tail = _Tail(weights, point, column, levels, levels < 0.5)
    masses, value, errors = tail.masses, tail.value, tail.errors
    bracket = masses.around(Z_95 * errors)
    below, above = tail.select(masses.inside(bracket))
    is_bounded = (errors < np.inf).all(axis=0) & ~tail.is_short
    stderr = np.where(is_bounded, (above - below) / (2 * Z_95), np.inf)
    with np.errstate(all="ignore"):
        # The values' spacing estimates the reciprocal of the density.
        sparsity = np.nan_to_num(stderr / errors.mean(axis=0), posinf=0.0)

    def interval(level: float) -> tuple[Any, Any]:
        """The quantiles at the ends of the interval for the tail's weight (Woodruff, 1952)."""
        ranks, ends = masses.around(count_reach(sample, level) * errors), (below, above)
        if not np.array_equal(ranks, bracket):
            ends = (*masses.selector(column)(masses.inside(ranks)),)
        low = np.where(ranks[0] < 1, -np.inf, ends[0])
        return plain(low), plain(np.where(ranks[1] > masses.last, np.inf, ends[1]))

    terms = [term._replace(weight=term.weight * sparsity) for term in tail.terms]
    estimate = Estimate(
        sample, value, stderr, [beside_atom(t, below, above, stderr) for t in terms], interval
    )
    return estimate._doubted(*tail.doubts(), *weights.doubts(point, is_of_tail=True))


def expected_shortfall(weights: Weights, point: int, column: Any, q: Any, lower: bool) -> Estimate:
    sample, (levels, shares) = weights.sample, shortfall_levels(q, column, lower)
    tail = _Tail(weights, point, column, levels, np.full(levels.shape, lower))
    sign, feature = (-1, "deficit") if lower else (1, "excess")
    term = weights.term(sign / shares, point, column, feature, tail.value)
    excess = mean_of(weights, term, tail.select.read)
    # Even a light tail has few carriers beside n. So its own size judges it, unless the job has doubts.
    is_wild = sample.doubted_cells[point, column] | (excess.carriers < _fewest_carriers(tail.size))
    is_wild &= is_few(weights, excess.carriers)
    is_near_edge = tail.surplus <= Z_95 * tail.error_with_atom
    doubts = (
        tail.doubts()
        or too_small(weights, term, excess.carriers, is_wild, "the weighted tail of {}")
        or flat_tail(sample, term, excess.stderr, is_near_edge, lower)
    )
    estimate = Estimate(sample, tail.value + excess.mean, excess.stderr, excess.terms)
    return estimate._doubted(*doubts, *weights.doubts(point, is_of_tail=True))


_fewest_carriers = np.vectorize(fewest_carriers, otypes=[float])


class _Masses:
    """Turns levels into ranks. A rank counts whole units of weight from the least value, so it is exact."""

    def __init__(self, weights: Weights, point: int, levels: Any, is_lower: Any, read: Any) -> None:
        self.weights, self.point = weights, point
        self.digits, total = weights.survey(point, read)
        if not total:
            weights.refuse(point, True)
        self.last = int(total / self.digits.unit)
        self.whole = self.last if weights.normalize else weights.sample.n / self.digits.unit
        """The units in a probability of 1."""

        def rank(q: float, is_lower: bool) -> int:
            level = Fraction(repr(q))
            return math.ceil(level * self.whole if is_lower else self.last - (1 - level) * self.whole)

        self.ranks = np.frompyfunc(rank, 2, 1)(levels, is_lower, out=np.empty(levels.shape, object))

    def around(self, reaches: np.ndarray) -> np.ndarray:
        """The ranks that lie the first of two probabilities below, and the second above."""
        steps = np.frompyfunc(self._units, 1, 1)(reaches)
        steps[0] *= -1
        return self.ranks + steps

    def _units(self, probability: float) -> int:
        if probability == math.inf:
            return self.last + math.ceil(self.whole)
        return math.ceil(Fraction(probability) * self.whole)

    def inside(self, ranks: np.ndarray) -> np.ndarray:
        return np.frompyfunc(lambda rank: min(max(rank, 1), self.last), 1, 1)(ranks, out=ranks.copy())

    def selector(self, column: Any, read: Any = None) -> Selector:
        """A weighted rank says nothing of where its value lies, so the first bins span them all."""
        sample = self.weights.sample
        likely = np.reshape([1, sample.n], (2,) + (1,) * np.ndim(column))
        return Selector(sample, self.point, column, likely, read or reader(sample, self.point), self.digits)


class _Tail:
    """The quantiles at some levels, and how well the weight beyond them is known."""

    def __init__(self, weights: Weights, point: int, column: Any, levels: Any, is_lower: Any) -> None:
        self.weights, self.levels, n = weights, levels, weights.sample.n
        read = reader(weights.sample, point)
        self.masses = masses = _Masses(weights, point, levels, is_lower, read)
        self.select = masses.selector(column, read)
        self.value = self.select(masses.inside(masses.ranks))

        # First the quantile's own weight counts as above it, and then as below. At an atom these differ.
        edges = np.stack([np.nextafter(self.value, -np.inf), self.value])
        spread = spread_of(weights, self._terms(point, column, edges, is_lower), read)

        def with_atom(pair: np.ndarray) -> np.ndarray:
            return np.where(is_lower, pair[1], pair[0])

        self.share = share = np.where(is_lower, levels, 1 - levels)
        found = abs(with_atom(spread.mean))
        self.surplus = found if weights.normalize else found - share
        """The weight of the tail with all of its atom, less its share."""
        self.error_with_atom, self.carriers = with_atom(spread.stderr), with_atom(spread.carriers)
        is_outside = (share > 0) & (masses.inside(masses.ranks) != masses.ranks)
        # Sound weights fall short of all the mass half of the time.
        self.is_short = is_outside & ((share < 1) | (self.surplus < -FAR_SHORT * self.error_with_atom - 1e-9))
        with np.errstate(all="ignore"):
            mass, deviation = share + self.surplus, with_atom(spread.deviation)
            typical_weight = np.nan_to_num(mass + deviation * (deviation / mass))
            self.size = np.nan_to_num(n * share / typical_weight)
            """Kish's: how many values an unweighted sample needs in the tail, for the same error."""
        self.errors = np.maximum(spread.stderr, typical_weight / n)
        self.terms = [term._replace(at=self.value, error=with_atom(term.error)) for term in spread.terms]

    def _terms(self, point: int, column: Any, edge: np.ndarray, is_lower: Any) -> list[Term]:
        """Their mean is the weight above an edge, give or take a constant."""
        weights = self.weights
        part = self.levels if weights.normalize else np.where(is_lower, 0.0, 1.0)
        return [
            weights.term(factor / weights.divisor(point), point, column, feature, edge)
            for factor, feature in ((part, "above"), (part - 1, "below"))
        ]

    def doubts(self) -> Collection[str]:
        weights, term, is_short = self.weights, self.terms[0], self.is_short
        if is_short.any():
            opening, subject = name_terms(weights.sample, [term], is_short)
            q = np.broadcast_to(self.levels, is_short.shape)[is_short][0]
            total = float(self.masses.last / self.masses.whole)
            return (
                f"{opening}the weights add up to only {total:.3g} of n, so the quantile of {subject} at "
                f"q = {q} lies outside the sample, and its effective sample size is 0. Draw nearer to it, or "
                "pass normalize=True if the weights lack a constant",
            )
        fewest = max(fewest_carriers(weights.sample.n), FEWEST_CARRIERS)
        is_uneven = (self.carriers < fewest) & (UNEVEN * self.carriers < self.size)
        is_small = (self.share > 0) & (is_uneven | (self.size < FEWEST_IN_TAIL - 0.5))
        sizes = np.where(is_uneven, self.carriers, self.size)
        return too_small(weights, term, sizes, is_small, "the weighted tail of {}")
