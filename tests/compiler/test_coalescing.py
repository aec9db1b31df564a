"""Variables may share a name only if they never hold different values at once."""

import pytest

import gpusim as gs
from gpusim.compiler.ir import is_copy, walk
from tests.compiler.oracle import check_against_python

pytestmark = pytest.mark.slow


def rotates(rng):
    a, b, c = rng.random(), rng.random(), rng.random()
    while rng.random() < 0.8:
        if a < b:
            a, b, c = b, c, a
        elif b < c:
            b, c = c, b
    return a, b, c


def returns_the_value_before_the_last(rng):
    now = before = 0.0
    while now < 2.0:
        before = now
        if rng.random() < 0.7:
            now += rng.random()
    return before, now


def copies_and_then_parts(rng):
    total = mark = 0
    for _ in range(9):
        if rng.random() < 0.4:
            mark = total
        if rng.random() < 0.6:
            total += 1
        if rng.random() < 0.1:
            break
    return total, mark


@pytest.mark.parametrize("model", [rotates, returns_the_value_before_the_last, copies_and_then_parts])
def test_values_that_differ_stay_apart(model):
    check_against_python(model, n=150)


def test_a_branch_moves_only_what_it_changes():
    def model(rng):
        a = b = c = 0.0
        while a < 3.0:
            if rng.random() < 0.5:
                a += 1.0
            elif rng.random() < 0.5:
                b += 1.0
            else:
                c += 1.0
        return a + b * c

    statements = list(walk(gs.replicate(model, 10)._sample.outcome.work.parts[0].program.function.body))
    floats = [s.targets[0] for s in statements if is_copy(s) and s.targets[0].type.is_real]
    # Each of the three is set before the loop and in its own branch.
    assert (len(floats), len(set(floats))) == (6, 3)
