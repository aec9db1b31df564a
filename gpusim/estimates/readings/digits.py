"""Exact sums of weights, as whole numbers whose digits `kernels/jobs/counts.py` adds up."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpusim.kernels.jobs.counts import DIGIT_BITS, DIGIT_MASK, DIGITS_IN_A_FLOAT

LEAST_EXPONENT, MANTISSA_BITS = -1074, 53


class Digits(NamedTuple):
    """A column of weights, and the places that their sums need. Place 0 counts in the least float."""

    column: int
    lowest: int
    places: int

    @classmethod
    def between(cls, column: int, least: float, greatest: float) -> Digits:
        """For weights from `least` to `greatest`, or zero. One more place takes the carries."""
        lowest, highest = (
            max(math.frexp(weight)[1] - MANTISSA_BITS - LEAST_EXPONENT, 0) // DIGIT_BITS
            for weight in (least, greatest)
        )
        return cls(column, lowest, highest - lowest + DIGITS_IN_A_FLOAT + 1)

    @property
    def unit(self) -> Fraction:
        """What 1 in the lowest place weighs."""
        return Fraction(2) ** (DIGIT_BITS * self.lowest + LEAST_EXPONENT)


def carry(digits: np.ndarray) -> np.ndarray:
    """The same numbers, with at most one bit too many in each digit but the highest."""
    carried = digits.copy()
    carried[:-1] &= DIGIT_MASK
    carried[1:] += digits[:-1] >> DIGIT_BITS
    return carried


class RunningSums:
    """Entry k is the weight of the first k bins, in units. Few are read, so they are made on demand."""

    def __init__(self, digits: np.ndarray) -> None:
        self.digits = np.pad(carry(digits), ((0, 0), (1, 0))).cumsum(axis=1)

    def __len__(self) -> int:
        return self.digits.shape[1]

    def __getitem__(self, k: int) -> int:
        return sum(digit << DIGIT_BITS * place for place, digit in enumerate(self.digits[:, k].tolist()))
