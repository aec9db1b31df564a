"""Adaptive stratification (Lepage, 2021): equal boxes, which get unequal shares of the points."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from gpusim.estimates.influence import in_order
from gpusim.kernels.jobs.strata import Boxes
from gpusim.methods.stratified.planning import divisions
from gpusim.methods.vegas.vegas_map import TINY

POINTS_IN_A_BOX, SLOTS_IN_A_BOX = 32, 16
EVEN_SHARE, SPILL = 0.25, 1 / 32


def whole(dimensions: int, slots: int) -> Boxes:
    return Boxes(np.ones(dimensions), np.zeros(slots, np.int32), np.array([0.0, slots]))


def by_mass(points: np.ndarray, weights: np.ndarray) -> Callable[[int], Boxes]:
    """The boxes for any number of slots that is no smaller than the number of points."""
    sides, count, box = _sorted_into_boxes(points, len(weights))
    return functools.partial(_shared_out, sides, np.bincount(box, weights, count))


def by_spread(points: np.ndarray, columns: np.ndarray, slots: int) -> Boxes:
    """Each column of values has an equal say."""
    if not len(columns):
        return whole(len(points), slots)
    sides, count, box = _sorted_into_boxes(points, slots)
    variances, hits = np.zeros(count), np.maximum(np.bincount(box, None, count), 1)
    for column in columns:
        values = column / np.abs(column).max()
        deviations = values - (np.bincount(box, values, count) / hits)[box]
        squares = np.bincount(box, deviations * deviations, count) / hits
        variances += squares / (in_order(squares) or 1.0)
    return _shared_out(sides, np.sqrt(variances), slots)


def _sorted_into_boxes(points: np.ndarray, slots: int) -> tuple[np.ndarray, int, np.ndarray]:
    """The boxes' sides, their number, and each point's box."""
    dimensions, size = points.shape
    sides = divisions(min(size // POINTS_IN_A_BOX, slots // SLOTS_IN_A_BOX), dimensions)
    count, box = 1, np.zeros(size, np.intp)
    for side, coordinates in zip(sides[sides > 1], points, strict=False):
        box += (coordinates * side).astype(np.intp) * count
        count *= int(side)
    return sides, count, box


def _spilled(sides: np.ndarray, merits: np.ndarray) -> np.ndarray:
    """A peak may reach over a box's face by too little for training to see, so neighbours get some merit."""
    result, stride = merits.copy(), 1
    for side in sides[sides > 1].astype(int).tolist():
        source, target = SPILL * merits.reshape(-1, side, stride), result.reshape(-1, side, stride)
        np.maximum(target[:, 1:], source[:, :-1], out=target[:, 1:])
        np.maximum(target[:, :-1], source[:, 1:], out=target[:, :-1])
        stride *= side
    return result


def _shared_out(sides: np.ndarray, merits: np.ndarray, slots: int) -> Boxes:
    """Most slots go by merit to the power 3/4, and the rest evenly, so that every box has some."""
    root = np.sqrt(_spilled(sides, merits) + TINY)
    damped = root * np.sqrt(root)
    running = np.cumsum(EVEN_SHARE / len(merits) + (1 - EVEN_SHARE) * damped / in_order(damped))
    first_slots = np.concatenate(([0.0], np.rint(running / running[-1] * slots)))
    owners = np.repeat(np.arange(len(merits), dtype=np.int32), np.diff(first_slots).astype(np.intp))
    return Boxes(sides, owners, first_slots)
