"""Sorting and searching."""

from typing import Any

from gpusim.kernels.intrinsics import refuse
from gpusim.kernels.primitives import select


def sort(array: Any) -> None:
    """Batcher's merge exchange (Knuth, 5.2.2 M), with NaNs last.

    Its comparisons do not depend on the data, so lanes and CUDA threads stay in step.
    """
    length = len(array)
    top = 1
    while 2 * top < length:
        top *= 2
    bit = top
    while bit > 0:
        span, wanted, distance = top, 0, bit
        while distance > 0:
            for i in range(length - distance):
                if i & bit == wanted:
                    low, high = array.at(i), array.at(i + distance)
                    swap = (high < low) | (low != low)
                    array.put(i, select(swap, high, low))
                    array.put(i + distance, select(swap, low, high))
            span, wanted, distance = span >> 1, bit, span - bit
        bit >>= 1


def insertion_point(array: Any, value: Any, side: str = "left") -> int:
    """A binary search whose number of steps depends on the length alone."""
    if side not in ("left", "right"):
        refuse("side must be 'left' or 'right'")
    first, left = 0, len(array)
    while left > 0:
        half = (left + 1) >> 1
        probe = array.at(first + half - 1)
        is_past = (value != value) | (probe < value if side == "left" else probe <= value)
        first += select(is_past, half, 0)
        left -= half
    return first
