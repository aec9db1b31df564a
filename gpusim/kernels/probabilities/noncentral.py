"""The noncentral chi-square and F laws, as Poisson mixtures of central ones.

Throughout, a and b are half the degrees of freedom, and `mean` is half the noncentrality.
"""

import math
from collections.abc import Callable

from gpusim.kernels.math import exp, hypot, log
from gpusim.kernels.math.incomplete_beta import beta_tails
from gpusim.kernels.math.incomplete_gamma import gamma_tails
from gpusim.kernels.primitives import floor, from_bits, outlined, select, sqrt, to_bits
from gpusim.kernels.probabilities.gammas import beta_log_density, gamma_log_density, log_poisson_term
from gpusim.kernels.probabilities.quadrature import DEPTH
from gpusim.kernels.samplers.base import both_tails

MOST_TERMS = 400
EXPONENT_BITS = 0x7FF << 52
LARGEST_INDEX = 2.0**100
"""Beyond it, the terms that matter lie between one float and the next."""


def log_mixture(log_term: Callable[[float], float], mean: float, peak: float) -> float:
    """ln of the sum of P(j) exp(log_term(j)) for a Poisson law P, outwards from about the largest term.

    The terms form a smooth bell at least sqrt(peak / 2) wide. A sum of every hth term, times h, misses the
    whole sum by exp(-2 pi^2 (width / h)^2), so the cost is bounded.
    """
    # A power of two keeps each index exact.
    stride = from_bits(to_bits(0.4 * sqrt(peak)) & EXPONENT_BITS) if peak >= 50.0 else 1.0
    start = floor(peak / stride) * stride
    largest, total, j, direction = -math.inf, 0.0, start, 1.0
    for _ in range(MOST_TERMS):
        term = log_poisson_term(j, mean, mean - j) + log_term(j)
        if term > largest:
            largest, total = term, total * exp(largest - term) + 1.0
        elif term > -math.inf:
            total += exp(term - largest)
        if not term > largest - DEPTH:
            if direction < 0.0:
                break
            j, direction = start, -1.0
        j += direction * stride
        if j < 0.0:
            break
    return largest + log(total * stride)


def mixed_tails(
    tails: Callable[[float], tuple[float, float]], mean: float, peak: float, is_upper: bool
) -> tuple[float, float]:
    """`is_upper` is a guess at which tail is the smaller. That one is summed."""

    def log_tail(j: float) -> float:
        lower, upper = tails(j)
        return log(select(is_upper, upper, lower))

    tail = 0.0
    for attempt in range(2):
        tail = min(exp(log_mixture(log_tail, mean, peak)), 1.0)
        if (tail < 0.75) | (attempt == 1):
            break
        is_upper, peak = not is_upper, mean
    return both_tails(tail, is_upper)


def quadratic_root(linear: float, root_of_constant: float) -> float:
    """The positive j with j^2 + linear j = root_of_constant^2."""
    radius = hypot(0.5 * linear, root_of_constant)
    if linear <= 0.0:
        return radius - 0.5 * linear
    return root_of_constant * (root_of_constant / (radius + 0.5 * linear))


def gamma_peak(a: float, mean: float, x: float) -> float:
    return quadratic_root(a, sqrt(mean) * sqrt(x))


def beta_peak(a: float, b: float, mean: float, x: float) -> float:
    return quadratic_root(a - mean * x, sqrt(mean * x) * sqrt(a + b))


@outlined
def gamma_mixture_tails(a: float, mean: float, x: float) -> tuple[float, float]:
    """At half the chi-square's value."""
    if not x > 0.0:
        return 0.0, 1.0
    peak, is_upper = gamma_peak(a, mean, x), x > a + mean
    if peak > LARGEST_INDEX:
        lower = select(x == a + mean, 0.5, float(is_upper))
        return lower, 1.0 - lower
    return mixed_tails(lambda j: gamma_tails(a + j, x), mean, peak, is_upper)


@outlined
def gamma_mixture_log_density(a: float, mean: float, x: float) -> float:
    if not x > 0.0:
        return gamma_log_density(a, x) - mean
    peak = gamma_peak(a, mean, x)
    if peak > 2.0**50:
        return saddle_point_log_density(a, mean, x, peak)
    return log_mixture(lambda j: gamma_log_density(a + j, x), mean, peak)


def saddle_point_log_density(a: float, mean: float, x: float, peak: float) -> float:
    """Laplace's method for the sum, whose relative error is about 1 / peak."""
    shortfall = (mean - (x - a)) * (mean / (mean + peak + a))
    terms = log_poisson_term(peak, mean, shortfall) + log_poisson_term(a + peak, x, -shortfall * (x / peak))
    return terms + log((a + peak) / x) + 0.5 * log(math.tau / (1.0 / peak + 1.0 / (a + peak)))


@outlined
def beta_mixture_tails(a: float, b: float, mean: float, x: float, y: float) -> tuple[float, float]:
    if not x > 0.0:
        return 0.0, 1.0
    if mean > LARGEST_INDEX:
        return beta_tails(a + mean, b, x, y)
    is_upper = x * b > y * (a + mean)
    return mixed_tails(lambda j: beta_tails(a + j, b, x, y), mean, beta_peak(a, b, mean, x), is_upper)


@outlined
def beta_mixture_log_density(a: float, b: float, mean: float, x: float, y: float) -> float:
    if not x > 0.0:
        return beta_log_density(a, b, x, y) - mean
    if mean > LARGEST_INDEX:
        return beta_log_density(a + mean, b, x, y)
    return log_mixture(lambda j: beta_log_density(a + j, b, x, y), mean, beta_peak(a, b, mean, x))
