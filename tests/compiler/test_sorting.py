"""A sort is stable at every length, and refuses an order whose result would depend on the algorithm."""

import math

import pytest

import gpusim as gs
from tests.compiler.oracle import check_against_python

pytestmark = pytest.mark.slow


def digest(values):
    total = 0
    for value in values:
        total = (total * 131 + value) % 1_000_003
    return total


def every_length(rng):
    """Few values make many ties. The signs of equal zeros show whether numbers keep their order too."""
    numbers = [rng.integers(-2, 3) for _ in range(rng.item)]
    pairs = sorted(enumerate(numbers), key=lambda pair: pair[1], reverse=rng.item % 3 == 0)
    zeros = sorted([0.0 * number if number % 2 else 1.0 * number for number in numbers])
    signs = [int(math.copysign(3, zero) + zero) for zero in zeros]
    return digest(sorted(numbers)), digest([position for position, _ in pairs]), digest(signs)


def test_every_length_is_sorted_as_in_python():
    check_against_python(every_length, n=140)


def test_tuples_whose_floats_tie_are_ordered_by_the_rest():
    def model(rng):
        events = sorted([(0.5 * rng.integers(3), rng.integers(3), k) for k in range(rng.integers(2, 30))])
        a, b = events[0][:2], events[1][:2]
        return digest([k for _, _, k in events]), a < b, a <= b, a > b, a >= b

    check_against_python(model, n=40)


class Hand:
    """Rock, paper or scissors."""

    def __init__(self, shape):
        self.shape = shape

    def __lt__(self, other):
        return (self.shape + 1) % 3 == other.shape


def test_items_with_no_one_order_are_refused():
    def model(rng):
        return sorted([Hand(rng.integers(3)) for _ in range(30)])[0].shape

    with pytest.raises(gs.ModelError, match="does not put them in one order; sort by a key"):
        gs.replicate(model, 20, seed=1)
