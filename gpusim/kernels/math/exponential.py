"""Exponentials, as 2^k exp(r) with a whole k and |r| <= log(2) / 2."""

import math

from ..primitives import floor, fma, outlined
from .coefficients import EXP, LN_2, LN_2_LOW, LOG2_E
from .polynomial import even_odd
from .representation import SHIFTER, add_to_exponent, power_of_two


def reduce_by_ln_2(x: float) -> tuple[float, float]:
    """(r, k + SHIFTER) with x = k log(2) + r."""
    shifted = fma(x, LOG2_E, SHIFTER)
    k = shifted - SHIFTER
    return fma(k, -LN_2_LOW, fma(k, -LN_2, x)), shifted


def exp_reduced(r: float) -> float:
    return fma(fma(even_odd(r, EXP), r, 1.0), r, 1.0)


def scale_far(value: float, k: float) -> float:
    """value * 2^k with one rounding, for a value near 1 and any whole k."""
    k = max(min(k, 1200.0), -1200.0)
    half = floor(0.5 * k)
    return value * power_of_two(half) * power_of_two(k - half)


@outlined
def exp(x: float) -> float:
    r, shifted = reduce_by_ln_2(x)
    value = exp_reduced(r)
    if abs(x) < 708.0:
        return add_to_exponent(value, shifted)
    if abs(x) < 750.0:
        return scale_far(value, shifted - SHIFTER)
    return 0.0 if x < 0.0 else x + math.inf
