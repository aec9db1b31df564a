"""Ranges and slices with `sys.maxsize` for an end or a step, where a plain difference would overflow."""

import sys

import numpy as np
import pytest

from tests.compiler.oracle import check_against_python

BIG = sys.maxsize


def third(items):
    for count, item in enumerate(items):
        if count == 2:
            return item % 1000
    return -1


@pytest.mark.slow
@pytest.mark.parametrize("zero", [lambda rng: 0, lambda rng: rng.integers(1)], ids=["constant", "drawn"])
def test_a_range_or_a_slice_may_reach_the_ends_of_int64(zero):
    def model(rng):
        k = zero(rng)
        return (
            third(range(k, BIG, 2)),
            third(range(k - 1, BIG)),
            third(range(k + 5, -BIG, -1)),
            third(range(k + BIG, -5)),
            len(range(k - BIG, BIG, 2**62)),
            len(range(k + BIG, -BIG, 3)),
            len(np.arange(5)[:: k + BIG]),
        )

    check_against_python(model, n=3)
