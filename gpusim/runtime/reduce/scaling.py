"""Keeps the moments of huge or tiny values within float64, by a power of two for each column."""

from __future__ import annotations

import numpy as np

from gpusim.runtime.reduce.moments import Moments

SMALLEST_WITH_AN_ERROR = 2.0**-480
"""The squares of smaller values underflow."""


def corrections_for(moments: Moments) -> np.ndarray | None:
    """The powers of two that would keep each column's highest moment in range, if any needs one."""
    smallest = 2.0 ** (-900 // moments.layout.order)
    if (row := moments.lone) and row[-1] < np.inf and abs(row[0]) > smallest:
        return None
    means, highest = np.abs(moments.central(1)), moments.central(moments.layout.order)
    if highest.max() < np.inf and means.min() > smallest:
        return None
    spread = np.sqrt(moments.central(2))
    sizes = np.fmax(means, np.where(spread < np.inf, spread, 2.0**520))
    size = sizes.max(axis=0)
    needs = ~(highest < np.inf).all(axis=0) | ((size > 0) & (size < smallest))
    # Points share a scale. If one is far smaller than another, the largest goes as high as is safe.
    is_wide = ((sizes > 0) & (sizes < SMALLEST_WITH_AN_ERROR) & (sizes < size)).any(axis=0)
    exponents = (np.where(is_wide, 200, 0) - np.frexp(np.fmin(size, 2.0**1000))[1]).clip(-1000, 1000)
    corrections = np.where(needs | is_wide, np.ldexp(1.0, exponents), 1.0)
    return corrections if np.any(corrections != 1) else None


def has_lost_errors(moments: Moments) -> bool:
    """Whether some point is too small for the scale that it shares with the others."""
    if len(moments.rows) == 1:
        return False
    means = np.abs(moments.central(1))
    return bool(np.any((means > 0) & (means < SMALLEST_WITH_AN_ERROR) & (moments.central(2) < 2.0**-1000)))
