import json

import numpy as np
import pytest

import gpusim as gs
from tests.targets import on_every_target

scripted = gs.Generator.scripted


def test_uniforms_come_back_exactly_and_in_order():
    script = [0.1306, 0.0, 1 - 2.0**-53, 1e-300, 0.5]
    rng = scripted(iter(script))
    assert [rng.random(), *rng.random(3)] == script[:4] and rng.used == 4
    assert scripted([1e-300]).uniform(0, 2) == 2e-300


def test_exponentials_invert():
    draws = scripted([0.1306, 0.0422, 0.6597, 0.7965, 0.7696]).exponential(size=5)
    np.testing.assert_allclose(draws, [0.139952, 0.043116, 1.077928, 1.592089, 1.467938], atol=1e-6)


def test_the_second_normal_is_kept():
    rng = scripted([0.25, 0.125, 0.9])
    assert [rng.normal(), rng.random(), rng.normal()] == pytest.approx([1.177410022515, 0.9, 1.177410022515])
    assert rng.used == 3


@pytest.mark.slow
def test_an_integer_is_one_inversion_even_on_a_boundary():
    script = [0.78, 0.03, *(k / 10 for k in range(10)), 1 - 2.0**-53]
    draws = on_every_target(lambda device: scripted(script, device=device).integers(1, 11, 13), widths=(1,))
    assert draws.tolist() == [8, 1, *range(1, 11), 10]


def test_running_out_is_an_error_that_moves_nothing():
    rng = scripted([0.1, 0.2, 0.3])
    rng.random(2)
    for draw in (rng.normal, lambda: rng.random(2), lambda: rng.advance(2)):
        with pytest.raises(ValueError, match="script"):
            draw()
    assert rng.random() == 0.3
    with pytest.raises(ValueError, match="run out"):
        scripted([]).random()


def test_the_state_holds_the_script():
    rng = gs.Generator(1)
    rng.state = json.loads(json.dumps(scripted([0.1, 0.2]).advance(1).state))
    assert (rng.random(), rng.used) == (0.2, 2)


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: scripted([0.5, 1.0]), ValueError, "position 1"),
        (lambda: scripted([np.nan]), ValueError, "position 0"),
        (lambda: scripted(0.5), TypeError, "sequence"),
        (lambda: scripted(["a"]), TypeError, "sequence"),
        (lambda: scripted([0.5]).child("a"), ValueError, "split"),
        (lambda: gs.Generator(1).used, AttributeError, "scripted"),
    ],
)
def test_misuse_is_named(call, error, text):
    with pytest.raises(error, match=text):
        call()
