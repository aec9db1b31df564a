"""xoroshiro128++. The known answers are those of randomgen's `Xoroshiro128(plusplus=True)`."""

import json

import numba
import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from tests.engines import reference
from tests.targets import on_every_target

classic = gs.Generator.classic
RUN = 4000
FROM_1_AND_2 = [393217, 669327710093319, 1732421326133921491, 11394790081659126983]


@pytest.mark.slow
def test_known_answers_on_every_target():
    words = on_every_target(lambda device: classic("xoshiro", (1, 2), device=device).raw(4), widths=(1,))
    assert words.tolist() == FROM_1_AND_2 == reference.xoshiro([1, 2], 4)
    assert classic("xoshiro", (1, 2)).random(7)[5:].tolist() == [0.1944202817405205, 0.09169086740230226]


@pytest.mark.parametrize(
    ("steps", "following"),
    [
        (10**6, [13459107192170159179, 170739172441492729]),
        (2**64, [6995778298204176446, 17606341508358386873]),  # The authors' `jump`.
        (2**128 - 1, FROM_1_AND_2[:2]),
    ],
)
def test_known_jumps(steps, following):
    assert classic("xoshiro", (1, 2)).advance(steps).raw(2).tolist() == following


def test_one_number_seeds_it_through_splitmix64():
    splitmix = [6457827717110365317, 3203168211198807973]
    assert classic("xoshiro", 1234567).raw(3).tolist() == reference.xoshiro(splitmix, 3)


@pytest.mark.parametrize(
    ("seed", "text"), [((0, 0), "both be 0"), ((1, 2, 3), "or two, not 3"), (2**64, "seed must be from 0")]
)
def test_a_bad_seed_is_refused(seed, text):
    with pytest.raises(ValueError, match=text):
        classic("xoshiro", seed)


def outputs_of(key, item, count):
    a, b, c, d = reference.seeding_words(key, item, 4)
    return np.array(reference.xoshiro([a + (b << 32), c + (d << 32)], count), np.uint64)


def test_philox_fills_each_state_and_an_output_makes_two_words():
    rng = gs.Generator(1, engine="xoshiro")
    outputs = np.array([outputs_of(rng.key, item, RUN) for item in range(7)])
    assert np.array_equal(rng.raw((7, RUN)), outputs.astype("<u8").view("<u4")[:, :RUN])
    uniforms = gs.Generator(1, engine="xoshiro").random((7, RUN))
    assert np.array_equal(uniforms, ((outputs >> 12) + 0.5) / 2**52)


def in_turn(rng):
    """Each spare waits across draws of other kinds."""
    first = rng.random(dtype="float32"), rng.standard_normal(dtype="float32"), rng.standard_normal()
    second = rng.standard_exponential(dtype="float32"), rng.standard_normal(dtype="float32")
    return (*first, *second, rng.standard_normal(), rng.random())


@pytest.mark.slow
def test_what_each_draw_takes():
    key = gs.Generator(1).key
    runs = on_every_target(
        lambda device: gs.replicate(in_turn, 40, seed=1, engine="xoshiro", keep=True, device=device).values,
        widths=(1, 16),
    )
    values = np.column_stack(list(runs.values()) if isinstance(runs, dict) else runs)
    outputs = np.array([outputs_of(key, item, 5) for item in range(40)]).T
    whole, low, high = outputs / 2**64, outputs % 2**32 / 2**32, (outputs >> 32) / 2**32
    singles, doubles = (
        np.sqrt(-2 * np.log(u)) * np.exp(2j * np.pi * v) for u, v in ((low[1], high[1]), whole[2:4])
    )
    expected = [low[0], singles.real, doubles.real, -np.log1p(-high[0]), singles.imag, doubles.imag, whole[4]]
    np.testing.assert_allclose(values.T, expected, atol=1e-5)
    assert in_turn(gs.stream(key, 3, engine="xoshiro")) == tuple(values[3])


@pytest.mark.slow
def test_the_spares_are_kept_in_a_state_and_in_numba():
    def before(rng):
        return rng.random(dtype="float32"), rng.standard_normal(dtype="float32")

    rng, restored = gs.stream(5, 0, engine="xoshiro"), gs.Generator(2)
    first = before(rng)
    restored.state = json.loads(json.dumps(rng.state))
    second = before(rng)
    assert before(restored) == second

    @numba.njit
    def twice(out):
        rng = gs.stream(5, 0, engine="xoshiro")
        for row in out:
            row[0], row[1] = rng.random(dtype="float32"), rng.standard_normal(dtype="float32")

    twice(out := np.empty((2, 2)))
    assert np.array_equal(out, [first, second])


@pytest.mark.slow
def test_float32_laws_fit_and_the_halves_are_unrelated():
    rng = gs.Generator(2, engine="xoshiro")
    for draw, law in ((rng.standard_normal, stats.norm()), (rng.standard_exponential, stats.expon())):
        uniforms = law.cdf(draw(200_000, np.float32))
        assert stats.kstest(uniforms, "uniform").pvalue > 1e-4
        assert gs.quality.serial(uniforms).passed
