"""The gamma and beta laws, and those made of them. Densities keep their digits at any shape."""

import math

from gpusim.kernels.math import lgamma, log, log1p
from gpusim.kernels.math.extended import exact_sum
from gpusim.kernels.math.incomplete_beta import beta_odds, beta_tails, betaln, from_odds
from gpusim.kernels.math.incomplete_gamma import gamma_quantile, gamma_tails
from gpusim.kernels.math.saddle_point import deviance, peak
from gpusim.kernels.math.student import stdtr, stdtrit
from gpusim.kernels.primitives import fma, outlined, select, sqrt
from gpusim.kernels.probabilities.solving import LARGEST
from gpusim.kernels.samplers.densities import log_power

__all__ = ["beta_odds", "from_odds", "gamma_quantile", "gamma_tails", "stdtr", "stdtrit"]

SMALL_SHAPE = 16.0
"""Below it, little cancels in a density's plain formula."""


@outlined
def log_poisson_term(k: float, mean: float, shortfall: float) -> float:
    """ln(mean^k e^-mean / k!) for a real k from 0 up. The caller knows `shortfall`, mean - k, accurately."""
    if k == 0.0:
        return -mean
    return log(peak(k)) - deviance(k, shortfall, mean, 1.0)


@outlined
def gamma_log_density(a: float, x: float) -> float:
    """For a scale of 1."""
    if not ((x >= 0.0) & (x < math.inf)):
        return -math.inf
    if (a < SMALL_SHAPE) | (x == 0.0):
        return log_power(a - 1.0, log(x)) - x - lgamma(a)
    return log_poisson_term(a, x, x - a) + (log(a) - log(x))


@outlined
def beta_log_density(a: float, b: float, x: float, y: float) -> float:
    """y is 1 - x, and the smaller of the two is taken as exact."""
    if not ((x >= 0.0) & (y >= 0.0)):
        return -math.inf
    log_x, log_y = log(x) if x < y else log1p(-y), log1p(-x) if x < y else log(y)
    if (min(a, b) < SMALL_SHAPE) | (min(x, y) == 0.0):
        return log_power(a - 1.0, log_x) + log_power(b - 1.0, log_y) - betaln(a, b)
    total, lost = exact_sum(a, b)
    shortfall = fma(-lost, x, fma(-total, x, a)) if x < y else fma(lost, y, fma(total, y, -b))
    factor = peak(a) / peak(total) * (max(a, b) / total) * (min(a, b) * peak(b))
    return (
        log(factor) - (log_x + log_y) - deviance(a, -shortfall, x, total) - deviance(b, shortfall, y, total)
    )


def shares_tails(a: float, b: float, x: float, y: float) -> tuple[float, float]:
    """`beta_tails`, but exactly a half each at the centre of a symmetric law, where a median may lie."""
    lower, upper = beta_tails(a, b, x, y)
    is_centre = (a == b) & (x == y)
    return select(is_centre, 0.5, lower), select(is_centre, 0.5, upper)


def f_shares(a: float, b: float, x: float) -> tuple[float, float]:
    """The beta variate that an F variate x stands for, and 1 minus it. a and b are half the degrees."""
    return from_odds(min(max(x, 0.0) * (a / b), LARGEST))


def f_log_slope(a: float, b: float, x: float) -> float:
    """The logarithm of that variate's derivative."""
    return log(a / b) - 2.0 * log1p(min(x * (a / b), LARGEST))


def t_log_density(df: float, x: float) -> float:
    z = x / sqrt(df)
    falling = log1p(z * z) if abs(z) < 2.0**500 else 2.0 * log(abs(x)) - log(df)
    return -0.5 * (df + 1.0) * falling - (0.5 * log(df) + betaln(max(0.5 * df, 5e-324), 0.5))
