"""`Generator.classic` against published answers and other programs, and jumps against plain stepping."""

import ctypes
import math
import pickle
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusim as gs
from gpusim.engines import LCG
from tests.engines import reference
from tests.streams import reference as philox
from tests.targets import on_every_target

classic = gs.Generator.classic
NAMES = ["philox", "xoshiro", "tinymt", "mt19937", "mrg32k3a", "minstd", "drand48"]
PRIME_64 = 2**64 - 59


@pytest.mark.slow
@pytest.mark.parametrize(
    ("engine", "seed", "first", "ten_thousandth"),
    [
        ("philox", 0, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8], philox.words(0, 0, 9999, 1)[0]),
        ("mt19937", 5489, [3499211612], 4123659995),
        ("tinymt", 1, [2545341989, 981918433, 3715302833], None),
        ("minstd", 1, [16807, 282475249, 1622650073], 1043618065),
        (LCG(3125, 0, 2**35 - 31), 1, [3125, 9765625, 30517578125, 19157755450], 2106651058),
    ],
    ids=repr,
)
def test_known_answers_on_every_target(engine, seed, first, ten_thousandth):
    words = on_every_target(lambda device: classic(engine, seed, device=device).raw(10_000), widths=(16,))
    assert words[: len(first)].tolist() == first
    assert ten_thousandth in (None, words[-1])


@pytest.mark.parametrize("seed", [0, 5489, [0x123, 0x234, 0x345, 0x456]])
def test_mt19937_is_numpys_random_state(seed):
    assert np.array_equal(
        classic("mt19937", seed).random(2000), np.random.RandomState(seed).random_sample(2000)
    )


def test_mrg32k3a_follows_its_recurrence_and_scaling():
    seed = [1, 2, 3, reference.M2 - 1, 0, 6]
    outputs = reference.mrg32k3a(seed, 3000)
    assert classic("mrg32k3a", seed).raw(3000).tolist() == outputs
    assert classic("mrg32k3a", seed).random(3000).tolist() == [z * 2.328306549295727688e-10 for z in outputs]
    assert classic("mrg32k3a", 12345).random() == pytest.approx(0.1270111220, abs=1e-10)


def test_mrg32k3a_jumps_to_the_next_stream():
    second = reference.next_mrg_stream([12345] * 6)
    assert classic("mrg32k3a", 12345).advance(2**127).raw(5).tolist() == reference.mrg32k3a(second, 5)


@pytest.mark.skipif(sys.platform == "win32", reason="drand48 is POSIX's")
@pytest.mark.parametrize("seed", [0, 42, 2**32 - 1])
def test_drand48_is_libcs(seed):
    libc = ctypes.CDLL(None)
    libc.drand48.restype = ctypes.c_double
    libc.srand48(ctypes.c_long(seed))
    assert classic("drand48", seed).random(9000).tolist() == [libc.drand48() for _ in range(9000)]


def test_philox_takes_the_seed_as_its_key():
    seed = 0xFEDCBA9876543210
    assert classic("philox", seed).advance(2**34 - 3).raw(9).tolist() == philox.words(seed, 0, 2**34 - 3, 9)


def test_philox_doubles_are_curands():
    """From curandGenerateUniformDouble on the host, with CURAND_RNG_PSEUDO_PHILOX4_32_10."""
    expected = [0.8534689954300143, 0.7960551488327052, 0.11227557330034327, 0.08006063132372038]
    assert classic("philox", 1234).random(4).tolist() == expected


@st.composite
def congruences(draw):
    edges = [2, 3, 2**32 - 1, 2**32, 2**32 + 1, 2**63 - 25, 2**63, 2**63 + 1, PRIME_64, 2**64 - 1, 2**64]
    m = draw(st.sampled_from(edges) | st.integers(2, 2**32) | st.integers(2, 2**64))
    a, c, x = (draw(st.just(m - 1) | st.integers(least, m - 1)) for least in (1, 0, 1))
    return a, c, m, x


@pytest.mark.slow
@given(congruences())
@settings(max_examples=150, deadline=None, derandomize=True)
def test_any_lcg_follows_its_recurrence(congruence):
    a, c, m, x = congruence
    assert classic(LCG(a, c, m), x).raw(200).tolist() == reference.lcg(a, c, m, x, 200)
    uniforms = classic(LCG(a, c, m), x).random(200)
    np.testing.assert_allclose(uniforms, [y / m for y in reference.lcg(a, c, m, x, 200)], rtol=4e-16)
    assert uniforms.max() < 1


def test_a_64_bit_modulus_on_every_target():
    a, c = 13891176665706064842, PRIME_64 - 5
    words = on_every_target(lambda device: classic(LCG(a, c, PRIME_64), 7, device=device).raw(20_000))
    assert words.tolist() == reference.lcg(a, c, PRIME_64, 7, 20_000)


