"""Exponentials, as 2^k exp(r) with a whole k and |r| <= log(2) / 2."""

import math

from ..intrinsics import any_lane, rarely
from ..primitives import copysign, fma, outlined, select
from .coefficients import EXP, EXPM1, LN_2, LN_2_LOW, LOG2_E
from .extended import Extended, ordered_sum
from .polynomial import even_odd
from .representation import SHIFTER, add_to_exponent, scale_far

NORMAL_RANGE = 708.0
"""exp(x) is a normal float for |x| below this."""


def reduce_by_ln_2(x: float, low: float) -> tuple[float, float, float]:
    """(head, tail, k + SHIFTER) with x + low = k log(2) + head + tail. The head has no rounding error."""
    shifted = fma(x, LOG2_E, SHIFTER)
    k = shifted - SHIFTER
    return fma(k, -LN_2, x), fma(k, -LN_2_LOW, low), shifted


def exp_reduced(r: float) -> float:
    return fma(fma(even_odd(r, EXP), r, 1.0), r, 1.0)


def restore_exponent(value: float, shifted: float, logarithm: float) -> float:
    """value * 2^k for shifted = k + SHIFTER. The result's rough logarithm decides the special cases."""
    result, is_far = add_to_exponent(value, shifted), not abs(logarithm) < NORMAL_RANGE
    if rarely(is_far):
        beyond = select(logarithm < 0.0, 0.0, logarithm + math.inf)
        far = select(abs(logarithm) < 750.0, scale_far(value, shifted - SHIFTER), beyond)
        return select(is_far, far, result)
    return result


@outlined
def exp(x: float) -> float:
    """A small x, such as a step of a path, is its own r. Skipping its reduction changes no bit."""
    r, shifted, reduces = x, SHIFTER, any_lane(not abs(x) < 0.34)
    if reduces:
        shifted = fma(x, LOG2_E, SHIFTER)
        k = shifted - SHIFTER
        r = fma(k, -LN_2_LOW, fma(k, -LN_2, x))
    value = exp_reduced(r)
    return restore_exponent(value, shifted, x) if reduces else value


@outlined
def exp2(x: float) -> float:
    shifted = x + SHIFTER
    fraction = x - (shifted - SHIFTER)
    return restore_exponent(exp_reduced(fma(fraction, LN_2, fraction * LN_2_LOW)), shifted, x * LN_2)


@outlined
def expm1(x: float) -> float:
    """(2^k - 1) + 2^k r + 2^k (exp(r) - 1 - r), so that nothing cancels when k is 0."""
    if not abs(x) < NORMAL_RANGE:
        return exp(x) - 1.0
    head, tail, shifted = reduce_by_ln_2(x, 0.0)
    r = head + tail
    power = add_to_exponent(1.0, shifted)
    curvature = fma(r * r, even_odd(r, EXPM1), tail)
    return copysign(fma(power, curvature, fma(power, head, power - 1.0)), x)


def exp_extended(x: Extended) -> float:
    """The error before the last rounding is under half an ULP, so representable results are exact."""
    head, tail, shifted = reduce_by_ln_2(x[0], x[1])
    r = head + tail
    linear, lost = ordered_sum(1.0, head)
    return restore_exponent(linear + fma(r * r, even_odd(r, EXP), tail + lost), shifted, x[0])
