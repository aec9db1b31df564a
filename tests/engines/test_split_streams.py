"""The engines behind `engine=`: their layout, their laws, and equal bits however a job is cut."""

import itertools
import json
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.engines import LCG
from tests.engines import reference
from tests.targets import lanes, on_every_target

WIDE = LCG(13891176665706064842, 1, 2**64 - 59)
ITEMISED = ["xoshiro", "tinymt", "mt19937", "mrg32k3a"]
ENGINES = [*ITEMISED, "minstd", "drand48", WIDE]
RUN = 4000
SMALLEST_P = 1e-4

each_engine = pytest.mark.parametrize("engine", ENGINES, ids=lambda engine: str(engine)[:8])


def first_words(rng):
    return rng.raw(), rng.raw(), rng.raw()


def words_of_items(engine, count):
    runs = gs.replicate(first_words, count, seed=1, engine=engine, keep=True, outputs=("a", "b", "c"))
    return np.column_stack([runs.values[name] for name in "abc"]).astype(int).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "length"), [("tinymt", 4), ("mt19937", 624)])
def test_philox_fills_a_twisters_state(engine, length):
    rng, step = gs.Generator(1, engine=engine), getattr(reference, engine)
    expected = [step(reference.seeding_words(rng.key, item, length), RUN) for item in range(3)]
    assert rng.raw((3, RUN)).tolist() == expected
    assert words_of_items(engine, 3) == [words[:3] for words in expected]


