import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from tests.targets import on_every_target


@pytest.mark.slow
def test_threads_do_not_change_a_large_draw():
    one, three = (gs.Generator(2, threads=threads).normal(size=5_000_001) for threads in (1, 3))
    assert np.array_equal(one, three)
    assert np.array_equal(one[-5:], gs.Generator(2).advance(4_999_996).normal(size=5))


def test_a_single_draw_can_raise_a_message_with_many_numbers():
    def ppf(u):
        if u > 0.5:
            raise ValueError(f"{u} {u} {u} {u} {u} {u} {u} {u} {u} {u} {u} {u} {u} {u} {u} {u} {-u}")
        return u

    rng, law, uniforms = gs.Generator(1), gs.Inversion(ppf), gs.Generator(1).random(20)
    first = rng.draw(law)
    assert isinstance(first, float) and first == uniforms[0]
    with pytest.raises(ValueError, match=f"-{uniforms[uniforms > 0.5][0]}$"):
        for _ in uniforms:
            rng.draw(law)


def test_kinds_of_draw_do_not_disturb_each_other():
    mixed = gs.Generator(3)
    mixed.random(5), mixed.exponential(), mixed.integers(9), mixed.normal(dtype=np.float32)
    assert np.array_equal(mixed.normal(size=4), gs.Generator(3).normal(size=4))


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, size: rng.normal(1.0, 2.0, size, dtype=np.float32),
        lambda rng, size: rng.integers(2, size=size, dtype=bool),
        lambda rng, size: rng.gamma(0.5, size=size),
        lambda rng, size: rng.draw(gs.Discrete([1, 2, 3]), size),
    ],
)
def test_a_few_draws_at_a_time_equal_one_large_draw(draw):
    rng, whole = gs.Generator(3), draw(gs.Generator(3), 200)
    sizes = [(1,), (2, 3), (), (32,), (33,), (0,), (7,), (120,)]
    pieces = [draw(rng, size) for size in sizes]
    assert [(piece.shape, piece.dtype) for piece in pieces if piece.ndim] == [
        (s, whole.dtype) for s in sizes if s
    ]
    assert np.array_equal(np.concatenate([piece.ravel() for piece in pieces]), whole)


def test_a_few_draws_that_fail_leave_the_stream_as_it_was():
    rng = gs.Generator(3)
    first = rng.normal(size=3)
    with pytest.raises(ValueError, match="scale must be finite and non-negative, not -1"):
        rng.normal(0.0, -1.0, 3)
    assert np.array_equal([*first, *rng.normal(size=3)], gs.Generator(3).normal(size=99)[:6])


def test_a_law_of_scipys_is_pointed_to_its_converter():
    with pytest.raises(TypeError, match="from_scipy"):
        gs.Generator(1).draw(stats.norm(), 3)


