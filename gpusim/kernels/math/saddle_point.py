"""Ratios of powers and gamma functions, in forms where nothing large cancels (Loader, 2000)."""

import math

from ..primitives import fma, outlined, sqrt
from .coefficients import SQRT_TWO_PI, STIRLING
from .exponential import exp
from .gamma_function import STIRLING_FROM, gamma
from .logarithm import log, log1p
from .polynomial import even_odd, horner, with_secant
from .power import pow

ATANH_SERIES = tuple(2 / (2 * k + 3) for k in range(16))
SMALLEST_NORMAL = 2.0**-1022


@outlined
def log1p_deficit(u: float) -> float:
    """u - log(1 + u)."""
    if (u < -0.5) | (u > 1.0):
        return u - log(1.0 + u)
    s = u / (2.0 + u)
    return s * fma(-s * s, even_odd(s * s, ATANH_SERIES), u)


@outlined
def deviance(a: float, excess: float, x: float, scale: float) -> float:
    """m - a - a log(m / a) for m = scale * x. The caller knows `excess`, which is m - a, accurately."""
    if (excess >= -0.5 * a) & (excess <= a):
        return a * log1p_deficit(excess / a)
    ratio = x * (scale / a)
    if (ratio >= SMALLEST_NORMAL) & (ratio < math.inf):
        return fma(-a, log(ratio), excess)
    return fma(-a, log(x) + (log(scale) - log(a)), excess)


@outlined
def peak(a: float) -> float:
    """a^a exp(-a) / Gamma(a + 1), which falls from 1 like 1 / sqrt(2 pi a)."""
    if a < STIRLING_FROM:
        return pow(a, a) * exp(-a) / gamma(a + 1.0)
    reciprocal = 1.0 / a
    return exp(-reciprocal * horner(reciprocal * reciprocal, STIRLING)) / (SQRT_TWO_PI * sqrt(a))


def stirling_difference(b: float, a: float) -> float:
    """Stirling's series at b + a, less that at b, by a divided difference."""
    near, far = 1.0 / b, 1.0 / (b + a)
    value, slope = with_secant(far * far, near * near, STIRLING)
    return -a * far * near * fma(near * (near + far), slope, value)


@outlined
def log_rising(b: float, a: float, x: float) -> float:
    """log(x^a Gamma(b + a) / Gamma(b)). Its error shrinks with a."""
    climbed = 0.0
    while b < STIRLING_FROM:
        climbed += log1p(a / b) if a < 1e300 * b else log(a) - log(b)
        b += 1.0
    rest = fma(b, log1p_deficit(a / b), 0.5 * log1p(a / b)) - stirling_difference(b, a)
    return fma(a, log(x * (b + a)), -rest) - climbed
