"""Bessel's J, I and K of any real order, for a real argument."""

import math

from ..primitives import copysign, floor, fma, outlined, rint, select, sqrt
from .exponential import exp, exp_extended, expm1
from .extended import exact_sum
from .gamma_function import gamma
from .hyperbolic import asinh
from .logarithm import log
from .power import cbrt, hypot, pow
from .saddle_point import deviance, peak
from .trigonometric import cos, sin
from .turns import sincos_turns

NEGLIGIBLE = 2.0**-56
LARGE = 25.0
"""From this argument on, what the asymptotic forms leave out is below exp(-50)."""
TINY = 1e-140
RESCALE = 2.0**400


def sincos_pi(x: float) -> tuple[float, float]:
    turns = 0.5 * x - rint(0.5 * x)
    sine, cosine = sincos_turns(abs(turns))
    return select(turns < 0.0, -sine, sine), cosine


def is_odd(n: float) -> bool:
    return floor(0.5 * n) != 0.5 * n


def times_exp(factor: float, a: float, b: float) -> float:
    """factor * exp(a + b), which may be a float although the exponential is not."""
    half = exp_extended(exact_sum(0.5 * a, 0.5 * b))
    return factor * half * half


@outlined
def power_series(v: float, x: float, sign: float) -> float:
    """I for a sign of 1, and J for -1 (DLMF 10.25.2)."""
    term, total, k = 1.0, 1.0, 0.0
    while abs(term) > NEGLIGIBLE * abs(total):
        k += 1.0
        term *= sign * (0.5 * x) / k * (0.5 * x) / (v + k)
        total += term
    if v < 100.0:
        return (
            total * pow(x, v) * pow(0.5, v) / (select(v < 1.0, 1.0, v) * gamma(select(v < 1.0, v + 1.0, v)))
        )
    return times_exp(total * peak(v), 0.5 * x, -deviance(v, 0.5 * x - v, x, 0.5))


def saddle(v: float, x: float) -> tuple[float, float, float]:
    """r = hypot(v, x), the trapezoidal step for a peak of that sharpness, and log(I) - x at the peak."""
    r = hypot(v, x)
    angle = asinh(v / x) if v < 1e100 * x else log(2.0 * v) - log(x)
    return r, 0.66 / sqrt(10.0 + r), v * (v / r / (1.0 + x / r) - angle)


@outlined
def first_kind(v: float, x: float, shift: float) -> float:
    """I exp(shift - x), for v >= 0 and x > 0, by Schlafli's integral on a circle through its saddle point."""
    r, step, exponent = saddle(v, x)
    if r < LARGE:
        return power_series(v, x, 1.0) * exp(shift - x)
    total, height, k = 0.5, 1.0, 0.0
    while height > NEGLIGIBLE:
        k += 1.0
        half_sine = sin(0.5 * k * step)
        height = exp(-2.0 * (r * half_sine) * half_sine)
        total += height * cos(v * (k * step - sin(k * step)))
    return times_exp(total * step / math.pi, exponent, shift)


@outlined
def second_kind(v: float, x: float, shift: float) -> float:
    """K exp(x + shift), for v >= 0 and x > 0, as half the integral of exp(v t - x cosh(t))."""
    r, step, exponent = saddle(v, x)
    # exp(-rising (e^s - 1 - s) - falling (e^-s - 1 + s)), at a distance s from the peak.
    rising = 0.5 * r + 0.5 * v
    falling = 0.25 * x * (x / rising)
    total, height, k = 1.0, 1.0, 0.0
    while (height > NEGLIGIBLE) & (k * step < 709.0):
        k += 1.0
        s = k * step
        up, down = expm1(s) - s, expm1(-s) + s
        if s < 2.0**-7:
            even = 0.5 * s * s * (1.0 + s * s * (1 / 12 + s * s / 360.0))
            odd = s * s * s * (1 / 6 + s * s * (1 / 120 + s * s / 5040.0))
            up, down = even + odd, even - odd
        height = exp(-fma(rising, up, falling * down)) + exp(-fma(rising, down, falling * up))
        total += height
    return times_exp(0.5 * total * step, shift, -exponent)


