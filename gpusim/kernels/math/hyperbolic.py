"""Hyperbolic functions and their inverses, from `expm1` and `log1p` so that nothing cancels near zero."""

import math

from ..primitives import copysign, fma, outlined, select, sqrt
from .coefficients import LN_2, LN_2_LOW
from .exponential import NORMAL_RANGE, exp, exp_extended, expm1
from .extended import ordered_sum
from .logarithm import log, log1p

LARGE = 2.0**28
"""Above this, x^2 + 1 and x^2 - 1 round to x^2."""


def half_exp(a: float) -> float:
    """exp(a) / 2 for a large a, where exp(a) itself may overflow."""
    high, low = ordered_sum(a, -LN_2)
    return exp_extended((high, low - LN_2_LOW))


@outlined
def sinh(x: float) -> float:
    if abs(x) >= NORMAL_RANGE:
        return copysign(half_exp(abs(x)), x)
    t = expm1(abs(x))
    return copysign(0.5 * (t + t / (t + 1.0)), x)


@outlined
def cosh(x: float) -> float:
    if abs(x) >= NORMAL_RANGE:
        return half_exp(abs(x))
    t = exp(abs(x))
    return fma(0.5, t, 0.5 / t)


@outlined
def tanh(x: float) -> float:
    t = expm1(select(abs(x) > 20.0, 40.0, 2.0 * abs(x)))  # From 20 up the result rounds to 1.
    return copysign(t / (t + 2.0), x)


@outlined
def asinh(x: float) -> float:
    a = abs(x)
    if a > LARGE:
        return copysign(log(a) + LN_2, x)
    return copysign(log1p(fma(a, a / (1.0 + sqrt(fma(a, a, 1.0))), a)), x)


@outlined
def acosh(x: float) -> float:
    if not ((x >= 1.0) & (x <= LARGE)):
        return log(x) + LN_2 if x > LARGE else math.nan
    t = x - 1.0
    return log1p(t + sqrt(fma(t, t, 2.0 * t)))


@outlined
def atanh(x: float) -> float:
    a = abs(x)
    return copysign(0.5 * log1p(2.0 * a / (1.0 - a)), x)
