"""How an estimate depends on each item, to first order. That gives the error of any combination of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpusim.estimates.readings.features import Feature, Summing, Sums
from gpusim.kernels.jobs.features import ABOVE, BELOW, DEFICIT, EXCESS, PRODUCT, VALUE, WEIGHTED
from gpusim.runtime.reduce import replay
from gpusim.runtime.reduce.combinations import Combination, Combined
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.reduction import Outcome

KINDS = {
    "value": VALUE,
    "square": PRODUCT,
    "above": ABOVE,
    "excess": EXCESS,
    "below": BELOW,
    "deficit": DEFICIT,
    "weighted value": VALUE,
    "sum": VALUE,
}


@dataclass(frozen=True, eq=False)
class Group:
    """Each row is a weighted sum of many columns. A term for each would cost too much."""

    columns: np.ndarray
    weights: np.ndarray


class Term(NamedTuple):
    """A weight times a feature of one column at one point. For an array estimate, the fields broadcast."""

    weight: Any
    point: Any
    column: Any
    feature: str = "value"
    """One of `KINDS`."""
    at: Any = 0.0
    """The threshold of a feature such as "above", or the centre of a "square"."""
    lean: Any = 0.0
    """Upwards, for a weight of 1: see `leans`. The sample knows that of a plain value."""
    lean_below: Any = 0.0
    by: Any = None
    """The column of the items' weights, which multiply the feature. A "value" has none."""
    error: Any = 0.0
    """With `by`, the stored moments cannot tell the error of the feature's mean, so this is roughly it."""
    group: Group | None = None
    """The feature "sum" has one, and its `column` is then a row of this."""

    def mapped(self, change: Callable[[Any], Any]) -> Term:
        """With each field that broadcasts changed."""
        return Term._make(each if isinstance(each, str | Group | None) else change(each) for each in self)

    def members(self) -> tuple[Term, np.ndarray]:
        """The plain terms of a group: a row for each distinct sum. Also which row each element has."""
        assert self.group
        count = len(self.group.columns)
        places = np.asarray(self.point * count + self.column)
        distinct, rows = np.unique(places, return_inverse=True)
        points, own = np.divmod(distinct, count)
        return Term(self.group.weights[own], points[:, None], self.group.columns[own]), rows.reshape(
            places.shape
        )

    def spread_in(self, table: np.ndarray) -> Any:
        """The weight times its entry in a table of spreads by point and column. A group's add in squares."""
        if not self.group:
            return self.weight * table[self.point, self.column]
        members, rows = self.members()
        spreads = members.spread_in(table)
        unit = power_of_two_near(np.abs(spreads).max(axis=1))
        return self.weight * (np.sqrt(in_order(np.square(spreads / unit[:, None]))) * unit)[rows]

    def renumbered(self, columns: np.ndarray) -> Term:
        """For a job in which column k is `columns[k]`."""
        if self.group:
            return self._replace(group=Group(columns[self.group.columns], self.group.weights))
        return self._replace(column=columns[self.column])

    def by_copy(self, copies: int) -> Term:
        """With a last axis for the copies of its point, where a job runs each point several times."""
        wide = self.mapped(lambda field: np.asarray(field)[..., None])
        return wide._replace(point=wide.point * copies + np.arange(copies))

    def as_feature(self, scale: Any) -> Feature:
        kind, other = (0, self.column) if self.by is None else (WEIGHTED, self.by)
        columns, at = (self.column, other), (self.at, self.at)
        return Feature(kind + KINDS[self.feature], self.weight / scale, self.point, columns, at)


def in_order(rows: np.ndarray) -> np.ndarray:
    """The sums along the last axis, from left to right. `np.sum` does not promise an order."""
    return rows.cumsum(axis=-1)[..., -1] if rows.shape[-1] else np.zeros(rows.shape[:-1])


