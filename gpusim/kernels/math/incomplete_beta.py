"""The regularized incomplete beta function and its inverse, with relative accuracy in both tails."""

import math

from ..primitives import floor, fma, outlined, select, sqrt
from .exponential import exp
from .extended import exact_sum
from .gamma_function import lgamma
from .gaussian import normal_ppf
from .incomplete_gamma import quantile_bounds
from .logarithm import log, log1p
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


def is_pole(x: float) -> bool:
    return (x <= 0.0) & (x == floor(x))


@outlined
def betaln(a: float, b: float) -> float:
    """log|B(a, b)|."""
    small, large = select(a < b, a, b), select(a < b, b, a)
    if (small > 0.0) & (large > 2.0) & (large < math.inf):
        if small < 8.0:
            return lgamma(small) - log_rising(large, small, 1.0)
        factor = (small + large) / large / small * peak(small + large) / peak(large) / peak(small)
        return log(factor) - fma(small, log1p(large / small), large * log1p(small / large))
    if is_pole(small) | is_pole(large):
        # Two poles cancel if the sum is at one as well.
        is_finite = (large > 0.0) & (large == floor(large)) & (small + large <= 0.0)
        return lgamma(large) - log_rising(1.0 - small - large, large, 1.0) if is_finite else math.inf
    if large == math.inf:
        return select(small > 0.0, -math.inf, select(small <= 0.0, math.inf, math.nan))
    if small + large > 8.0:
        return lgamma(small) + log_rising(large + small, -small, 1.0)
    return lgamma(small) + (lgamma(large) - lgamma(small + large))


def small_shape(a: float, b: float, x: float) -> Areas:
    """The power series (DLMF 8.17.7), whose leading 1 can be taken out exactly."""
    term, total, n = 1.0, 0.0, 0.0
    while abs(term) > NEGLIGIBLE * abs(total):
        n += 1.0
        term *= (n - b) * x / n
        total += term / (a + n)
    exponent = log_rising(b, a, x) - log_rising(1.0, a, 1.0)
    return from_small_shape(exponent, a * total, a * exp(b * log1p(-x)))


def fraction(a: float, b: float, x: float, y: float, shortfall: float) -> float:
    """DiDonato and Morris's (1992) continued fraction, in which nothing cancels as x nears 1."""

    def terms(m: float) -> tuple[float, float]:
        reciprocal = 1.0 / (a + (2.0 * m - 1.0))
        shared = m * ((b - m) * x)
        numerator = (a + (m - 1.0)) * reciprocal * ((a + b + (m - 1.0)) * x * reciprocal) * shared
        weight = (a + m) / (a + (2.0 * m + 1.0))
        return numerator, fma(shared, reciprocal, m) + weight * fma(m, 1.0 + y, shortfall + 1.0)

    return 1.0 / steed(a / (a + 1.0) * (shortfall + 1.0), terms)


@outlined
def beta_areas(a: float, b: float, x: float, y: float) -> Areas:
    """For positive finite arguments. The smaller of x and y is taken as exact."""
    total, lost = exact_sum(a, b)
    shortfall = fma(-lost, x, fma(-total, x, a)) if x < y else fma(lost, y, fma(total, y, -b))
    is_upper = shortfall < x - y
    if is_upper:
        a, b, x, y, shortfall = b, a, y, x, -shortfall
    if a < 1.0:
        return mirrored(small_shape(a, b, x), is_upper)
    if min(a, b) >= LARGE_SHAPE:
        ratio = integrate_flank(shortfall + (x - y), a - 1.0, -y, b - 1.0, x)
    else:
        ratio = fraction(a, b, x, y, shortfall)
    exponent = -deviance(a, -shortfall, x, total) - deviance(b, shortfall, y, total)
    factor = peak(a) / peak(total) * (max(a, b) / total) * (min(a, b) * peak(b))
    return mirrored(from_lower(exponent, factor, ratio), is_upper)


@outlined
def beta_tails(a: float, b: float, x: float, y: float) -> tuple[float, float]:
    """(betainc, betaincc), where y is 1 - x, which the caller may know more accurately than x does."""
    if (a > 0.0) & (b > 0.0) & (a + b < math.inf) & (x > 0.0) & (y > 0.0):
        lower, upper, _, _ = beta_areas(a, b, x, y)
        return lower, upper
    # A shape of 0 or infinity puts all the mass at one end.
    is_valid = (a >= 0.0) & (b >= 0.0) & (x >= 0.0) & (y >= 0.0) & ((a != b) | ((a > 0.0) & (a < math.inf)))
    lower = select(is_valid, select((y == 0.0) | ((x > 0.0) & (a < b)), 1.0, 0.0), math.nan)
    return lower, 1.0 - lower


def betainc(a: float, b: float, x: float) -> float:
    return beta_tails(a, b, x, 1.0 - x)[0]


def betaincc(a: float, b: float, x: float) -> float:
    return beta_tails(a, b, x, 1.0 - x)[1]


def from_odds(odds: float) -> tuple[float, float]:
    """(x, 1 - x)."""
    return select(odds == math.inf, 1.0, odds / (1.0 + odds)), 1.0 / (1.0 + odds)


def odds_below(a: float, b: float, tail: float) -> float:
    """A start for the odds with this lower tail. Odds are a ratio of two gamma variates."""
    power_law = exp((log(tail) + log(a) + betaln(a, b)) / a)
    half = max(0.5 * tail, 5e-324)
    start = max(power_law, quantile_bounds(a, half)[0] / quantile_bounds(b, half)[1])
    if min(a, b) >= 1.0:
        return max(start, a / b * exp(normal_ppf(tail) * sqrt(1.0 / a + 1.0 / b)))
    return start


@outlined
def beta_odds(a: float, b: float, lower: float, upper: float) -> float:
    """x / (1 - x) at the point with these two tails. Only the smaller need be accurate."""
    if not ((a > 0.0) & (b > 0.0) & (a + b < math.inf) & (lower > 0.0) & (upper > 0.0)):
        edge = select(lower == 0.0, 0.0, select(upper == 0.0, math.inf, math.nan))
        return select((a > 0.0) & (b > 0.0), edge, math.nan)
    if min(a, b) > 1e36:  # The whole law lies within a rounding of its mean.
        return a / b

    def evaluate(odds: float) -> tuple[Areas, float]:
        x, y = from_odds(odds)
        return beta_areas(a, b, x, y), a * y - b * x

    is_upper, tail = upper < lower, min(lower, upper)
    start = odds_below(select(is_upper, b, a), select(is_upper, a, b), tail)
    return solve(evaluate, select(is_upper, 1.0 / start, start), tail, is_upper)


def betaincinv(a: float, b: float, p: float) -> float:
    return from_odds(beta_odds(a, b, p, 1.0 - p))[0]


def betainccinv(a: float, b: float, q: float) -> float:
    return from_odds(beta_odds(a, b, 1.0 - q, q))[0]
