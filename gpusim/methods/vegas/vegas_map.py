"""VEGAS's map (Lepage, 1978 and 2021): along each axis, bins that are equally likely and differ in width.

Only exact elementwise operations and running sums are used, so a map has the same bits on every machine.
"""

from __future__ import annotations

import numpy as np

from gpusim.estimates.influence import in_order
from gpusim.kernels.jobs.strata import BINS, LEAST_COORDINATE

TINY = 2.0**-1000
UNIFORM_SHARE = 0.002
# Where a group of bins is cut, so that the density can fall off steeply from either end.
_CUTS = np.array([0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1 / 2, 3 / 4, 15 / 16, 63 / 64, 255 / 256, 1])


def identity(dimensions: int) -> np.ndarray:
    return np.tile(np.arange(BINS + 1) / BINS, (dimensions, 1))


def image(edges: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Both are by dimension."""
    bins, fractions = np.divmod(points * BINS, 1.0)
    low, high = (np.take_along_axis(edges, bins.astype(np.intp) + end, axis=1) for end in (0, 1))
    return low + (high - low) * fractions


def jacobian_at(edges: np.ndarray, images: np.ndarray) -> np.ndarray:
    bins = np.array([row[1:-1].searchsorted(at, "right") for row, at in zip(edges, images, strict=True)])
    return np.prod(np.take_along_axis(np.diff(edges), bins, axis=1) * BINS, axis=0)


def crowding(edges: np.ndarray) -> float:
    """The greatest density of points along any axis."""
    return 1 / (BINS * max(float(np.diff(edges).min()), LEAST_COORDINATE))


def effective_count(weights: np.ndarray) -> float:
    """Kish's: how many equal weights would be as precise."""
    whole = in_order(weights)
    return float(whole * whole / in_order(weights * weights))


def tempered(
    values: np.ndarray, volumes: np.ndarray, least: float, most_roots: int
) -> tuple[np.ndarray, int]:
    """Weights that sum to 1, and how many square roots of |f| were taken for them. `values` is f * volumes.

    While fewer than `least` points would carry the weights, f gives way to its square root. That lets the
    map close in on all the peaks at once, not on the one that a point happened to land nearest.
    """
    heights, tried = np.abs(values) / np.abs(values).max() / volumes, []
    for roots in range(most_roots + 1):
        weights = heights * volumes
        weights /= weights.max()
        tried.append((effective_count(weights), roots, weights))
        if tried[-1][0] >= least:
            break
        heights = np.sqrt(heights)
    _, roots, weights = max(tried, key=lambda each: each[0])
    return weights / in_order(weights), roots


def refined(
    edges: np.ndarray,
    points: np.ndarray,
    weights: np.ndarray,
    box_weights: np.ndarray,
    groups: int,
    step: float,
) -> np.ndarray:
    """Move the map a `step` of the way towards the weights' marginals, measured in `groups` of bins."""
    masses = np.empty((len(edges), groups))
    for row, coordinates in zip(masses, points, strict=True):
        group = (coordinates * groups).astype(np.intp)
        row[:] = np.bincount(group, weights, groups) / np.maximum(np.bincount(group, box_weights, groups), 1)
    masses = step * masses / in_order(masses)[:, None] + (1 - step) / groups
    coarse = edges[:, :: BINS // groups]
    widths = np.maximum(np.diff(coarse), LEAST_COORDINATE)
    knots = (coarse[:, :-1, None] + widths[..., None] * _CUTS[:-1]).reshape(len(edges), -1)
    knots = np.maximum.accumulate(np.column_stack((np.minimum(knots, 1.0), coarse[:, -1])), axis=1)
    sparseness = np.repeat(1 / (masses / widths + UNIFORM_SHARE), len(_CUTS) - 1, axis=1)
    return _equally_likely(knots, np.diff(knots) / _graded(knots, sparseness, 4.0 * groups))


def _graded(knots: np.ndarray, sparseness: np.ndarray, slope: float) -> np.ndarray:
    """Limit how fast 1 / density grows. A wide bin at the edge of a peak would give rare, huge weights."""
    climb = slope * 0.5 * (knots[:, :-1] + knots[:, 1:])
    from_left = np.minimum.accumulate(sparseness - climb, axis=1) + climb
    from_right = np.minimum.accumulate((sparseness + climb)[:, ::-1], axis=1)[:, ::-1] - climb
    # Rounding could otherwise leave nothing of a tiny value.
    return np.maximum(np.minimum(from_left, from_right), sparseness.min(axis=1, keepdims=True))


def _equally_likely(knots: np.ndarray, masses: np.ndarray) -> np.ndarray:
    edges = identity(len(knots))
    for row, places, mass in zip(edges, knots, masses, strict=True):
        below = np.concatenate(([0.0], np.cumsum(mass)))
        wanted = row[1:-1] * below[-1]
        piece = below.searchsorted(wanted, "right") - 1
        fraction = (wanted - below[piece]) / (below[piece + 1] - below[piece])
        row[1:-1] = np.minimum(places[piece] + fraction * np.diff(places)[piece], places[piece + 1])
    return edges
