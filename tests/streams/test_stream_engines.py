"""`gs.stream(..., engine=)` gives a replication's draws wherever it runs."""

import pickle

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

import gpusim as gs
from tests.streams import kernels
from tests.streams.kernels import KEY

WIDE_LCG = gs.LCG(2**40 + 15, 7, 2**61 - 1)
ENGINES = ["xoshiro", "tinymt", "mt19937", "mrg32k3a", "minstd", "drand48", WIDE_LCG]
WIDTH = 5


def draws(rng, out):
    """The second normal of a pair waits across other draws, and MT19937 goes round its ring."""
    out[0] = rng.normal()
    for _ in range(330):
        out[1] += rng.integers(1000)
    for turn in range(3):
        out[2 + turn] = rng.normal(method="polar") + rng.child("a").random()


def few_draws(rng, out):
    out[0] = rng.random()
    out[1] = rng.child("a").child("b").random()


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES, ids=repr)
def test_every_engine_gives_the_draws_of_replicate(engine, cuda):
    expected = kernels.replicated(draws, WIDTH, engine)
    assert gs.Generator(kernels.SEED, engine=engine).key == KEY
    assert np.array_equal(kernels.in_python(draws, WIDTH, engine), expected)
    assert np.array_equal(kernels.in_a_model(draws, WIDTH, engine), expected)
    assert np.array_equal(kernels.under_njit(draws, WIDTH, engine), expected)
    assert np.array_equal(kernels.under_cuda(cuda, draws, WIDTH, engine), expected)


@pytest.mark.parametrize("engine", ["tinymt", "mt19937", "mrg32k3a"])
def test_steps_are_separate_streams(engine):
    by_step = [kernels.in_python(few_draws, 2, engine, step) for step in range(3)]
    assert len(np.unique(by_step)) == np.size(by_step)


@pytest.mark.slow
def test_a_step_is_the_same_everywhere(cuda):
    expected = kernels.in_python(few_draws, 2, "tinymt", step=2)
    assert np.array_equal(kernels.in_a_model(few_draws, 2, "tinymt", step=2), expected)
    assert np.array_equal(kernels.under_njit(few_draws, 2, "tinymt", step=2), expected)
    assert np.array_equal(kernels.under_cuda(cuda, few_draws, 2, "tinymt", step=2), expected)


@pytest.mark.slow
def test_a_model_takes_the_engines_table_of_jumps_to_cuda(cuda):
    expected = kernels.in_python(few_draws, 2, "drand48")
    assert np.array_equal(kernels.in_a_model(few_draws, 2, "drand48", device="cuda"), expected)


def first_draw(i, step, draws):
    rng = gs.stream(1, i, step, engine="minstd")
    for _ in range(draws):
        last = rng.random()
    return last


compiled_first_draw = numba.njit(first_draw)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((0, 1, 1), "step must be 0"), ((1_000_225, 0, 1), "room for 1,000,225"), ((0, 0, 2148), "of 2147 ")],
)
def test_an_lcg_refuses_what_its_period_cannot_hold(arguments, message):
    for function in (first_draw, compiled_first_draw):
        assert function(1_000_224, 0, 2147) == gs.stream(1, 1_000_224, engine="minstd").random(2147)[-1]
        with pytest.raises(ValueError, match=message):
            function(*arguments)
    with pytest.raises(gs.ModelError, match=message):
        gs.replicate(lambda rng, p: first_draw(*p.given), 2, params={"given": arguments}, seed=1)


@pytest.mark.slow
def test_on_cuda_a_refused_stream_gives_nan(cuda):
    assert np.isnan(kernels.under_cuda(cuda, few_draws, 2, "drand48", step=1)).all()
    assert np.isnan(kernels.under_cuda(cuda, few_draws, 2, "mt19937", step=-1)).all()


@pytest.mark.slow
def test_a_loop_that_waits_on_a_spent_stream_fails_the_launch(cuda, double):
    def wait(rng, out):
        while not rng.random() > 2.0:
            out[0] += 1

    with pytest.raises(Exception, match="LAUNCH_FAILED"):
        kernels.under_cuda(cuda, wait, 1, "minstd", items=1)


@pytest.mark.slow
def test_a_model_follows_a_change_of_engine():
    def model(rng, p):
        return gs.stream(KEY, 3, engine=p.engine).random()

    for engine in (gs.LCG(1664525, 1013904223, 2**32), gs.LCG(69069, 1, 2**32), "tinymt"):
        runs = gs.replicate(model, 2, params={"engine": engine}, seed=1, keep=True)
        assert runs.values[0] == gs.stream(KEY, 3, engine=engine).random()


def test_recursion_cannot_share_one_twister():
    def descend(depth):
        own = gs.stream(KEY, depth, engine="mt19937")
        return (descend(depth + 1) if own.random() < 0.5 else 0.0) + own.random()

    with pytest.raises(gs.ModelError, match="a recursive function cannot make one"):
        gs.replicate(lambda rng: descend(0), 2, seed=1)


@pytest.mark.parametrize("engine", ["mt19937", "minstd"])
def test_a_pickled_item_carries_on(engine):
    rng = gs.stream(KEY, 5, engine=engine)
    rng.normal()
    copy = pickle.loads(pickle.dumps(rng))
    assert copy.normal(size=3).tolist() == rng.normal(size=3).tolist()
    assert copy.child("new").random() == rng.child("new").random()


def test_a_bad_engine_is_refused():
    def unknown(_):
        return gs.stream(1, 0, engine="pcg").random()

    def varying(rng, out):
        out[0] = gs.stream(1, 0, engine="tinymt" if rng.random() < 0.5 else "philox").random()

    with pytest.raises(ValueError, match="engine must be one of 'philox'"):
        unknown(0)
    with pytest.raises(TypingError, match="engine must be one of 'philox'"):
        numba.njit(unknown)(0)
    with pytest.raises(gs.ModelError, match="engine must be one of 'philox'"):
        gs.replicate(unknown, 2)
    with pytest.raises(TypingError, match="engine must be a constant"):
        numba.njit(lambda engine: gs.stream(1, 0, engine=engine).random())("tinymt")
    with pytest.raises(TypingError, match="engine must be a constant"):
        kernels.under_njit(varying, 1)
    with pytest.raises(gs.ModelError, match="engine must be a constant"):
        kernels.replicated(varying, 1)
