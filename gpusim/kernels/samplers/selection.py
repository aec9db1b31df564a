"""Picks a position: uniformly, by weight, or as a partner in a shuffle."""

from typing import Any

from gpusim.kernels.checks import require, require_option
from gpusim.kernels.primitives import ceil, select
from gpusim.kernels.samplers.basic import Integers
from gpusim.kernels.samplers.counting import Counts
from gpusim.kernels.samplers.whole_numbers import EquallyLikely

MOST_INVERTED_INTEGERS = 2**32


class IntegersByInversion(EquallyLikely, Counts):
    """Uniform from `low` to `high`, both included: the ceil(n u)th of the n values.

    Their probabilities differ by up to n / 2^52 of themselves, so n is limited to 2^32.
    """

    methods = ("inversion",)

    def __init__(self, low: int, high: int, dtype: str = "int64") -> None:
        self.use("inversion")
        is_narrow = (high - low >= 0) & (high - low < MOST_INVERTED_INTEGERS)
        require(is_narrow, "inversion takes at most 2**32 integers, not {} to {}", low, high)
        self.low, self.high, self.dtype = low, high, dtype

    def invert(self, u: float) -> int:
        return self.low + max(int(ceil(u * (self.high - self.low + 1))) - 1, 0)


def integer_sampler(method: str) -> type[IntegersByInversion] | type[Integers]:
    if method == "auto":
        return Integers
    require_option("method", method, "auto", "inversion")
    return IntegersByInversion


def require_unit_sum(total: float, dtype: Any) -> None:
    """As in NumPy, the tolerance is the root of the probabilities' precision."""
    is_unit = abs(total - 1.0) <= (
        2.0**-5 if dtype == "float16" else 3.5e-4 if dtype == "float32" else 1.5e-8
    )
    require(is_unit, "the probabilities p sum to {}, not 1; gs.Discrete takes any weights", total)


class WeightedPosition(Counts):
    """The first position whose running total reaches u times the last, by bisection."""

    methods = ("inversion",)

    def __init__(self, totals: Any) -> None:
        self.use("inversion")
        self.totals = totals

    def invert(self, u: float) -> int:
        first, span = 0, len(self.totals)
        target = u * self.totals.at(span - 1)
        while span > 1:
            half = span >> 1
            first += select(self.totals.at(first + half - 1) < target, half, 0)
            span -= half
        return first


def swap(items: Any, i: int, j: int) -> None:
    """Exchange two elements, or two rows."""
    if not hasattr(items, "ndim") or items.ndim == 1:
        held = items.at(i)
        items.put(i, items.at(j))
        items.put(j, held)
    else:
        for column in range(items.shape[-1]):
            swap(items.T.at(column).T, i, j)


def shuffle(source: Any, items: Any, method: str) -> None:
    """Fisher and Yates: from the last position down, swap each with one at or before it."""
    for last in range(len(items) - 1, 0, -1):
        swap(items, last, integer_sampler(method)(0, last).sample(source))
