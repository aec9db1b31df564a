"""Sobol's direction numbers.

The polynomials and first numbers are those of Joe and Kuo (2008), whose licence is in `joe_kuo.LICENSE`.
"""

from __future__ import annotations

import functools
from importlib import resources

import numpy as np

from gpusim.kernels.designs.sobol_points import DIGIT_BITS, DIGITS, reversed_bits

MOST_DIMENSIONS = 21201
PLACES = 9
"""Enough for the 2^52 points that a scramble can have."""


@functools.cache
def _joe_and_kuo() -> tuple[np.ndarray, np.ndarray]:
    """By dimension: the polynomial with all its terms as bits, and its first numbers, padded with zeros."""
    with (
        (resources.files("gpusim.methods.sobol") / "joe_kuo.npz").open("rb") as file,
        np.load(file) as data,
    ):
        return data["polynomials"].astype(np.int64), data["first_numbers"].astype(np.uint64)


def _direction_numbers(dimensions: int, count: int) -> np.ndarray:
    """By dimension, as fractions of 2^64 (Bratley and Fox, 1988)."""
    polynomials, first = (column[:dimensions] for column in _joe_and_kuo())
    degrees, rows = np.frexp(polynomials)[1] - 1, np.arange(dimensions)
    numbers = np.zeros((dimensions, count), np.uint64)
    for k in range(count):
        number = numbers[rows, np.maximum(k - degrees, 0)] >> degrees.astype(np.uint64)
        for back in range(1, min(k, degrees.max()) + 1):
            is_term = (back <= degrees) & (polynomials >> np.maximum(degrees - back, 0) & 1 == 1)
            number ^= numbers[:, k - back] * is_term
        numbers[:, k] = np.where(k < degrees, first[:, min(k, first.shape[1] - 1)] << (63 - k), number)
        numbers[0, k] = 1 << (63 - k)
    return numbers


@functools.lru_cache(maxsize=4)
def table_for(dimensions: int) -> np.ndarray:
    """By dimension: for each place of an index, the sum of direction numbers that each digit there chooses.

    It does not depend on `n`, so that a checkpoint can be extended.
    """
    numbers = reversed_bits(_direction_numbers(dimensions, PLACES * DIGIT_BITS)).view(np.int64)
    table = np.zeros((dimensions, PLACES * DIGITS), np.int64)
    sums = table.reshape(dimensions, PLACES, DIGITS)
    for bit in range(DIGIT_BITS):
        sums[..., 1 << bit : 2 << bit] = sums[..., : 1 << bit] ^ numbers[:, bit::DIGIT_BITS, None]
    table.flags.writeable = False
    return table
