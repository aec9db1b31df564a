"""`itertools` in a model gives CPython's items, in CPython's order."""

import operator
from itertools import accumulate, combinations, islice, pairwise, permutations, product

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import check_against_python, compiled, interpreted

LONG = [i * i for i in range(70)]


def digest(rows):
    """It depends on every number, and on their order."""
    total = 0
    for row in rows:
        total += 1
        for number in row:
            total = (31 * total + number) % 1_000_003
    return total


def of_any_length(rng):
    items = range(1, 1 + rng.integers(6))
    picks = (
        digest(combinations(items, 3)),
        digest(permutations(items, 3)),
        digest(product(items, (7, 8), repeat=2)),
    )
    return *picks, digest(pairwise(items)), digest((x,) for x in accumulate(items, operator.mul, initial=2))


def at_the_edges(rng):
    three = (rng.integers(9), 4, rng.integers(9))
    none = digest(combinations(three, 4)), digest(permutations(three, r=4)), digest(product(three, ()))
    empty = (
        digest(combinations((), 0)),
        digest(permutations(three, 0)),
        digest(product()),
        digest(pairwise(())),
    )
    return *none, *empty, digest(permutations(three)), digest(combinations(LONG, 2)), sum(accumulate(three))


def of_what_then_changes(rng):
    items, array = [rng.integers(9) for _ in range(rng.integers(5))], rng.integers(9, size=3)
    pairs, others = combinations(items, 2), product(array, (x + 1 for x in items))
    items.append(3)
    array[0] = 11
    return digest(pairs), digest(others)


def taken_in_parts(rng):
    pairs = permutations(range(rng.integers(3, 5)), 2)
    highs = list(accumulate((rng.random() for _ in range(4)), max))
    return *next(pairs), digest(islice(pairs, 2)), digest(pairs), highs[1], highs[-1]


class Person:
    def __init__(self, place):
        self.place, self.is_ill = place, place < 0.3


def epidemic(rng):
    people = [Person(rng.random()) for _ in range(6)]
    for a, b in combinations(people, 2):
        if abs(a.place - b.place) < 0.2 and (a.is_ill or b.is_ill):
            a.is_ill = b.is_ill = True
    return sum(person.is_ill for person in people), sum(a == b for a, b in product("HT", repeat=2))


@pytest.mark.parametrize(
    "model", [of_any_length, at_the_edges, of_what_then_changes, taken_in_parts, epidemic]
)
def test_the_items_are_cpythons(model):
    np.testing.assert_array_equal(compiled(model, 30), interpreted(model, 30))


@pytest.mark.slow
def test_every_target_agrees_and_a_parameter_may_be_the_length():
    check_against_python(lambda rng, p: digest(combinations(rng.integers(9, size=5), p.r)), params={"r": 3})


@pytest.mark.slow
def test_every_target_agrees_on_all_five_functions():
    check_against_python(of_any_length)


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (lambda rng: digest(combinations(range(5), rng.integers(3))), "combinations must be fixed"),
        (lambda rng: digest(permutations(range(5), -1)), "must not be negative"),
        (lambda rng: digest(product((1,), repeat=65)), "at most 64"),
        (lambda rng: max(accumulate([2**62, 2**62 + rng.integers(2)])), "64 bits"),
    ],
)
def test_what_cannot_be_done_is_an_error(model, text):
    with pytest.raises(gs.ModelError, match=text):
        gs.replicate(model, 4, seed=1)
