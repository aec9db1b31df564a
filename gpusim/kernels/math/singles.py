"""Elementary functions from float32 to float32. docs/gpus.md states the error of each.

The methods are those of their float64 namesakes. Only rare arguments of `pow`, `sin`, `cos` and `tan` go
through float64.
"""

import math
from collections.abc import Callable

from ..intrinsics import all_lanes, rarely
from ..primitives import (
    Single,
    copysign,
    floor,
    fma,
    outlined,
    select,
    single,
    single_from_bits,
    single_to_bits,
)
from . import coefficients, power, trigonometric
from .coefficients import ATAN_SINGLE, ATANH_SINGLE, COS_SINGLE, EXP_SINGLE, LOG_SINGLE, SIN_SINGLE
from .polynomial import horner


def _parts(value: float) -> tuple[float, float]:
    return single(value), single(value - single(value))


LN_2, LN_2_LOW = _parts(coefficients.LN_2)
LOG2_E, LOG2_E_LOW = _parts(coefficients.LOG2_E)
LOG10_E, LOG10_E_LOW = _parts(coefficients.LOG10_E)
LOG10_2, LOG10_2_LOW = _parts(coefficients.LOG10_2)
HALF_PI, HALF_PI_LOW = _parts(coefficients.HALF_PI)
HALF_PI_LOWEST = coefficients.HALF_PI - HALF_PI - HALF_PI_LOW + coefficients.HALF_PI_LOW

SMALLEST_NORMAL = 2.0**-126
ONE_BITS, SQRT_HALF_BITS = single_to_bits(1.0), single_to_bits(math.sqrt(0.5))
FRACTION_MASK = 2**23 - 1
SHIFTER = 1.5 * 2.0**23
"""Adding this rounds |x| < 2^22 to a whole number, and leaves that in the low bits of the sum."""
SHIFTER_BITS = single_to_bits(SHIFTER)
NORMAL_RANGE = 87.0
"""exp(x) is a normal float32 for |x| below this."""
LARGEST_ANGLE = 2.0**15


def _add_to_exponent(x: Single, shifted: Single) -> Single:
    return single_from_bits(single_to_bits(x) + (single_to_bits(shifted) << 23))


def power_of_two(k: Single) -> Single:
    return _add_to_exponent(single(1.0), k + SHIFTER)


def _restore_exponent(value: Single, shifted: Single, logarithm: Single) -> Single:
    """value * 2^k for shifted = k + SHIFTER. The result's rough logarithm decides the special cases."""
    result, is_near = _add_to_exponent(value, shifted), abs(logarithm) < NORMAL_RANGE
    if rarely(not all_lanes(is_near)):
        k = shifted - SHIFTER
        half = floor(0.5 * k)
        scaled = value * power_of_two(half) * power_of_two(k - half)
        far = select(abs(logarithm) < 110.0, scaled, select(logarithm < 0.0, 0.0, logarithm + math.inf))
        return select(is_near, result, far)
    return result


def _exp_reduced(r: Single) -> Single:
    return fma(fma(horner(r, EXP_SINGLE), r, 1.0), r, 1.0)


def _reduce_by_ln_2(x: Single) -> tuple[Single, Single]:
    """(head, k + SHIFTER) with x = k LN_2 + head exactly."""
    shifted = fma(x, LOG2_E, SHIFTER)
    return fma(shifted - SHIFTER, -LN_2, x), shifted


@outlined
def exp(x: Single) -> Single:
    """A small x, such as a step of a path, is its own r. Skipping its reduction changes no bit."""
    if all_lanes(abs(x) < 0.34):
        return _exp_reduced(x)
    head, shifted = _reduce_by_ln_2(x)
    return _restore_exponent(_exp_reduced(fma(shifted - SHIFTER, -LN_2_LOW, head)), shifted, x)


@outlined
def exp2(x: Single) -> Single:
    shifted = x + SHIFTER
    fraction = x - (shifted - SHIFTER)
    return _restore_exponent(_exp_reduced(fma(fraction, LN_2, fraction * LN_2_LOW)), shifted, x * LN_2)


@outlined
def expm1(x: Single) -> Single:
    if not abs(x) < NORMAL_RANGE:
        return exp(x) - 1.0
    head, shifted = _reduce_by_ln_2(x)
    tail = (shifted - SHIFTER) * -LN_2_LOW
    r, scale = head + tail, _add_to_exponent(single(1.0), shifted)
    curvature = fma(r * r, horner(r, EXP_SINGLE), tail)
    return copysign(fma(scale, curvature, fma(scale, head, scale - 1.0)), x)


@outlined
def tanh(x: Single) -> Single:
    grown = expm1(2.0 * select(abs(x) > 10.0, 10.0, abs(x)))
    return copysign(grown / (grown + 2.0), x)


def split_near_one(x: Single) -> tuple[Single, Single]:
    """(m, e) with x = m * 2^e and m in [sqrt(1/2), sqrt(2)), for a positive normal x."""
    bits = single_to_bits(x) + (ONE_BITS - SQRT_HALF_BITS)
    mantissa = single_from_bits((bits & FRACTION_MASK) + SQRT_HALF_BITS)
    return mantissa, single_from_bits((bits >> 23) + SHIFTER_BITS) - (SHIFTER + 127.0)


