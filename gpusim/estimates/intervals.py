"""Confidence intervals. Their quantiles come from SciPy, so their last bits are outside the promise."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np


def require_level(level: float) -> None:
    if not 0 < level < 1:
        raise ValueError(f"level must lie strictly between 0 and 1, not {level!r}")


def reach(freedom: Any, level: float) -> Any:
    """How many standard errors an interval extends to each side."""
    from scipy.special import stdtrit

    return -stdtrit(np.maximum(1, freedom), (1 - level) / 2)


def student(value: Any, stderr: Any, freedom: int, leans: tuple[Any, Any], level: float) -> tuple[Any, Any]:
    """Student's, lengthened by the `leans` below and above, which are usually zero."""
    t = reach(freedom, level)
    return value - t * (stderr + t * leans[0]), value + t * (stderr + t * leans[1])


def for_proportions(value: Any, n: int, is_proportion: Any, level: float) -> tuple[Any, Any]:
    """Clopper and Pearson's, which holds with few hits or none. The ends of any other value are NaN."""
    from scipy.special import betaincinv

    # One member of an antithetic pair is half a hit.
    hits, tail = np.rint(np.where(is_proportion, value, 0.0) * (2 * n)) / 2, (1 - level) / 2
    least = np.where(hits > 0, betaincinv(np.maximum(hits, 0.5), n - hits + 1, tail), 0.0)
    most = np.where(hits < n, betaincinv(hits + 1, np.maximum(n - hits, 0.5), 1 - tail), 1.0)
    return np.where(is_proportion, least, np.nan), np.where(is_proportion, most, np.nan)


def for_one_of(count: int, interval: Callable[[float], tuple[Any, Any]], level: float) -> tuple[Any, Any]:
    """Bonferroni's, which holds for whichever of `count` estimates was picked after the fact."""
    return interval(1 - (1 - level) / count)


def unseen_share(n: int, level: float) -> float:
    """An upper confidence bound on the probability of an event that `n` trials never showed."""
    return -math.expm1(math.log1p(-level) / n)


def for_no_hits(volume: float, n: int, level: float) -> tuple[float, float]:
    bound = volume * unseen_share(n, level)
    return min(0.0, bound), max(0.0, bound)
