"""The error function, and the standard normal distribution function and its inverse."""

import math

from ..primitives import copysign, fma, outlined, select, sqrt
from .coefficients import (
    ERF,
    ERFC_DENOMINATOR,
    ERFC_NUMERATOR,
    NORMAL_CDF_DENOMINATOR,
    NORMAL_CDF_NUMERATOR,
    NORMAL_PPF,
    NORMAL_PPF_TAIL_DENOMINATOR,
    NORMAL_PPF_TAIL_NUMERATOR,
    SQRT_PI,
    SQRT_TWO_PI,
)
from .exponential import exp_extended
from .extended import exact_product
from .logarithm import log, log_positive
from .polynomial import horner, rational

TAIL_PROBABILITY = 2.0**-11


@outlined
def erfc(x: float) -> float:
    """exp(-a^2) / (1 + a (sqrt(pi) - R(a))) at a = |x|, with an exact square and one rational R."""
    a = select(abs(x) > 27.5, 27.5, abs(x))  # The tail is 0 from here on.
    correction = fma(-a, rational(a, ERFC_NUMERATOR, ERFC_DENOMINATOR), 1.0)
    tail = exp_extended(exact_product(-a, a)) / fma(a, SQRT_PI, correction)
    return select(x < 0.0, 2.0 - tail, tail)


@outlined
def erf(x: float) -> float:
    """An odd polynomial below 1, and 1 - erfc above."""
    if abs(x) < 1.0:
        return fma(x, horner(x * x, ERF), x)
    return copysign(1.0 - erfc(abs(x)), x)


@outlined
def normal_cdf(x: float) -> float:
    """As `erfc`, with a fit of its own: rounding x / sqrt(2) would cost x^2 ULP in the lower tail."""
    a = select(abs(x) > 39.0, 39.0, abs(x))
    correction = fma(-a, rational(a, NORMAL_CDF_NUMERATOR, NORMAL_CDF_DENOMINATOR), 2.0)
    tail = exp_extended(exact_product(-0.5 * a, a)) / fma(a, SQRT_TWO_PI, correction)
    return select(x > 0.0, 1.0 - tail, tail)


@outlined
def normal_ppf(p: float) -> float:
    """(p - 1/2) times a polynomial in log(p (1 - p)), as in Giles (2011), for 99.9% of uniform p."""
    variance = fma(-p, p, p)
    if variance > TAIL_PROBABILITY:
        # The factor centres the polynomial's variable on zero.
        return (p - 0.5) * horner(log_positive(64.0 * variance), NORMAL_PPF)
    return copysign(upper_quantile(select(p < 0.5, p, 1.0 - p)), p - 0.5)


def upper_quantile(tail: float) -> float:
    """t - R(t) with t = sqrt(-2 log(tail)) and a rational R."""
    t = sqrt(-2.0 * log(tail))
    quantile = t - rational(t, NORMAL_PPF_TAIL_NUMERATOR, NORMAL_PPF_TAIL_DENOMINATOR)
    return select(tail == 0.0, math.inf, quantile)
