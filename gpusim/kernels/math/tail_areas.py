"""What the incomplete gamma and beta functions share: a form of result, a quadrature and a root finder."""

from collections.abc import Callable
from typing import TypeAlias

from ..intrinsics import look_up
from ..primitives import fma, outlined, select, sqrt
from .exponential import exp, expm1
from .legendre import NODES, WEIGHTS
from .logarithm import log
from .power import hypot
from .saddle_point import log1p_deficit

Areas: TypeAlias = tuple[float, float, float, float]
"""The lower tail, the upper tail, the logarithm of the smaller, and that logarithm's absolute slope.

The slope is against log(x) for the gamma law, and against the log odds for the beta.
"""

LARGE_SHAPE = 100.0
"""From here on a series could need many terms, and the density is smooth enough for a quadrature."""

NEGLIGIBLE = 2.0**-55
DEPTH = 38.0
"""The quadrature ends where the density has fallen by exp(-DEPTH)."""

SMALLEST, LARGEST = 5e-324, 1.7976931348623157e308
MOST_STEPS = 60


def from_lower(exponent: float, factor: float, ratio: float) -> Areas:
    """The lower tail is `ratio` times the density, and the density is factor * exp(exponent)."""
    lower = factor * ratio * exp(exponent)
    if lower > 0.5:
        return lower, 1.0 - lower, log(1.0 - lower), lower / (ratio * (1.0 - lower))
    return lower, 1.0 - lower, exponent + log(factor) + log(ratio), 1.0 / ratio


def from_small_shape(exponent: float, correction: float, slope: float) -> Areas:
    """Over exp(exponent), the density is `slope` and the lower tail is 1 + correction. It may be near 1."""
    power = exp(exponent)
    lower, upper = fma(power, correction, power), fma(-power, correction, -expm1(exponent))
    if lower > 0.5:
        return 1.0 - upper, upper, log(upper), slope * power / upper
    return lower, 1.0 - lower, exponent + log(1.0 + correction), slope / (1.0 + correction)


def mirrored(areas: Areas, is_mirrored: bool) -> Areas:
    lower, upper, logarithm, slope = areas
    return select(is_mirrored, upper, lower), select(is_mirrored, lower, upper), logarithm, slope


@outlined
def integrate_flank(slope: float, m: float, u: float, n: float, v: float) -> float:
    """The integral over w > 0 of exp(-slope w - m D(u w) - n D(v w)), where D is `log1p_deficit`."""

    def fall(w: float) -> float:
        return fma(slope, w, fma(m, log1p_deficit(u * w), n * log1p_deficit(v * w)))

    # A parabola gives the end roughly. The fall is convex, so a Newton step cannot leave it short.
    end = DEPTH / (0.5 * slope + hypot(0.5 * slope, sqrt(0.5 * DEPTH) * sqrt(m * u * u + n * v * v)))
    end -= (fall(end) - DEPTH) / (slope + end * (m * u * u / (1.0 + u * end) + n * v * v / (1.0 + v * end)))
    total = 0.0
    for i in range(len(NODES)):
        total = fma(look_up(WEIGHTS, i), exp(-fall(end * look_up(NODES, i))), total)
    return total * end


def steed(first: float, terms: Callable[[float], tuple[float, float]]) -> float:
    """first + a(1) / (b(1) + a(2) / (b(2) + ...)), where `terms(m)` gives a(m) and b(m)."""
    numerator, denominator = terms(1.0)
    quotient = 1.0 / denominator
    change = numerator * quotient
    total, m = first + change, 2.0
    while abs(change) > NEGLIGIBLE * abs(total):
        numerator, denominator = terms(m)
        product = numerator * quotient
        quotient = 1.0 / (denominator + product)
        change *= -product * quotient
        total += change
        m += 1.0
    return total


def solve(evaluate: Callable[[float], tuple[Areas, float]], x: float, tail: float, is_upper: bool) -> float:
    """The x at which a tail has this area, by Halley's method on the logarithms of both.

    `evaluate` also gives the slope of the density's logarithm. The tail's logarithm is concave, so steps
    from further out in the tail approach the root from that side.
    """
    log_tail = log(tail)
    x = min(max(x, SMALLEST), LARGEST)
    for _ in range(MOST_STEPS):
        (lower, upper, logarithm, slope), bend = evaluate(x)
        area, other = select(is_upper, upper, lower), select(is_upper, lower, upper)
        slope *= select(is_upper, -1.0, 1.0) * select(area > other, other / area, 1.0)
        miss = log(area / tail)
        if min(area, tail) < 1e-300:
            miss = select(area > other, 0.0, logarithm) - log_tail
        step = -miss / slope
        correction = 0.5 * step * (bend - slope)
        step /= 1.0 + select(abs(correction) < 0.5, correction, 0.0)
        if step != step:
            break
        moved = fma(x, expm1(step), x) if abs(step) < 0.5 else x * exp(min(max(step, -700.0), 700.0))
        if ((x == SMALLEST) & (moved < x)) | ((x == LARGEST) & (moved > x)):
            return moved
        moved = min(max(moved, SMALLEST), LARGEST)
        is_done = (moved == x) | (abs(step) < 4e-16) | ((abs(step) < 2e-6) & (abs(miss) < 2e-6))
        x = moved
        if is_done:
            break
    return x