def mean_and_error(moments: Moments, scales: Any = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """By point and column. One item says nothing of the error, which is then infinite."""
    means = moments.central(1) / scales
    if moments.count == 1:
        return means, np.full(means.shape, np.inf)
    return means, np.sqrt(moments.central(2) / (moments.count - 1)) / scales


def mean_of(
    outcome: Outcome, terms: list[Term], shape: tuple[int, ...], members: Outcome | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The mean over the items of a sum of terms, and its error, by replay.

    If the items are the means of pairs, the terms are those of their `members`.
    """
    if 0 in shape:
        return np.empty(shape), np.empty(shape)
    scale = _scale(outcome, terms, shape)
    # The rows of the groups are numbered as if they were further columns.
    firsts, count = {}, outcome.moments.layout.columns
    for group in dict.fromkeys(term.group for term in terms if term.group):
        firsts[group], count = count, count + len(group.columns)
    terms = [term._replace(column=firsts[term.group] + term.column) if term.group else term for term in terms]
    summing = Summing([term.as_feature(scale) for term in terms], shape, members is not None)
    mean, error = mean_and_error(_replayed(members or outcome, summing, firsts))
    return mean.reshape(shape) * scale, error.reshape(shape) * scale


def _replayed(outcome: Outcome, summing: Summing, firsts: dict[Group, int] | None = None) -> Moments:
    reading = _with_groups(outcome, summing, firsts) if firsts else summing
    return replay.read(outcome, np.unique(summing.points), reading).moments


def _with_groups(outcome: Outcome, summing: Summing, firsts: dict[Group, int]) -> Combined[Sums]:
    wanted, narrowed = summing.narrowed()
    (plain,) = np.nonzero(wanted < outcome.moments.layout.columns)
    parts = [(plain, wanted[plain], np.ones(len(plain)))]
    for group, first in firsts.items():
        (own,) = np.nonzero((first <= wanted) & (wanted < first + len(group.columns)))
        columns, weights = (table[wanted[own] - first] for table in (group.columns, group.weights))
        parts.append((own.repeat(columns.shape[1]), columns.ravel(), weights.ravel()))
    sums, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    return Combined(Combination.of(len(wanted), sums, columns, weights, outcome.work), narrowed)


def error_of(outcome: Outcome, terms: list[Term], shape: tuple[int, ...]) -> np.ndarray:
    """The stored moments serve where they can, which is for plain means at one point."""
    moments, point = outcome.moments, terms[0].point
    if moments.count == 1:
        return np.full(shape, np.inf)
    if all(term.feature == "value" and np.array_equal(term.point, point) for term in terms):
        weights = [term.weight / outcome.scales[term.column] for term in terms]
        scale = _scale(outcome, terms, shape)
        total = size = np.zeros(shape)
        for a, first in zip(weights, terms, strict=True):
            for b, second in zip(weights, terms, strict=True):
                product = moments.co_moments(point, first.column, second.column)
                if product is None:
                    return mean_of(outcome, terms, shape)[1]
                part = (a / scale) * product * (b / scale)
                total, size = total + part, size + np.abs(part)
        # Where the terms nearly cancel, only the items themselves have the digits.
        if np.all(total >= 1e-9 * size):
            return np.sqrt(total / (moments.count - 1)) * scale
    return mean_of(outcome, terms, shape)[1]


def co_moments(outcome: Outcome, point: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Mean products of the deviations of pairs of columns."""
    first, second = np.broadcast_arrays(first, second)
    stored = outcome.moments.co_moments(np.array(point), first, second)
    if stored is not None:
        return stored / outcome.scales[first] / outcome.scales[second]
    means = outcome.moments.central(1)[point] / outcome.scales
    product = Feature(PRODUCT, 1.0, point, (first, second), (means[first], means[second]))
    return _replayed(outcome, Summing([product], first.shape)).central(1).reshape(first.shape)


def _scale(outcome: Outcome, terms: list[Term], shape: tuple[int, ...]) -> np.ndarray:
    return power_of_two_near(np.max([np.broadcast_to(_size(outcome, term), shape) for term in terms], axis=0))


def _size(outcome: Outcome, term: Term) -> np.ndarray:
    """Roughly a term's spread, so that its square can be kept within float64."""
    if term.by is not None:
        return np.abs(term.weight) * term.error
    if term.group:
        return np.abs(term.spread_in(np.sqrt(outcome.moments.central(2)) / outcome.scales))
    spread = np.sqrt(outcome.moments.central(2)[term.point, term.column]) / outcome.scales[term.column]
    size = spread * spread if term.feature == "square" else 1.0 if term.feature == "above" else spread
    return np.abs(term.weight) * size


def power_of_two_near(sizes: np.ndarray) -> np.ndarray:
    return np.ldexp(1.0, np.frexp(sizes)[1].clip(-1000, 1000))
