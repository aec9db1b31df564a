"""The gamma function and its logarithm, both from Stirling's series in double length.

Arguments below 8 climb by Gamma(x) = Gamma(x + 1) / x. Those below -20 are reflected instead.
"""

import math

from ..primitives import copysign, floor, fma, outlined, rint
from .coefficients import (
    INVERSE_PI,
    INVERSE_PI_LOW,
    LGAMMA_NEAR_1,
    LGAMMA_NEAR_2,
    STIRLING,
    STIRLING_CONSTANT,
    STIRLING_CONSTANT_LOW,
)
from .exponential import exp_extended
from .extended import Extended, add, exact_product, exact_sum, multiply, negate
from .logarithm import log, log_extended
from .polynomial import horner
from .turns import sincos_turns

STIRLING_FROM = 8.0
REFLECT_BELOW = -20.0
NEAR_ZERO_OF_LGAMMA = 0.125
HUGE = 2.0**60


def stirling(x: float, x_low: float) -> Extended:
    """log Gamma(x) = (x - 1/2) (log(x) - 1) + (log(2 pi) - 1) / 2 + P(1 / x^2) / x."""
    logarithm, logarithm_low = log_extended(x)
    reciprocal = 1.0 / x
    digamma = fma(-0.5, reciprocal, logarithm)
    series = fma(reciprocal, horner(reciprocal * reciprocal, STIRLING), x_low * digamma)
    leading = multiply((x - 0.5, 0.0), (logarithm - 1.0, logarithm_low))
    return add(leading, add((STIRLING_CONSTANT, STIRLING_CONSTANT_LOW), (series, 0.0)))


def climb(x: float) -> tuple[float, float, float, float]:
    """x + n, the first to reach Stirling's range, and x (x + 1) ... (x + n - 1), both in double length."""
    high, low = x, 0.0
    product, product_low = 1.0, 0.0
    while high < STIRLING_FROM:
        product, product_low = multiply((product, product_low), (high, low))
        high, lost = exact_sum(high, 1.0)
        low += lost
    return high, low, product, product_low


def reflection_divisor(x: float) -> Extended:
    """-x sin(pi x) / pi, which is 1 / (Gamma(x) Gamma(-x))."""
    turns = 0.5 * x - rint(0.5 * x)
    sine, _ = sincos_turns(abs(turns))
    return multiply(exact_product(-x, copysign(sine, turns)), (INVERSE_PI, INVERSE_PI_LOW))


@outlined
def log_gamma_and_sign(x: float) -> tuple[float, float, float]:
    """log|Gamma(x)| in double length, and the sign of Gamma(x), for a regular x."""
    if x < REFLECT_BELOW:
        start, start_low = -x, 0.0
        divisor, divisor_low = reflection_divisor(x)
    else:
        start, start_low, divisor, divisor_low = climb(x)
    high, low = stirling(start, start_low)
    if x < REFLECT_BELOW:
        high, low = -high, -low
    if x < STIRLING_FROM:
        log_divisor, log_divisor_low = log_extended(abs(divisor))
        high, low = add((high, low), negate((log_divisor, log_divisor_low + divisor_low / divisor)))
    return high, low, copysign(1.0, divisor)


def is_regular(x: float) -> bool:
    """Neither a pole, nor huge, nor NaN."""
    return (x < HUGE) & ((x > 0.0) | (x != floor(x)))


@outlined
def gamma(x: float) -> float:
    if not is_regular(x):
        return math.nan if x < 0.0 else copysign(abs(x) + math.inf, x)
    high, low, sign = log_gamma_and_sign(x)
    return sign * exp_extended((high, low))


@outlined
def lgamma(x: float) -> float:
    """log|Gamma(x)|. Polynomials keep the relative accuracy near the zeros at 1 and 2."""
    if not is_regular(x):
        return math.inf if x <= 0.0 else x * (log(x) - 1.0)
    if abs(x - 1.0) < NEAR_ZERO_OF_LGAMMA:
        return fma(x - 1.0, horner(x - 1.0, LGAMMA_NEAR_1), 0.0)  # Adding 0 turns -0 into 0.
    if abs(x - 2.0) < NEAR_ZERO_OF_LGAMMA:
        return (x - 2.0) * horner(x - 2.0, LGAMMA_NEAR_2)
    high, _, _ = log_gamma_and_sign(x)
    return high