@pytest.mark.slow
def test_parameters_broadcast():
    loc, scale = np.arange(3.0)[:, None], [1, 2, 3, 4]
    draws = on_every_target(lambda device: gs.Generator(4, device=device).normal(loc, scale, (5, 3, 4)))
    assert np.array_equal(draws, loc + scale * gs.Generator(4).standard_normal((5, 3, 4)))
    assert gs.Generator(4).uniform([2], [[3]]).shape == (1, 1)
    assert gs.Generator(4).normal([], 1).shape == (0,)
    assert gs.Generator(4).random((3, 0, 7)).shape == (3, 0, 7)
    long = np.arange(200_001.0)[::-1]
    assert np.array_equal(gs.Generator(4).normal(long, 0), long)


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint16, np.int32, np.int64, np.uint64])
def test_integers_reach_both_ends_of_every_dtype(dtype):
    least, most = (0, 1) if dtype is bool else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    rng = gs.Generator(5)
    assert set(rng.integers(most - 1, most, 99, dtype, endpoint=True).tolist()) == {most - 1, most}
    assert set(rng.integers([least, most], [least + 1, most + 1], dtype=dtype).tolist()) == {least, most}
    whole = rng.integers(least, most + 1, 999, dtype)
    assert whole.dtype == dtype and 0.4 < np.mean(whole > (least + most) // 2) < 0.6
    assert type(rng.integers(1, dtype=dtype)) is np.dtype(dtype).type


@pytest.mark.parametrize(
    "out",
    [np.empty((3, 4)), np.empty((3, 4), order="F"), np.empty((6, 8))[::2, ::-2]],
    ids=["C", "F", "strided"],
)
def test_out_gets_the_values_of_the_c_ordered_draw(out):
    assert gs.Generator(6).normal(1, 2, out=out) is out
    assert np.array_equal(out, gs.Generator(6).normal(1, 2, (3, 4)))


def test_out_may_be_a_parameter():
    values = np.arange(9.0)
    expected = gs.Generator(6).normal(values[::-1].copy())
    assert np.array_equal(gs.Generator(6).normal(values[::-1], out=values), expected)


@pytest.mark.parametrize(
    ("draw", "error", "text"),
    [
        (lambda rng: rng.normal(0, -1), ValueError, "scale must be .* not -1.0"),
        (lambda rng: rng.normal(0, -1, 0), ValueError, "scale"),
        (lambda rng: rng.normal(np.nan), ValueError, "loc must be finite"),
        (lambda rng: rng.exponential([1, np.nan, 2]), ValueError, r"scale .* \(at position 1\)"),
        (lambda rng: rng.uniform(2, 1), ValueError, "low must not be above high"),
        (lambda rng: rng.uniform(0, np.inf, 3), ValueError, "must be finite"),
        (lambda rng: rng.normal("a"), TypeError, "loc must be a real number"),
        (lambda rng: rng.integers(5, 5), ValueError, "no integer"),
        (lambda rng: rng.integers(300, dtype=np.uint8), ValueError, "high is out of bounds for uint8"),
        (lambda rng: rng.integers(2.5), TypeError, "high must be a whole number"),
        (lambda rng: rng.integers(9, dtype=float), TypeError, "dtype"),
        (lambda rng: rng.random(-1), ValueError, "size"),
        (lambda rng: rng.random(1.5), TypeError, "size"),
        (lambda rng: rng.random(dtype=int), TypeError, "dtype"),
        (lambda rng: rng.normal([1, 2], size=3), ValueError, "broadcast"),
        (lambda rng: rng.random(out=np.empty(3, np.float32)), TypeError, "out has dtype float32"),
        (lambda rng: rng.random(4, out=np.empty(3)), ValueError, "shape of out"),
        (lambda rng: rng.random(out=np.broadcast_to(0.0, 3)), ValueError, "read-only"),
        (lambda rng: rng.random(out=[0.0]), TypeError, "out must be"),
        (lambda rng: rng.advance(-1), ValueError, "n must be at least 0"),
        (lambda rng: rng.spawn(1.0), TypeError, "n_children"),
        (lambda rng: rng.child(3), TypeError, "name"),
        (lambda rng: setattr(rng, "state", {**rng.state, "format": 99}), ValueError, "format 99"),
        (lambda rng: setattr(rng, "state", {**rng.state, "key": 1, "positions": {}}), ValueError, "lacks"),
    ],
)
def test_a_bad_call_names_its_cause_and_moves_nothing(draw, error, text):
    rng = gs.Generator(7)
    before = rng.state
    with pytest.raises(error, match=text):
        draw(rng)
    assert rng.state == before


@pytest.mark.parametrize(
    ("keywords", "error"),
    [
        ({"seed": -1}, ValueError),
        ({"seed": 1.5}, TypeError),
        ({"engine": "xorshift"}, ValueError),
        ({"device": "tpu"}, ValueError),
        ({"threads": 0}, ValueError),
    ],
)
def test_a_bad_generator_names_the_argument(keywords, error):
    with pytest.raises(error, match=next(iter(keywords))):
        gs.Generator(**keywords)


def test_an_items_stream_does_not_run_into_the_next():
    rng = gs.stream(1, 5).advance(2**40 - 1)
    rng.random()
    with pytest.raises(ValueError, match="holds only"):
        rng.random()


def used_generator():
    rng = gs.Generator(8)
    rng.normal(size=3), rng.raw(), rng.spawn(2), rng.child("a").child("b").random()
    return rng


def next_draws(rng):
    return rng.normal(), rng.raw(), rng.spawn(1)[0].random(), rng.child("a").child("b").random()


@pytest.mark.parametrize("clone", [copy.deepcopy, copy.copy, lambda rng: pickle.loads(pickle.dumps(rng))])
def test_a_copy_carries_on_alike(clone):
    rng = used_generator()
    assert next_draws(clone(rng)) == next_draws(rng)


def test_state_survives_json_and_rewinds_children():
    rng, other = used_generator(), gs.Generator(9)
    saved, late = json.dumps(rng.state), rng.child("late")
    expected = (*next_draws(rng), late.random())
    rng.state = other.state = json.loads(saved)
    assert (*next_draws(rng), late.random()) == expected
    assert (*next_draws(other), other.child("late").random()) == expected


def test_splitting_ignores_draws():
    rng = gs.Generator(10)
    rng.random(5)
    assert [g.key for g in rng.spawn(1) + rng.spawn(2)] == [g.key for g in gs.Generator(10).spawn(3)]
    assert rng.child("x") is rng.child("x")


def test_threads_that_share_a_generator_never_share_a_draw():
    rng = gs.Generator(12)
    with ThreadPoolExecutor(4) as pool:
        drawn = list(pool.map(lambda _: [*rng.random(50), *(rng.random() for _ in range(50))], range(40)))
    assert np.array_equal(np.sort(drawn, axis=None), np.sort(gs.Generator(12).random(4000)))


@pytest.mark.slow
def test_integers_by_inversion():
    draws = gs.Generator.scripted([0.78, 0.03]).integers(1, 11, 2, np.int8, method="inversion")
    assert draws.tolist() == [8, 1] and draws.dtype == np.int8
    in_model = gs.replicate(lambda rng: rng.integers(1000, method="inversion"), 1, seed=1).mean().value
    assert in_model == int(1000 * gs.Generator(1).random())