@pytest.mark.slow
def test_only_random_itself_can_give_zero():
    assert classic(LCG(5, 3, 16), 7).random(16).tolist() == [x / 16 for x in reference.lcg(5, 3, 16, 7, 16)]
    assert classic(LCG(5, 3, 16), 7).exponential(size=16).min() > 0
    assert all(np.isfinite(classic(LCG(5, 3, 16), seed).normal(size=16)).all() for seed in (7, 6))


@pytest.mark.parametrize("engine", NAMES)
def test_a_jump_is_plain_stepping(engine):
    words = classic(engine, 3).raw(1_000_700)
    for distance in (0, 1, 126, 127, 623, 624, 19_936, 19_937, 50_001, 10**6):
        rng = classic(engine, 3)
        rng.raw(7)
        assert np.array_equal(rng.advance(distance).raw(650), words[7 + distance :][:650])


@pytest.mark.parametrize("engine", NAMES)
def test_a_long_jump_commutes_with_drawing(engine):
    early = classic(engine, 3)
    early.raw(1001)
    late = classic(engine, 3).advance(2**61).advance(2**61)
    assert np.array_equal(early.advance(2**62).raw(9), late.raw(1010)[1001:])


def test_tinymt_returns_after_its_period():
    assert np.array_equal(classic("tinymt", 1).advance(2**127 - 1).raw(9), classic("tinymt", 1).raw(9))


@pytest.mark.slow
@given(
    st.integers(2, 400).flatmap(lambda m: st.tuples(st.integers(1, m - 1), st.integers(0, m - 1), st.just(m)))
)
@settings(max_examples=300, deadline=None, derandomize=True)
def test_the_period_is_that_of_plain_stepping(parameters):
    a, c, m = parameters
    assert LCG(a, c, m).period == len(set(reference.lcg(a, c, m, int(c == 0), 2 * m)[m:]))


@pytest.mark.parametrize(
    ("engine", "period"),
    [
        (LCG(16807, 0, 2**31 - 1), 2**31 - 2),
        (LCG(65539, 0, 2**31), 2**29),
        (LCG(6364136223846793005, 1442695040888963407, 2**64), 2**64),
        (LCG(1, 1, 4294967291 * 4294967279), 4294967291 * 4294967279),
    ],
    ids=repr,
)
def test_known_periods(engine, period):
    assert engine.period == period and math.gcd(engine.stride, period) == 1


def test_an_lcg_is_a_frozen_description():
    engine = LCG(5, 3, 16, stride=2)
    assert {pickle.loads(pickle.dumps(engine)), engine, LCG(5, 3, 16)} == {engine, LCG(5, 3, 16)}
    assert [name for name in dir(engine) if name[0] != "_"] == ["a", "c", "m", "period", "stride"]
    with pytest.raises(AttributeError):
        engine.a = 9


@pytest.mark.parametrize(
    ("make", "error", "text"),
    [
        (lambda: LCG(5, 3, 2**64 + 1), ValueError, "m must be"),
        (lambda: LCG(0, 3, 16), ValueError, "a must be"),
        (lambda: LCG(5, 16, 16), ValueError, "c must be"),
        (lambda: LCG(5.0, 3, 16), TypeError, "a must be an integer"),
        (lambda: LCG(5, 3, 16, stride=0), ValueError, "stride"),
        (lambda: classic("xorshift", 1), ValueError, "engine must be"),
        (lambda: classic(None, 1), TypeError, "engine must be"),
        (lambda: classic("minstd", 0), ValueError, "seed"),
        (lambda: classic("minstd", None), TypeError, "seed"),
        (lambda: classic("mt19937", 2**32), ValueError, "seed"),
        (lambda: classic("mt19937", []), ValueError, "seed"),
        (lambda: classic("tinymt", -1), ValueError, "seed"),
        (lambda: classic("philox", 2**64), ValueError, "seed"),
        (lambda: classic("mrg32k3a", [1, 2, 3]), ValueError, "six"),
        (lambda: classic("mrg32k3a", [0, 0, 0, 1, 1, 1]), ValueError, "all be 0"),
        (lambda: classic("tinymt", 1).advance(-1), ValueError, "n must be"),
    ],
)
def test_a_bad_argument_is_named(make, error, text):
    with pytest.raises(error, match=text):
        make()


@pytest.mark.slow
def test_an_engine_that_is_always_rejected_does_not_hang():
    with pytest.raises(ValueError, match="still being rejected"):
        classic(LCG(1, 0, 2**64), 1).integers(3)
