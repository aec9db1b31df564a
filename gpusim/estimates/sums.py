"""The terms of a sum along some axes of an array estimate."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from gpusim.estimates.influence import Group, Term, in_order
from gpusim.kernels.moments import MOST_PAIRED_COLUMNS


class Summation:
    """Lays an array out with a row for each element of its sum."""

    def __init__(self, shape: tuple[int, ...], axis: Any, keepdims: bool) -> None:
        self.shape = shape
        self.axes = tuple(range(len(shape))) if axis is None else normalize_axis_tuple(axis, len(shape))
        lengths = [
            1 if at in self.axes else n for at, n in enumerate(shape) if keepdims or at not in self.axes
        ]
        self.result, self.length = tuple(lengths), math.prod(shape[at] for at in self.axes)

    def rows(self, field: Any) -> np.ndarray:
        last = range(-len(self.axes), 0)
        moved = np.moveaxis(np.broadcast_to(field, self.shape), sorted(self.axes), last)
        return moved.reshape(math.prod(self.result), self.length)

    def value(self, values: Any) -> np.ndarray:
        return in_order(self.rows(values)).reshape(self.result)

    def terms(self, terms: Sequence[Term]) -> list[Term]:
        if 0 in self.shape:
            return []
        pieces = (piece for term in terms for piece in _along_rows(term.mapped(self.rows)))
        return [
            piece.mapped(lambda field: np.reshape(field, self.result) if np.ndim(field) else field)
            for piece in pieces
        ]


def _along_rows(term: Term) -> Iterator[Term]:
    """Means at one point form a group. A few stay apart, since their covariances may need no replay."""
    places = np.arange(term.point.shape[1])
    if term.feature not in ("value", "sum"):
        runs = list(places[:, None])
    else:
        order = term.point[0].argsort(kind="stable")
        runs = np.split(order, np.flatnonzero(np.diff(term.point[:, order]).any(axis=0)) + 1)
    last = None
    for run in runs:
        if len(run) > (1 if term.group else MOST_PAIRED_COLUMNS):
            grouped = _grouped(term.weight[:, run], term.point[:, run[0]], term.column[:, run], term.group)
            # A replay finds each group at every point, so points that are alike must share one.
            last = last if _are_alike(last, grouped.group) else grouped.group
            yield grouped._replace(group=last)
        else:
            yield from (term.mapped(lambda field, at=at: field[:, at]) for at in run)  # type: ignore[misc]


def _are_alike(a: Group | None, b: Group | None) -> bool:
    return bool(a and b and np.array_equal(a.columns, b.columns) and np.array_equal(a.weights, b.weights))


def _grouped(weights: np.ndarray, point: np.ndarray, columns: np.ndarray, inner: Group | None) -> Term:
    if inner and (columns == columns[:, :1]).all():
        return Term(in_order(weights), point, columns[:, 0], "sum", group=inner)
    if inner:
        weights = (weights[..., None] * inner.weights[columns]).reshape(len(columns), -1)
        columns = inner.columns[columns].reshape(len(columns), -1)
    # The rows of a sweep differ in their points alone, and can then share one sum of each item.
    if (columns == columns[0]).all() and (weights == weights[0]).all():
        return Term(1.0, point, 0, "sum", group=Group(columns[:1], weights[:1]))
    return Term(1.0, point, np.arange(len(columns)), "sum", group=Group(columns, weights))
