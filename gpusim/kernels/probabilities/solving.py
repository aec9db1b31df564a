"""Finds a quantile from a law's `tails`, where no formula gives it.

A quantile is named by both of its tails, `lower` and `upper`. Only the smaller need be accurate.
"""

import math
from collections.abc import Callable
from typing import Any

from gpusim.kernels.math import exp, log, normal_ppf
from gpusim.kernels.primitives import copysign, floor, fma, from_bits, outlined, select, signed, to_bits, word

LARGEST = 1.7976931348623157e308
MOST_NEWTON_STEPS = 24
LARGEST_DENOMINATOR = 2.0**16
STEP_SLACK = 2.0**-46
"""The share by which rounding may leave a sum of masses short."""


def ordinal(x: float) -> int:
    """A float's place among all floats, counted from 0."""
    return select(x < 0.0, -to_bits(abs(x)), to_bits(abs(x)))


def from_ordinal(place: int) -> float:
    return select(place < 0, -from_bits(-place), from_bits(place))


def midway(first: int, last: int) -> int:
    return first + signed(word(last - first) >> 1)


def first_int(is_reached: Callable[[int], bool], first: int, last: int) -> int:
    """The least integer that passes a test, or else the last, by bisection."""
    while first < last:
        middle = midway(first, last)
        if is_reached(middle):
            last = middle
        else:
            first = middle + 1
    return first


def first_float(is_reached: Callable[[float], bool], low: float, high: float) -> float:
    return from_ordinal(first_int(lambda place: is_reached(from_ordinal(place)), ordinal(low), ordinal(high)))


@outlined
def lifted(level: float, slack: float) -> float:
    """The simple fraction that a sum of probabilities falls short of by rounding alone, or else the sum.

    So 0.1 + 0.7 reaches 0.8, and the quantile at 0.8 is on the right side of that step. The candidate is
    the last convergent of the continued fraction whose denominator is small.
    """
    older, newer, rest = (1.0, 0.0), (0.0, 1.0), level
    while rest > 0.0:
        whole = floor(1.0 / rest)
        convergent = fma(whole, newer[0], older[0]), fma(whole, newer[1], older[1])
        if not convergent[1] <= LARGEST_DENOMINATOR:
            break
        older, newer, rest = newer, convergent, 1.0 / rest - whole
    fraction = newer[0] / newer[1]
    return select(
        (fraction > level) & (fraction - level <= slack * level) & (fraction < 1.0), fraction, level
    )


def normal_guess(mean: float, deviation: float, lower: float, upper: float) -> int:
    z = copysign(max(normal_ppf(min(min(lower, upper), 0.5)), -40.0), lower - upper)
    return int(floor(min(max(mean + deviation * z + 0.5, -9e18), 9e18)))


def count_near(law: Any, level: float, side: str, guess: int) -> int:
    """The least count whose cdf reaches the level or, on the "upper" side, whose sf falls to it.

    Strides double from the guess until they pass the answer, and then bisection takes over. It judges by
    the very numbers that `cdf` and `sf` give, so it is exact on their steps.
    """
    first, last = law.least(), law.most()
    if level == (1.0 if side == "upper" else 0.0):
        return first
    if (level == (0.0 if side == "upper" else 1.0)) & law.is_bounded():
        return last
    k, stride = guess, 1
    while first < last:
        k = min(max(k, first), last - 1)
        below, above = law.tails_at(k)
        is_reached = above <= level if side == "upper" else below >= level
        first, last = select(is_reached, first, k + 1), select(is_reached, k, last)
        k = select(is_reached, last - stride, first + (stride - 1))
        if word(stride) > word(last - first) >> 1:
            k = midway(first, last)
        stride = 2 * min(stride, 2**61)
    return first


def reach(law: Any, tail: float) -> tuple[int, int]:
    """The counts beyond which each tail holds no more than this."""
    return law.quantile(tail), law.upper_quantile(tail)


def root(law: Any, lower: float, upper: float, low: float, high: float, guess: float) -> float:
    """The quantile of a law with a density on [low, high].

    It is Newton's method on the tail's logarithm, against the logarithm of the distance from `low` if that
    is finite, so that a power law takes one step. A step that leaves the bracket gives way to bisection.
    """
    if (lower == 0.0) | (upper == 0.0):
        return select(lower == 0.0, low, high)
    is_upper, level = upper < lower, min(lower, upper)
    first, last, place, steps = ordinal(low), ordinal(high), ordinal(guess), 0
    while first < last:
        x = from_ordinal(place if (place >= first) & (place < last) else midway(first, last))
        below, above = law.tails(x)
        tail = select(is_upper, above, below)
        is_reached = select(is_upper, tail <= level, tail >= level)
        first, last = select(is_reached, first, ordinal(x) + 1), select(is_reached, ordinal(x), last)
        place, steps = last, steps + 1
        if (steps <= MOST_NEWTON_STEPS) & (tail > 0.0):
            miss = log(tail / level)
            step = select(is_upper, miss, -miss) * exp(log(tail) - law.precise_log_density(x))
            if (abs(miss) < 2.0**-30) & (abs(step) <= 2.0**-30 * abs(x)):
                return min(max(x + step, low), high)
            is_far = (abs(step) > 0.25 * (x - low)) & (low > -math.inf)
            moved = low + (x - low) * exp(step / (x - low)) if is_far else x + step
            if moved == x:
                moved = from_ordinal(select(is_reached, last - 1, first))
            place = select(moved == moved, ordinal(moved), place)
    return from_ordinal(first)
