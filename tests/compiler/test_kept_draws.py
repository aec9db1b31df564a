"""Each target keeps the unused values of a block in its own way. All must give the stream's own draws."""

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import check_against_python
from tests.targets import on_every_target

pytestmark = pytest.mark.slow

KEY = 12345


def sides_resume_a_block(rng):
    if rng.random() < 0.5:
        return rng.random() + 2 * rng.random() + 4 * rng.random()
    return -rng.random()


def unused_draws(rng):
    rng.random(), rng.raw()
    for _ in range(3):
        rng.standard_normal()
    return rng.random(), rng.raw(), rng.standard_normal()


def past_several_batches(rng):
    total = 0.0
    for i in range(301):
        total += i * rng.random() + float(rng.random(dtype=np.float32))
    return total


def drifting(rng):
    total = 0.0
    for _ in range(40):
        if rng.random() < 0.2:
            total += rng.random() + rng.random() + float(rng.standard_normal(dtype=np.float32))
        elif rng.raw() % 3 == 0:
            total -= rng.exponential()
    return total


def first_draws_at_different_times(rng):
    total = 0.0
    for _ in range(6):
        if rng.random() < 0.3:
            total = 2 * total + rng.standard_normal()
    return total


def child_after_a_loop(rng):
    while True:
        child = rng.child("a")
        total = child.random()
        if rng.random() < 0.2:
            return total
        if rng.random() < 0.3:
            break
    return total + 3 * child.random() + 5 * child.random() + 7 * child.random()


def child_leaves_a_loop_by_two_ways(rng):
    total = 0.0
    for _ in range(3):
        total += child_after_a_loop(rng)
    return total + rng.child("a").random()


def a_new_stream_each_turn(rng):
    total = 0.0
    for step in range(4):
        own = gs.stream(KEY, rng.integers(1000), step)
        total += own.random()
        while own.random() < 0.6:
            total += own.random()
    return total


def a_stream_that_all_items_share(rng):
    shared = gs.stream(KEY, 7)
    first = shared.random()
    if rng.random() < 0.5:
        return first + shared.random() + shared.random()
    return shared.random()


def descend(item, depth):
    own = gs.stream(KEY, item, depth)
    total = own.random() + own.gamma(2.0)
    if depth < 6 and total < 3.5:
        total += descend(item, depth + 1)
    return total + 3 * own.random() + own.random()


def a_stream_for_each_depth(rng):
    return descend(rng.integers(1000), 0)


def family(rng, depth):
    size = rng.random()
    for _ in range(rng.binomial(40, 0.025) if depth < 7 else 0):
        size += family(rng, depth + 1) + rng.gamma(1.5)
    return size


def recursion_on_one_stream(rng):
    return family(rng, 0)


@pytest.mark.parametrize(
    "model",
    [
        sides_resume_a_block,
        unused_draws,
        past_several_batches,
        drifting,
        first_draws_at_different_times,
        child_leaves_a_loop_by_two_ways,
        a_new_stream_each_turn,
        a_stream_that_all_items_share,
        a_stream_for_each_depth,
        recursion_on_one_stream,
    ],
)
def test_draws_match_python(model):
    check_against_python(model, n=200)


def test_a_worker_forgets_one_item_before_the_next():
    """With this many items, each lane runs several."""
    n, key = 2**13, gs.Generator(3).key
    values = on_every_target(lambda d: gs.replicate(drifting, n, seed=3, keep=True, device=d).values)
    assert values[-50:].tolist() == [drifting(gs.stream(key, i)) for i in range(n - 50, n)]