def _split_any(x: Single) -> tuple[Single, Single, Single]:
    """(m - 1, e, 0) for a positive finite x. Any other x has its logarithm in the third place."""
    mantissa, exponent = split_near_one(x)
    limit = single(0.0)
    if rarely(not (all_lanes(x >= SMALLEST_NORMAL) & all_lanes(x < math.inf))):
        is_special = not ((x >= SMALLEST_NORMAL) & (x < math.inf))
        scaled, raised = split_near_one(x * 2.0**24)
        mantissa, exponent = select(is_special, scaled, mantissa), select(is_special, raised - 24.0, exponent)
        beyond = select(x == 0.0, -math.inf, select(x > 0.0, x, math.nan))
        limit = select((x > 0.0) & (x < math.inf), 0.0, beyond)
    return mantissa - 1.0, exponent, limit


def _curvature(f: Single, addend: Single) -> Single:
    """log(1 + f) - f + addend."""
    return fma(f * f, horner(f, LOG_SINGLE), addend)


def _log_of_parts(f: Single, exponent: Single, limit: Single) -> Single:
    return fma(exponent, LN_2, f + _curvature(f, fma(exponent, LN_2_LOW, limit)))


@outlined
def log(x: Single) -> Single:
    return _log_of_parts(*_split_any(x))


@outlined
def log2(x: Single) -> Single:
    f, exponent, limit = _split_any(x)
    return exponent + fma(f, LOG2_E, fma(_curvature(f, limit), LOG2_E, f * LOG2_E_LOW))


@outlined
def log10(x: Single) -> Single:
    f, exponent, limit = _split_any(x)
    low = fma(_curvature(f, limit), LOG10_E, fma(f, LOG10_E_LOW, exponent * LOG10_2_LOW))
    return fma(exponent, LOG10_2, fma(f, LOG10_E, low))


@outlined
def log1p(x: Single) -> Single:
    """The rounded 1 + x gives only e. Then f = x 2^-e + (2^-e - 1) keeps the low bits of x."""
    if not ((x > -1.0) & (x < 2.0**24)):
        return log(1.0 + x)
    _, exponent = split_near_one(1.0 + x)
    scale = power_of_two(-exponent)
    return copysign(_log_of_parts(fma(x, scale, scale - 1.0), exponent, single(0.0)), x)


def _log_extended(x: Single) -> tuple[Single, Single]:
    """log(x) to about 30 bits, for a positive normal x, as e log(2) + 2 atanh(s)."""
    mantissa, exponent = split_near_one(x)
    f, reciprocal = mantissa - 1.0, 1.0 / (mantissa + 1.0)
    s = f * reciprocal
    s_low = fma(-f, s, fma(-2.0, s, f)) * reciprocal
    square = s * s
    rest = 2.0 * fma(s * square, horner(square, ATANH_SINGLE), fma(s_low, square, s_low))
    head = fma(exponent, LN_2, 2.0 * s)
    low = (fma(exponent, LN_2, -head) + 2.0 * s) + fma(exponent, LN_2_LOW, rest)
    high = head + low
    return high, (head - high) + low


@outlined
def pow(x: Single, y: Single) -> Single:
    """exp(y log x) with the exponent in double length. That length suffices while |y| is small."""
    logarithm, logarithm_low = _log_extended(x)
    high = y * logarithm
    head, shifted = _reduce_by_ln_2(high)
    tail = fma(shifted - SHIFTER, -LN_2_LOW, fma(y, logarithm_low, fma(y, logarithm, -high)))
    r, linear = head + tail, 1.0 + head
    value = linear + fma(r * r, horner(r, EXP_SINGLE), tail + ((1.0 - linear) + head))
    result = _restore_exponent(value, shifted, high)
    is_special = not ((x >= SMALLEST_NORMAL) & (x < math.inf) & (abs(y) <= 32.0))
    if rarely(is_special):
        return select(is_special, single(power.pow(float(x), float(y))), result)
    return result


def _sine_and_cosine(x: Single) -> tuple[Single, Single]:
    shifted = fma(x, 1.0 / coefficients.HALF_PI, SHIFTER)
    k, quarters = shifted - SHIFTER, single_to_bits(shifted)
    r = fma(k, -HALF_PI_LOWEST, fma(k, -HALF_PI_LOW, fma(k, -HALF_PI, x)))
    z = r * r
    sine, cosine = fma(r * z, horner(z, SIN_SINGLE), r), fma(z, horner(z, COS_SINGLE), 1.0)
    sine, cosine = select(quarters & 1 == 0, sine, cosine), select(quarters & 1 == 0, cosine, -sine)
    sign = single_from_bits(((quarters & 2) << 30) | ONE_BITS)
    return select(x == 0.0, x, sign * sine), sign * cosine


def _unless_far(x: Single, value: Single, in_double: Callable[[float], float]) -> Single:
    is_far = not abs(x) < LARGEST_ANGLE
    return select(is_far, single(in_double(float(x))), value) if rarely(is_far) else value


@outlined
def sin(x: Single) -> Single:
    return _unless_far(x, _sine_and_cosine(x)[0], trigonometric.sin)


@outlined
def cos(x: Single) -> Single:
    return _unless_far(x, _sine_and_cosine(x)[1], trigonometric.cos)


@outlined
def tan(x: Single) -> Single:
    sine, cosine = _sine_and_cosine(x)
    return _unless_far(x, sine / cosine, trigonometric.tan)


@outlined
def atan(x: Single) -> Single:
    is_steep = abs(x) > 1.0
    t = select(is_steep, 1.0 / abs(x), abs(x))
    angle = fma(t * t * t, horner(t * t, ATAN_SINGLE), t)
    return copysign(select(is_steep, HALF_PI - (angle - HALF_PI_LOW), angle), x)
