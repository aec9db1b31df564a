"""Recognises a column that counts hits, from its moments."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.estimates.carriers import ENOUGH
from gpusim.runtime.reduce.moments import Moments


def has_two_values(moments: Moments, low: float = 0.0, high: float = 1.0) -> np.ndarray:
    """By point and column: whether all items were `low` or `high`. Only then have they these moments."""
    if row := moments.lone:
        mean = (row[0] - low) / (high - low)
        return np.array([[0 <= mean <= 1 and _match(mean, high - low, *row[1:])]])
    means = (moments.central(1) - low) / (high - low)
    shares = np.minimum(np.maximum(means, 0.0), 1.0)
    return (shares == means) & _match(shares, high - low, *map(moments.central, (2, 3, 4)))


def _match(share: Any, width: float, second: Any, third: Any, fourth: Any) -> Any:
    spread = share * (1 - share)
    gaps = (
        abs(second - width**2 * spread)
        + abs(third - width**3 * spread * (1 - 2 * share))
        + abs(fourth - width**4 * spread * (1 - 3 * spread))
    )
    return gaps <= 1e-9 * spread + 1e-14 * (share > 0.5) * (spread > 0)


def is_rare(shares: np.ndarray, trials: int) -> np.ndarray:
    """Whether the hits, or else the misses, are too few for a normal law."""
    return np.minimum(shares, 1 - shares) < ENOUGH / trials
