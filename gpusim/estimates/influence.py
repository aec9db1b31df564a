"""How an estimate depends on each item, to first order. That gives the error of any combination of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpusim.runtime import replay
from gpusim.runtime.moments import Moments
from gpusim.runtime.reduction import Outcome

FEATURES = {
    "value": lambda y, at: y,
    "square": lambda y, at: (y - at) * (y - at),
    "above": lambda y, at: (y > at).astype(float),
    "excess": lambda y, at: np.maximum(y - at, 0.0),
}


class Term(NamedTuple):
    """A weight times a feature of one column at one point. For an array estimate, the fields broadcast."""

    weight: Any
    point: Any
    column: Any
    feature: str = "value"
    at: Any = 0.0


def mean_and_error(moments: Moments, scales: Any = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """By point and column. One item says nothing of the error, which is then infinite."""
    means = moments.central(1) / scales
    if moments.count == 1:
        return means, np.full(means.shape, np.inf)
    return means, np.sqrt(moments.central(2) / (moments.count - 1)) / scales


def features_of(
    outcome: Outcome, terms: list[Term], shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """The points to replay, a scale, and what turns their values into the sum of terms over that scale."""

    def flat(field: Any) -> np.ndarray:
        return np.broadcast_to(field, shape).ravel()

    points = np.unique(np.concatenate([flat(term.point) for term in terms]))
    scale = power_of_two_near(np.max([flat(_size(outcome, term)) for term in terms], axis=0))
    rows = [np.searchsorted(points, flat(term.point)) for term in terms]

    def features(values: np.ndarray) -> np.ndarray:
        total: Any = 0.0
        for term, row in zip(terms, rows, strict=True):
            feature = FEATURES[term.feature](values[row, :, flat(term.column)], flat(term.at)[:, None])
            total = total + (flat(term.weight) / scale)[:, None] * feature
        return total

    return points, scale, features


def mean_of(outcome: Outcome, terms: list[Term], shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The mean over the items of a sum of terms, and its error, by replay."""
    points, scale, features = features_of(outcome, terms, shape)
    mean, error = mean_and_error(replay.moments(outcome, points, len(scale), features))
    return (mean[:, 0] * scale).reshape(shape), (error[:, 0] * scale).reshape(shape)


def error_of(outcome: Outcome, terms: list[Term], shape: tuple[int, ...]) -> np.ndarray:
    """The stored moments serve where they can, which is for plain means at one point."""
    moments, point = outcome.moments, terms[0].point
    if moments.count == 1:
        return np.full(shape, np.inf)
    if all(term.feature == "value" and np.array_equal(term.point, point) for term in terms):
        weights = [term.weight / outcome.scales[term.column] for term in terms]
        scale = power_of_two_near(np.max([np.broadcast_to(_size(outcome, t), shape) for t in terms], axis=0))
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

    def products(values: np.ndarray) -> np.ndarray:
        deviations = (values[0] - means).T
        return deviations[first.ravel()] * deviations[second.ravel()]

    return replay.moments(outcome, np.array([point]), first.size, products).central(1).reshape(first.shape)


def _size(outcome: Outcome, term: Term) -> np.ndarray:
    """Roughly a term's spread, so that its square can be kept within float64."""
    spread = np.sqrt(outcome.moments.central(2)[term.point, term.column]) / outcome.scales[term.column]
    return np.abs(term.weight) * {"square": spread * spread, "above": 1.0}.get(term.feature, spread)


def power_of_two_near(sizes: np.ndarray) -> np.ndarray:
    return np.ldexp(1.0, np.frexp(sizes)[1].clip(-1000, 1000))