@outlined
def bessel_k(v: float, x: float, is_scaled: bool) -> float:
    """K, times exp(x) if it is scaled."""
    if not ((x > 0.0) & (x < math.inf) & (abs(v) < math.inf)):
        return select((x >= 0.0) & (v == v), select(x == math.inf, 0.0, math.inf), math.nan)
    v = abs(v)
    if (x < TINY) & (v < 0.1):
        # The integrand is flat out to where exp overflows, so start from TINY and follow K's leading terms.
        u = log(TINY / x)
        sinh_over_v = u if v * u < 1e-9 else (expm1(v * u) - expm1(-v * u)) / (2.0 * v)
        flat = gamma(1.0 - v) * pow(0.5 * TINY, v) * sinh_over_v
        return fma(second_kind(v, TINY, 0.0), exp(v * u), flat)
    return second_kind(v, x, select(is_scaled, 0.0, -x))


@outlined
def bessel_i(v: float, x: float, is_scaled: bool) -> float:
    """I, times exp(-|x|) if it is scaled."""
    is_whole, size = v == floor(v), abs(x)
    if not ((abs(v) < math.inf) & ((x >= 0.0) | (is_whole & (x < 0.0)))):
        return math.nan
    if (size == 0.0) | (size == math.inf):
        value = select(size == 0.0, float(v == 0.0), select(is_scaled, 0.0, math.inf))
    else:
        value = first_kind(abs(v), size, select(is_scaled, 0.0, size))
    if (v < 0.0) & (not is_whole):
        value -= 2.0 / math.pi * sincos_pi(v)[0] * bessel_k(v, x, False) * exp(select(is_scaled, -x, 0.0))
    return select((x < 0.0) & is_odd(v), -value, value)


@outlined
def hankel(v: float, x: float) -> float:
    """J for a small order and a large argument (DLMF 10.17.3)."""
    even, odd, term, k = 1.0, 0.0, 1.0, 1.0
    while abs(term) > NEGLIGIBLE:
        term *= (v * v - (k - 0.5) * (k - 0.5)) / (2.0 * k) / x
        odd += term
        term *= ((k + 0.5) * (k + 0.5) - v * v) / (2.0 * k + 2.0) / x
        even += term
        k += 2.0
    sine, cosine = sincos_pi(0.5 * v + 0.25)
    wave = fma(cos(x), fma(even, cosine, odd * sine), sin(x) * fma(even, sine, -odd * cosine))
    return sqrt(2.0 / math.pi) / sqrt(x) * wave


def miller(fraction: float, n: float, x: float) -> float:
    """J of order fraction + n, by recurrence down from an order where J is negligible (DLMF 10.74(iv)).

    The scale comes from Neumann's expansion of (x / 2)^fraction in every other order.
    """
    k = 2.0 * floor(0.5 * (max(n, x) + 12.0 * cbrt(x) + 12.0))
    above, current, total, wanted = 0.0, 1.0, 0.0, 0.0
    while k > 0.0:
        if not is_odd(k):
            total = fma(total, (fraction + 0.5 * k) / (0.5 * k + 1.0), (fraction + k) * current)
        above, current = current, fma(2.0 * (fraction + k) / x, current, -above)
        k -= 1.0
        wanted = select(k == n, current, wanted)
        if abs(current) > RESCALE:
            above, current, total, wanted = (
                above / RESCALE,
                current / RESCALE,
                total / RESCALE,
                wanted / RESCALE,
            )
    return wanted / (current + total) * pow(0.5 * x, fraction) / gamma(1.0 + fraction)


@outlined
def positive_j(v: float, x: float) -> float:
    """For v >= 0 and x > 0. Its cost grows in step with v."""
    if x * x < 2.0 * (v + 1.0):
        return power_series(v, x, -1.0)
    n = floor(v)
    if (x < LARGE) | (v > x):
        return miller(v - n, n, x)
    order = v - n
    current, above = hankel(order, x), hankel(order + 1.0, x) if n > 0.0 else 0.0
    while order < v:
        order += 1.0
        current, above = above, fma(2.0 * order / x, above, -current)
    return current


@outlined
def bessel_j(v: float, x: float) -> float:
    is_whole = v == floor(v)
    if not ((abs(v) < math.inf) & (abs(x) < math.inf) & ((x >= 0.0) | is_whole)):
        return math.nan
    if is_whole | (v > 0.0):
        value = float(v == 0.0) if x == 0.0 else positive_j(abs(v), abs(x))
        return select(is_whole & is_odd(v) & ((v < 0.0) != (x < 0.0)), -value, value)
    if x == 0.0:
        return copysign(math.inf, -sincos_pi(v)[0])
    order = v - floor(v)
    current, above = positive_j(order, x), positive_j(order + 1.0, x)
    for _ in range(int(-floor(v))):
        current, above = (
            select(abs(current) < math.inf, fma(2.0 * order / x, current, -above), -current),
            current,
        )
        order -= 1.0
    return current
