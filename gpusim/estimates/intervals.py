"""Confidence intervals. Their quantiles come from SciPy, so their last bits are outside the promise."""

from __future__ import annotations

import math
from typing import Any

import numpy as np


def require_level(level: float) -> None:
    if not 0 < level < 1:
        raise ValueError(f"level must lie strictly between 0 and 1, not {level!r}")


def reach(freedom: int, level: float) -> float:
    """How many standard errors an interval extends to each side."""
    from scipy.special import stdtrit

    return -float(stdtrit(max(1, freedom), (1 - level) / 2))


def student(value: Any, stderr: Any, freedom: int, level: float) -> tuple[Any, Any]:
    half_width = reach(freedom, level) * stderr
    return value - half_width, value + half_width


def for_means(
    value: Any, stderr: Any, freedom: int, n: int, is_proportion: Any, level: float
) -> tuple[Any, Any]:
    """Clopper and Pearson's for a proportion, which holds with few hits or none. Otherwise Student's."""
    from scipy.special import betaincinv

    low, high = student(value, stderr, freedom, level)
    if not np.any(is_proportion):
        return low, high
    hits, tail = np.rint(np.where(is_proportion, value, 0.0) * n), (1 - level) / 2
    least = np.where(hits > 0, betaincinv(np.maximum(hits, 1), n - hits + 1, tail), 0.0)
    most = np.where(hits < n, betaincinv(hits + 1, np.maximum(n - hits, 1), 1 - tail), 1.0)
    low, high = np.where(is_proportion, least, low), np.where(is_proportion, most, high)
    return (low, high) if np.ndim(value) else (float(low), float(high))


def unseen_share(n: int, level: float) -> float:
    """An upper confidence bound on the probability of an event that `n` trials never showed."""
    return -math.expm1(math.log1p(-level) / n)


def for_no_hits(volume: float, n: int, level: float) -> tuple[float, float]:
    bound = volume * unseen_share(n, level)
    return min(0.0, bound), max(0.0, bound)
