"""How many items carry a variance. If they are few, a standard error cannot be trusted."""

from __future__ import annotations

import math

import numpy as np

from gpusim.runtime.moments import Moments

ENOUGH = 40


def carriers(moments: Moments) -> np.ndarray:
    """By point and column: (sum of squares)^2 / (sum of fourth powers) of the deviations."""
    second, fourth = moments.central(2), moments.central(4)
    with np.errstate(all="ignore"):
        return np.where(fourth > 0, moments.count * (second / fourth * second), np.inf)


def has_enough(moments: Moments, least: float) -> bool:
    if row := moments.lone:
        _, second, _, fourth = row
        return not fourth > 0 or moments.count * (second / fourth * second) >= least
    return carriers(moments).min() >= least


def pooled(moments: Moments, runs: int) -> Moments:
    """Merge each `runs` rows in a row, a power of two, into one."""
    while runs > 1:
        left, right = (Moments(moments.layout, moments.count, moments.rows[side::2]) for side in (0, 1))
        moments, runs = left.followed_by(right), runs // 2
    return moments


def fewest_carriers(n: int) -> float:
    """Less is asked of a small sample. The count soon outgrows this, unless the variance is infinite."""
    return min(ENOUGH, math.sqrt(n) / 3.5)
