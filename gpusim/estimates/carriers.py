"""How many items carry a variance. If they are few, a standard error cannot be trusted."""

from __future__ import annotations

import math

import numpy as np

from gpusim.runtime.reduce.moments import Moments

ENOUGH = 40
"""With this many carriers, or hits, an estimate is close enough to normal."""
LONG_TAILED = 12
"""A kurtosis. That of an exponential law is 9."""
MOST_CELLS_AS_FLOATS = 24
ROUNDING = 2.0**-48
"""A spread below this share of the mean is no variation."""


def carriers(moments: Moments) -> np.ndarray:
    """By point and column: (sum of squares)^2 / (sum of fourth powers) of the deviations."""
    second, fourth = moments.central(2), moments.central(4)
    with np.errstate(all="ignore"):
        return np.where(fourth > 0, moments.count * (second / fourth * second), np.inf)


def kurtosis_of(moments: Moments) -> np.ndarray:
    return moments.count / carriers(moments)


def skewness(moments: Moments) -> np.ndarray:
    second, third = moments.central(2), moments.central(3)
    with np.errstate(all="ignore"):
        return np.where(moments.central(4) > 0, third / second / np.sqrt(second), 0.0)


def is_rounding(moments: Moments) -> np.ndarray:
    return np.sqrt(moments.central(2)) < ROUNDING * abs(moments.central(1))


def has_enough(moments: Moments, least: float) -> bool:
    """Whether every column varies, and has this many carriers. Every job asks, so it is quick."""
    most_kurtosis = moments.count / least
    if row := moments.lone:
        return 0 < row[3] <= row[1] * row[1] * most_kurtosis and row[1] ** 0.5 >= ROUNDING * abs(row[0])
    width = moments.layout.columns
    if len(moments.rows) * width > MOST_CELLS_AS_FLOATS:
        second = moments.central(2)
        return bool(((moments.central(4) / most_kurtosis < second * second) & ~is_rounding(moments)).all())
    for row in moments.rows.tolist():
        for cell in range(width, 2 * width):
            if not 0 < row[cell + 2 * width] <= row[cell] * row[cell] * most_kurtosis:
                return False
            if row[cell] ** 0.5 < ROUNDING * abs(row[cell - width]):
                return False
    return True


def pooled(moments: Moments, runs: int) -> Moments:
    """Merge each `runs` consecutive rows into one. `runs` is a power of two."""
    while runs > 1:
        left, right = (Moments(moments.layout, moments.count, moments.rows[side::2]) for side in (0, 1))
        moments, runs = left.followed_by(right), runs // 2
    return moments


def fewest_carriers(n: int, cells: int = 1) -> float:
    """Less is asked of a small sample. The count soon outgrows this, unless the variance is infinite.

    Less is also asked of the worst of many `cells`, since one of them will have an outlier by chance.
    """
    return min(ENOUGH, math.sqrt(n) / 3.5 / cells**0.4)


def too_few(counts: np.ndarray, kurtosis: np.ndarray, n: int) -> np.ndarray:
    """Which cells fall short. None does, unless most agree or one stands out from all that are like it."""
    is_short = counts < fewest_carriers(n)
    # A cell with a light tail raises no false alarm. About a third of those that could show a long one.
    alike = min(counts.size, max(1, 3 * int((kurtosis > LONG_TAILED).sum()) - 2))
    return is_short & (counts.min() < fewest_carriers(n, alike) or is_short.mean() > 0.5)
