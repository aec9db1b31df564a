"""Small arrays skip the scheduler, and whole items have a kernel of their own. Neither may show."""

import re
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest

import gpusim as gs
from gpusim.runtime.fill import filling
from tests.targets import bits, lanes

RUN = 4000


@pytest.mark.slow
@pytest.mark.parametrize("width", [4, 16])
@pytest.mark.parametrize(
    ("engine", "draw"),
    [
        ("mt19937", lambda rng, size: rng.random(size)),
        ("xoshiro", lambda rng, size: rng.standard_normal(size, np.float32)),
        ("xoshiro", lambda rng, size: rng.integers(-100, 100, size, np.int8)),
        ("xoshiro", lambda rng, size: rng.integers(2, size=size, dtype=bool)),
        ("xoshiro", lambda rng, size: rng.exponential(np.arange(size))),
        ("xoshiro", lambda rng, size: rng.normal(size=size, method="polar")),
    ],
    ids=["ring", "float32", "int8", "bool", "broadcast", "variable cost"],
)
def test_whole_items_on_lanes_equal_one_lane(engine, draw, width):
    def run():
        rng = gs.Generator(1, engine=engine, threads=1)
        # They start and end both within an item and at its edge, and leave spare lanes.
        sizes = (7 * RUN, 19 * RUN + 3, 40 * RUN - 3, 5, 9 * RUN)
        return [(bits(draw(rng, size)), rng.state) for size in sizes]

    with lanes(1):
        expected = run()
    with lanes(width):
        assert run() == expected


@pytest.mark.parametrize("width", [1, 4, 16, 64])
def test_a_classic_twisters_uniforms_are_numpys_from_any_place_in_the_ring(width):
    rng, stepped = (gs.Generator.classic("mt19937", 7) for _ in range(2))
    theirs = np.random.RandomState(7)
    for size in (RUN + 1, 2**14, 2**15 + 313):
        with lanes(width):
            assert np.array_equal(rng.random(size), theirs.random_sample(size))
        stepped.raw(2 * size + 1)
        assert rng.raw() == theirs.randint(2**32, dtype=np.uint32)
        assert rng.state == stepped.state


@pytest.mark.parametrize("engine", ["philox", "xoshiro", "mt19937", "drand48"])
def test_small_arrays_skip_the_scheduler_and_equal_its_draws(engine):
    quick, scheduled = gs.Generator(1, engine=engine), gs.Generator(1, engine=engine)
    for turn, size in enumerate([1, 100, (3, 11), 100, 100, 3800, 32, RUN, RUN, np.int64(7), *[100] * 40]):
        expected = scheduled.normal(turn // 20, 2.0, out=np.empty(size))
        with mock.patch.object(filling, "Schedule", side_effect=AssertionError):
            assert bits(quick.normal(turn // 20, 2.0, size)) == bits(expected)
        if turn % 7 == 3:
            quick.advance(turn), scheduled.advance(turn)
        assert quick.state == scheduled.state


@pytest.mark.parametrize("engine", ["philox", "xoshiro"])
def test_a_small_array_that_fails_says_why_and_leaves_the_stream(engine):
    rng = gs.Generator(1, engine=engine)
    rng.normal(size=100)
    before = rng.state
    for arguments, error, text in (
        ((0.0, -1.0, 100), ValueError, "scale must be finite and non-negative, not -1.0"),
        ((0.0, 1.0, -100), ValueError, "size must not be negative, but is -100"),
        ((0.0, 1.0, 100.0), TypeError, "size must be an integer or a tuple of integers, not 100.0"),
    ):
        with pytest.raises(error, match=f"^{re.escape(text)}$"):
            rng.normal(*arguments)
    assert rng.state == before


def halvings(u):
    count = 0.0
    while u < 0.5:
        u, count = 2 * u, count + 1
    return -count


@pytest.mark.slow
def test_a_small_array_runs_a_users_uneven_loop_on_lanes():
    law, rng = gs.Inversion(halvings), gs.Generator(1)
    draws = [rng.draw(law), *rng.draw(law, 100)]
    assert draws == [halvings(u) for u in gs.Generator(1).random(101)]


def test_a_small_array_cannot_pass_the_end_of_a_stream():
    rng = gs.stream(1, 1).advance(2**40 - 350)
    for _ in range(3):
        rng.random(100)
    with pytest.raises(ValueError, match=re.escape("only 2**40 draws")):
        rng.random(100)
    assert len(rng.random(50)) == 50


@pytest.mark.parametrize("engine", ["philox", "xoshiro"])
def test_threads_share_out_a_streams_small_arrays(engine):
    rng = gs.Generator(1, engine=engine)
    with ThreadPoolExecutor(4) as pool:
        rows = [row.tolist() for row in pool.map(rng.random, [100] * 600)]
    assert sorted(rows) == sorted(gs.Generator(1, engine=engine).random((600, 100)).tolist())
