"""The regularized incomplete gamma functions and their inverses, with relative accuracy in both tails."""

import math

from ..primitives import fma, outlined, select, sqrt
from .exponential import exp
from .gamma_function import lgamma
from .gaussian import normal_ppf
from .logarithm import log
from .saddle_point import deviance, log_rising, peak
from .tail_areas import (
    LARGE_SHAPE,
    NEGLIGIBLE,
    Areas,
    from_lower,
    from_small_shape,
    integrate_flank,
    mirrored,
    solve,
    steed,
)


def small_shape(a: float, x: float) -> Areas:
    """The alternating series (DLMF 8.7.1), whose leading 1 can be taken out exactly."""
    term, total, n = 1.0, 0.0, 0.0
    while abs(term) > NEGLIGIBLE * abs(total):
        n += 1.0
        term *= -x / n
        total += term / (a + n)
    return from_small_shape(a * log(x) - log_rising(1.0, a, 1.0), a * total, a * exp(-x))


def lower_series(a: float, x: float) -> float:
    term, total, n = 1.0, 1.0, a
    while term > NEGLIGIBLE * total:
        n += 1.0
        term *= x / n
        total += term
    return total / a


@outlined
def gamma_areas(a: float, x: float) -> Areas:
    """For positive finite arguments."""
    excess = x - a
    is_upper = excess > select(a < LARGE_SHAPE, 1.0, -1.0)
    if (a < 1.0) & (not is_upper):
        return small_shape(a, x)
    if a >= LARGE_SHAPE:
        ratio = integrate_flank(abs(excess + 1.0), a - 1.0, select(is_upper, 1.0, -1.0), 0.0, 0.0)
    elif is_upper:
        ratio = 1.0 / steed(excess + 1.0, lambda m: (m * (a - m), fma(2.0, m, excess + 1.0)))
    else:
        ratio = lower_series(a, x)
    return mirrored(from_lower(-deviance(a, excess, x, 1.0), a * peak(a), ratio), is_upper)


@outlined
def gamma_tails(a: float, x: float) -> tuple[float, float]:
    """(gammainc, gammaincc)."""
    if (a > 0.0) & (a < math.inf) & (x > 0.0) & (x < math.inf):
        lower, upper, _, _ = gamma_areas(a, x)
        return lower, upper
    lower = select((a >= 0.0) & (x >= 0.0) & (a != x), select(x > a, 1.0, 0.0), math.nan)
    return lower, 1.0 - lower


def gammainc(a: float, x: float) -> float:
    return gamma_tails(a, x)[0]


def gammaincc(a: float, x: float) -> float:
    return gamma_tails(a, x)[1]


@outlined
def quantile_bounds(a: float, tail: float) -> tuple[float, float]:
    """Points beyond which the lower tail, and the upper, hold no more than this."""
    depth = -log(tail)
    spread = sqrt(2.0 * depth) * sqrt(a)
    power_law = exp((lgamma(a + 1.0) - depth) / a) if a < 1e6 else 0.0
    return max(a - spread, power_law), a + spread + depth


@outlined
def gamma_quantile(a: float, lower: float, upper: float) -> float:
    """The point with these two tails. Only the smaller need be accurate."""
    if not ((a > 0.0) & (a < math.inf) & (lower > 0.0) & (upper > 0.0)):
        edge = select(lower == 0.0, 0.0, select(upper == 0.0, math.inf, math.nan))
        return select(a >= 0.0, edge, math.nan)
    is_upper, tail = upper < lower, min(lower, upper)
    least, most = quantile_bounds(a, tail)
    start = select(is_upper, most, least)
    if a >= 1.0:  # Wilson and Hilferty's cube.
        root = 1.0 - 1.0 / (9.0 * a) + select(is_upper, -1.0, 1.0) * normal_ppf(tail) / (3.0 * sqrt(a))
        start = min(max(a * root * root * root, least), most)
    return solve(lambda x: (gamma_areas(a, x), a - x), start, tail, is_upper)


def gammaincinv(a: float, p: float) -> float:
    return gamma_quantile(a, p, 1.0 - p)


def gammainccinv(a: float, q: float) -> float:
    return gamma_quantile(a, 1.0 - q, q)