@pytest.mark.slow
def test_mrg32k3a_gives_each_item_the_next_stream():
    rng = gs.Generator(1, engine="mrg32k3a")
    words, m1 = reference.seeding_words(rng.key, 0, 8), reference.M1
    state = [1 + w * (m - 1) // 2**32 for at, m in ((0, m1), (4, reference.M2)) for w in words[at : at + 3]]
    expected = []
    for _ in range(300):
        high, low = reference.mrg32k3a(state, 2)
        expected.append(((high - 1) * m1 + low - 0.5) / m1**2)
        state = reference.next_mrg_stream(state)
    np.testing.assert_allclose(rng.random((300, RUN))[:, 0], expected, rtol=1e-15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("engine", "a", "c", "m", "stride"),
    [("minstd", 16807, 0, 2**31 - 1, 2147), (LCG(69069, 1, 2**32, stride=7), 69069, 1, 2**32, 7)],
    ids=["minstd", "given stride"],
)
def test_an_lcgs_items_are_a_stride_apart(engine, a, c, m, stride):
    outputs = np.floor(gs.Generator(1, engine=engine).random(300 * stride) * m).astype(np.int64)
    assert np.array_equal(outputs[1:], (a * outputs[:-1] + c) % m)
    firsts = gs.replicate(lambda rng: rng.random(), 300, seed=1, engine=engine, keep=True).values
    assert np.array_equal(np.floor(firsts * m), outputs[::stride])


def model(rng):
    total = 0.0
    for _ in range(3):
        if rng.random() < 0.5:
            total += rng.normal() + rng.child("a").integers(3 * 2**61) / 2**62
        total += rng.child("a").random()
    return total + rng.gamma(2.5) + rng.child("a").child("b").exponential(dtype=np.float32)


@pytest.mark.slow
@each_engine
def test_equal_bits_on_every_target(engine):
    def run(device):
        rng = gs.Generator(1, engine=engine, device=device)
        draws = np.concatenate([rng.normal(size=size) for size in (4001, 9000)])
        runs = gs.replicate(model, 300, seed=1, engine=engine, device=device, keep=True)
        area = gs.integrate(
            lambda x: x[0] * x[1], [(0, 1), (0, 2)], 5000, seed=1, engine=engine, device=device
        )
        return draws, runs.values, area

    _, values, area = on_every_target(run, widths=(1, 16))
    assert abs(area.value - 1) < 4 * area.stderr
    assert values[0] == pytest.approx(model(gs.Generator(1, engine=engine)), rel=1e-6)


@pytest.mark.slow
def test_draws_can_stay_on_the_gpu(cuda):
    out = cuda.device_array(9001)
    gs.Generator(1, engine="tinymt").normal(out=out)
    assert np.array_equal(out.copy_to_host(), gs.Generator(1, engine="tinymt").normal(size=9001))


@pytest.mark.slow
@each_engine
def test_laws_fit(engine):
    rng, n = gs.Generator(2, engine=engine), 200_000
    for draws, law in (
        (rng.random(n), stats.uniform()),
        (rng.normal(size=n), stats.norm()),
        (rng.gamma(0.7, size=n), stats.gamma(0.7)),
    ):
        assert stats.kstest(draws, law.cdf).pvalue > SMALLEST_P
    integers = rng.integers(3 * 10**9, size=n)
    for digits in (integers // (3 * 10**8), integers % 10):
        assert stats.chisquare(np.bincount(digits, minlength=10)).pvalue > SMALLEST_P


@pytest.mark.slow
@each_engine
def test_cuts_and_threads_change_nothing(engine):
    for method, parameters in (("normal", (0.0, 1.0)), ("gamma", (0.7,))):
        whole = getattr(gs.Generator(3, engine=engine, threads=3), method)(*parameters, size=700_000)
        draw = getattr(gs.Generator(3, engine=engine, threads=1), method)
        sizes = (7, 9, None, 3982, None, None, 0, 8002, 687_997)
        assert np.array_equal(np.hstack([draw(*parameters, size=size) for size in sizes]), whole)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["tinymt", "drand48"])
def test_parameters_broadcast_and_vectors_fill_rows(engine):
    loc = np.arange(150_001.0)
    assert np.array_equal(
        gs.Generator(4, engine=engine).normal(loc), loc + gs.Generator(4, engine=engine).normal(size=len(loc))
    )
    rng, whole = gs.Generator(4, engine=engine), gs.Generator(4, engine=engine).dirichlet([1, 2, 3], 9001)
    assert np.array_equal(np.vstack([rng.dirichlet([1, 2, 3], size) for size in (None, 9000)]), whole)


@pytest.mark.slow
@each_engine
def test_advance_skips_draws(engine):
    laws = [lambda rng, size: rng.random(size)]
    laws += [lambda rng, size: rng.gamma(0.7, size=size)] * (engine in ITEMISED)
    for draw, n in itertools.product(laws, (5, RUN - 3, 3 * RUN + 1)):
        rng = gs.Generator(5, engine=engine)
        draw(rng, 3)
        assert np.array_equal(draw(rng.advance(n), 9), draw(gs.Generator(5, engine=engine), n + 12)[-9:])


@pytest.mark.parametrize("engine", ITEMISED)
@pytest.mark.parametrize("boundary", [2**31, 2**32, 2**32 * RUN])
def test_positions_carry(engine, boundary):
    across = gs.Generator(6, engine=engine).advance(boundary - 5).random(10)
    assert np.array_equal(across[5:], gs.Generator(6, engine=engine).advance(boundary).random(5))
    assert not set(across) & set(gs.Generator(6, engine=engine).random(10))


def next_draws(rng):
    return rng.normal(), rng.random(), rng.spawn(1)[0].random(), rng.child("a").random()


@pytest.mark.parametrize(
    "make",
    [lambda e=e: gs.Generator(7, engine=e) for e in ENGINES]
    + [lambda e=e: gs.Generator.classic(e, 7) for e in ("philox", "mt19937", "drand48")],
)
def test_state_and_pickles_carry_on_alike(make):
    rng, restored = make(), gs.Generator(8)
    rng.normal(size=3), rng.advance(2), rng.spawn(2), rng.child("a").random()
    restored.state, pickled = json.loads(json.dumps(rng.state)), pickle.loads(pickle.dumps(rng))
    assert next_draws(rng) == next_draws(restored) == next_draws(pickled)


@pytest.mark.parametrize(
    "change", [{"source": [0, 0, 624] + [1] * 624}, {"source": [0, 0, 0]}, {"made": 9}, {"engine": "tinymt"}]
)
def test_a_damaged_state_is_refused(change):
    rng = gs.Generator(7, engine="mt19937")
    with pytest.raises(ValueError, match="does not fit"):
        rng.state = rng.state | change


@pytest.mark.parametrize("engine", [*ITEMISED, "drand48"])
def test_related_streams_share_no_words_at_any_lag(engine):
    root = gs.Generator(42, engine=engine)
    child = root.spawn(1)[0]
    streams = [root, child, child.spawn(1)[0], root.child("0")]
    streams += [gs.Generator(seed, engine=engine) for seed in (1, 1 + 2**40)]
    pairs = [pair for stream in streams for pair in itertools.pairwise(stream.raw(5 * RUN).tolist())]
    assert len(set(pairs)) == len(pairs)


@pytest.mark.parametrize("engine", [LCG(5, 3, 16), LCG(1, 2**64 - 1, 2**64), LCG(1, 1, 2**64)], ids=repr)
def test_uniforms_are_strictly_inside_at_an_engines_extremes(engine):
    def at_extreme():
        rng = gs.Generator(1, engine=engine)
        rng.state = rng.state | {"source": [0, 0, 3 if engine.c > 1 else engine.m - 4, 0]}
        return rng

    for draws in (at_extreme().random(16), at_extreme().random(16, np.float32)):
        assert 0 < draws.min() < 0.04 and 0.96 < draws.max() < 1
    assert all(0 < x < math.inf for x in at_extreme().exponential(size=16))


def test_an_lcg_refuses_to_pass_its_period():
    with pytest.raises(ValueError, match="room for 1,000,225 items"):
        gs.integrate(lambda x: x, (0, 1), 10**7, engine="minstd")
    rng = gs.Generator(1, engine=LCG(5, 3, 2**14))
    rng.random(2**14 - 5000)
    before = rng.state
    for too_far in (lambda: rng.random(5001), lambda: rng.advance(5001)):
        with pytest.raises(ValueError, match="period of 16384"):
            too_far()
        assert rng.state == before
    assert len(set(rng.random(5000))) == 5000
    with pytest.raises(ValueError, match="period"):
        rng.random()


@pytest.mark.parametrize("width", [1, 16])
def test_an_item_may_use_its_stride_and_no_more(width):
    def total(rng, p):
        return sum(rng.random() for _ in range(p.draws))

    with lanes(width):
        gs.replicate(total, 50, params={"draws": 2147}, engine="minstd")
        with pytest.raises(gs.ModelError, match="stride of 2147"):
            gs.replicate(total, 50, params={"draws": 2148}, engine="minstd")
