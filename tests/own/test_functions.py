"""Inversion and Rejection, and laws inside models."""

import math
import pickle
import random

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.distributions import own
from gpusim.distributions.continuous import Normal, Uniform
from gpusim.distributions.discrete import Integers
from tests.laws.rows_own import TEN_WEIGHTS


def square(x):
    return x * x


def test_the_crude_normal_inverse_is_good_to_a_few_hundredths_in_the_middle():
    crude = own.Inversion(lambda u: (u**0.135 - (1 - u) ** 0.135) / 0.1975)
    u = np.linspace(0.01, 0.99, 99)
    assert 0.005 < abs(crude.ppf(u) - stats.norm.ppf(u)).max() < 0.02
    assert crude.ppf(1.0) == pytest.approx(1 / 0.1975)
    assert gs.Generator.scripted([0.975]).draw(crude) == pytest.approx(1.96, abs=0.015)


def test_an_inverse_that_returns_integers():
    die = own.Inversion(lambda u: int(6 * u) + 1)
    draws = gs.Generator.scripted([0.1, 0.5, 0.9]).draw(die, 3)
    assert draws.dtype == np.int64 and draws.tolist() == [1, 4, 6]


def test_ten_weights_take_1_2_trials():
    dist = own.Rejection(own.Discrete([1] * 10, method="linear"), lambda k: TEN_WEIGHTS[k] / (1.2 * 0.1))
    uniforms, draws = np.random.default_rng(1).random(60_000), 20_000
    rng = gs.Generator.scripted(uniforms)
    rng.draw(dist, draws)
    used = np.flatnonzero(uniforms == rng.random()).item()
    assert used / 2 / draws == pytest.approx(1.2, abs=0.015)


def test_a_box_takes_x_and_then_the_height():
    dist = own.Rejection.box(square, 0, 2, 4)
    assert gs.Generator.scripted([0.5, 0.26, 0.75, 0.56]).draw(dist) == 1.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dist", "text"),
    [
        (own.Rejection(Integers(3, 4), lambda k: k / 2), r"accept\(3\) is 1.5"),
        (own.Rejection(own.Constant(-4.0), math.sqrt), r"accept\(-4.0\) is nan"),
        (own.Rejection.box(lambda x: 3.0, 0, 1, 2), r"pdf\(0\.\d+\) is 3.0, above the box's height of 2.0"),
        (own.Rejection.box(lambda x: -1.0, 0, 1, 2), r"pdf\(0\.\d+\) is -1.0"),
        (own.Rejection(Uniform(), lambda y: 0), "no proposal was accepted"),
        (own.Inversion(lambda u: math.log(-u)), r"ppf\(0\.\d+\) is NaN"),
        (own.Inversion(lambda u: u * math.inf), r"ppf\(0\.\d+\) is inf"),
    ],
)
def test_a_broken_function_is_an_error_that_names_the_point(dist, text):
    rng = gs.Generator(1, device="cpu")
    for size in (None, 100):
        with pytest.raises(ValueError, match=text):
            rng.draw(dist, size)
    with pytest.raises(gs.ModelError, match=text):
        gs.replicate(lambda rng, p: rng.draw(p.dist), 100, params={"dist": dist}, seed=1, device="cpu")


@pytest.mark.parametrize(
    "make", [own.Inversion, lambda f: own.Rejection(Uniform(), f), lambda f: own.Rejection.box(f, 0, 1, 1)]
)
def test_a_function_is_compiled_at_construction(make):
    with pytest.raises(gs.ModelError, match="cannot compile"):
        make(lambda u: random.random())
    with pytest.raises(TypeError, match="must be a function"):
        make(0.5)
    with pytest.raises(TypeError, match="one number"):
        make(lambda u: (u, u))


@pytest.mark.slow
def test_changed_captures_are_used():
    shift, table = 0.0, np.array([1.0])
    line = own.Inversion(lambda u: shift + table[0] * u)
    nested, cut = own.Mixture([line], [1]), own.Truncated(line, 0.5, 12)
    rng = gs.Generator(1, device="cpu")

    def ranges(dist):
        runs = gs.replicate(lambda rng: rng.draw(dist), 500, seed=1, keep=True, device="cpu")
        groups = (rng.draw(dist, 500), [rng.draw(dist) for _ in range(200)], runs.values)
        return {(round(min(draws) * 2) / 2, round(max(draws) * 2) / 2) for draws in groups}

    assert (ranges(nested), ranges(cut)) == ({(0, 1)}, {(0.5, 1)})
    shift, table[0] = 10.0, 3.0
    assert (ranges(nested), ranges(cut)) == ({(10, 13)}, {(10, 12)})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:output 'quartile' had one value")
def test_laws_in_params_and_ppf_in_a_model():
    def model(rng, p):
        return rng.draw(p.law), p.law.ppf(0.25)

    for edges in ([0, 4], [10, 12, 14]):
        law = own.Histogram(edges, [1] * (len(edges) - 1))
        runs = gs.replicate(
            model, 10**4, params={"law": law}, outputs=("x", "quartile"), seed=1, device="cpu"
        )
        assert runs.mean("x").value == pytest.approx(edges[0] + 2, abs=0.05)
        assert runs.mean("quartile").value == edges[0] + 1


def test_a_law_with_no_inverse_says_so():
    dist = own.Convolution([Normal(), Normal()])
    assert not dist.has_ppf
    with pytest.raises(TypeError, match="no ppf"):
        dist.ppf(0.5)
    with pytest.raises(gs.ModelError, match="no ppf"):
        gs.replicate(lambda rng: dist.ppf(0.5), 10, device="cpu")


def test_an_integer_sum_that_overflows_is_an_error():
    with pytest.raises(ValueError, match="overflows int64"):
        gs.Generator(1).draw(own.Convolution([own.Constant(2**62)] * 2))


@pytest.mark.slow
def test_a_pickled_law_gives_the_same_draws():
    parts = [
        own.Discrete([1, 2], method="huffman"),
        own.Truncated(own.from_density(square, (0, 1)), 0.5),
        own.Convolution([own.Empirical([1, 5], "linear"), own.from_scipy(stats.t(3))]),
        own.Rejection(own.Inversion(square), square),
        own.Truncated(Normal(), 40),
    ]
    dist = own.Mixture(parts, [1] * len(parts))
    copy = pickle.loads(pickle.dumps(dist))
    assert np.array_equal(gs.Generator(1).draw(copy, 200), gs.Generator(1).draw(dist, 200))
