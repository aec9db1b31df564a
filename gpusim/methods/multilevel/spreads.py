"""Two floors under each level's standard deviation, which is too small until the level meets its rare values.

A fine level has few replications, so both floors come from the coarser levels. The first serves where a rare
value is as large at every level, and the second where the variance has been falling slowly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gpusim.estimates.multilevel import Mean


def with_one_missed_outlier(levels: Sequence[Mean]) -> list[np.ndarray]:
    """As if each level had met one value as large as those that carry the variance of the level before."""
    spreads, outlier = [levels[0].spread], _size_of_carriers(levels[0])
    for level in levels[1:]:
        spreads.append(np.maximum(level.spread, outlier / math.sqrt(level.n)))
        own = _size_of_carriers(level)
        outlier = np.where(own > 0, own, outlier)
    return spreads


def _size_of_carriers(level: Mean) -> np.ndarray:
    return level.spread * np.sqrt(level.lumpiness * level.n)


def falling_no_faster_than(rate: np.ndarray, levels: Sequence[Mean]) -> list[np.ndarray]:
    """As if each level kept at least `rate` times the variance of the one before, over two levels.

    Level 0 sets no floor, since it is a value and not a correction.
    """
    spreads = [level.spread for level in levels]
    before = [0.0, 0.0, 0.0, *spreads[1:]]
    return [
        np.maximum(own, np.maximum(before[number + 1] * np.sqrt(rate), before[number] * rate))
        for number, own in enumerate(spreads)
    ]
