"""The order in which a Brownian path is made. Only exact operations are used, so the bits are portable."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusim.kernels.samplers.brownian import MOST_ROTATED, Brownian, Motion
from gpusim.runtime.sequential import run_once


class Knots(NamedTuple):
    """Each point is drawn given two others. All are positions in a clock: 0, the later times, infinity."""

    own: np.ndarray
    before: np.ndarray
    after: np.ndarray


def brownian_sampler(times: np.ndarray, factor: np.ndarray | None, method: str) -> Brownian:
    """`factor` is a root of the covariance, with a column for each independent motion."""
    clock = np.r_[0.0, times[times > 0], np.inf]
    count, rotation = len(clock) - 2, np.eye(min(len(clock) - 2, 1))
    if method == "steps" or not count:
        knots = Knots(np.arange(1, count + 1), np.arange(count), np.full(count, count + 1))
        variances = None
    else:
        knots, variances = _bridge(clock)
        # Many models depend most on the last time, even where a cluster of others has more variance.
        variances[0] = variances.max()
    if method == "pca" and variances is not None:
        leading = Knots(*(column[:MOST_ROTATED, None] for column in knots))
        shapes = _shape(clock, leading, clock[1:-1]) * np.sqrt(_weights(clock, leading)[0] / clock[-2])
        rotation, variances[:MOST_ROTATED] = _principal_axes(shapes)
        factor = None if factor is None else _principal_factor(factor)
    # The clock's two ends have a weight or a value of 0, so any finite cell can stand for them.
    skipped = len(times) - count
    rows = np.column_stack(knots)
    is_end = (rows == 0) | (rows > count)
    variance, *others = _weights(clock, knots)
    weights = np.where(is_end, 0.0, np.column_stack([np.sqrt(variance), *others]))
    rows = np.where(is_end, rows[:, :1], rows) + (skipped - 1)
    places = _places(rows[:, 0], variances, np.ones((1, 1)) if factor is None else factor)
    return Brownian(len(times), places, Motion(rows.astype(np.int64), weights, rotation), factor)


def _weights(clock: np.ndarray, knots: Knots) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A point's variance given the two beside it, and their weights in its mean."""
    own, before, after = (clock[column] for column in knots)
    with np.errstate(all="ignore"):
        of_before = np.fmin((after - own) / (after - before), 1.0)
        return (own - before) * of_before, of_before, (own - before) / (after - before)


def _shape(clock: np.ndarray, knots: Knots, times: np.ndarray) -> np.ndarray:
    """The share of a point's deviation that reaches these times."""
    own, before, after = (clock[column] for column in knots)
    with np.errstate(all="ignore"):
        return np.fmin((times - before) / (own - before), (after - times) / (after - own)).clip(0.0)


def _bridge(clock: np.ndarray) -> tuple[Knots, np.ndarray]:
    """The last time, and then the one nearest the middle of each gap, with the variance that each adds.

    They go from the largest variance, except that no point comes before the one that made its gap.
    """
    last = len(clock) - 2
    borders = clock[:last] + 0.5 * np.diff(clock[:-1])
    level = Knots(np.array([last]), np.array([0]), np.array([last + 1]))
    unknown, ceilings = np.arange(1, last + 1), np.array([np.inf])
    levels, variances, priorities = [], [], []
    while len(unknown):
        gap = np.searchsorted(level.after, unknown)
        shares = _shape(clock, Knots(*(column[gap] for column in level)), clock[unknown])
        added = _weights(clock, level)[0] / clock[last] * np.bincount(gap, shares * shares)
        levels.append(level)
        variances.append(added)
        priorities.append(np.minimum(added, ceilings))
        unknown = unknown[unknown != level.own[gap]]
        before, after = np.c_[level.before, level.own].ravel(), np.c_[level.own, level.after].ravel()
        is_open = after - before > 1
        before, after, ceilings = before[is_open], after[is_open], priorities[-1].repeat(2)[is_open]
        # Just short of a half, so that rounding does not choose between two that are equally near.
        middles = clock[before] + (0.5 - 2.0**-30) * (clock[after] - clock[before])
        level = Knots(np.searchsorted(borders, middles).clip(before + 1, after - 1), before, after)
    order = _from_largest(np.concatenate(priorities))
    return Knots(*np.concatenate(levels, axis=1)[:, order]), np.concatenate(variances)[order]


def _from_largest(variances: np.ndarray) -> np.ndarray:
    """Those that differ by rounding keep their order, so that nearby laws share their random numbers."""
    return np.argsort(-variances.astype(np.float32), kind="stable")


def _squared_lengths(rows: np.ndarray) -> np.ndarray:
    return (rows * rows).cumsum(axis=1)[:, -1]


def _principal_axes(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a sum of the rows with normal weights: the rotation that makes those weights from the principal
    components, and the components' variances. The rotation keeps the law however far it has converged."""
    from gpusim.kernels.linear.singular_values import make_orthogonal

    shapes, turned = shapes.copy(), np.eye(len(shapes))
    run_once(make_orthogonal, shapes, turned)
    order = _from_largest(variances := _squared_lengths(shapes))
    return (turned * np.copysign(1.0, turned[:, :1]))[order].T.copy(), variances[order]


def _principal_factor(factor: np.ndarray) -> np.ndarray:
    leading = factor[:, :MOST_ROTATED]
    if not leading.size:
        return factor
    rotation = _principal_axes(leading.T / abs(factor).max())[0]
    turned = sum(np.outer(column, row) for column, row in zip(leading.T, rotation, strict=True))
    return np.ascontiguousarray(np.c_[turned, factor[:, MOST_ROTATED:]])


def _places(rows: np.ndarray, variances: np.ndarray | None, factor: np.ndarray) -> np.ndarray:
    """The path's cell for each normal: in order of time, or else of the variance that it adds."""
    components, rank = factor.shape
    places = np.add.outer(rows * components, np.arange(rank)).ravel().astype(np.int64)
    if variances is None or not rank:
        return places
    return places[_from_largest(np.outer(variances, _squared_lengths(factor.T / abs(factor).max())).ravel())]
