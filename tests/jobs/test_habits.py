"""Calls in the forms of SciPy and NumPy get a message that shows the right form."""

import math

import numpy as np
import pytest
from scipy.integrate import nquad

import gpusim as gs

SQUARE = [(0, 1), (0, 1)]


def product(x):
    return x[0] * x[1]


def test_two_corners_with_an_empty_axis_warn():
    with pytest.warns(gs.AccuracyWarning, match=r"limits\[0\] is the empty range.*two corners"):
        assert not gs.integrate(product, ([0, 0], [1, 2]), 1000).converged
    mended = gs.integrate(product, list(zip([0, 0], [1, 2], strict=True)), 1000, seed=1)
    assert abs(mended.value - nquad(lambda x, y: x * y, [(0, 1), (0, 2)])[0]) < 4 * mended.stderr


def test_other_empty_axes_stay_quiet():
    assert gs.integrate(math.sin, (1, 1), 1000).converged
    assert gs.integrate(product, [(0, 0), (0, 1)], 1000).converged
    assert gs.integrate(product, lambda p: [(0, p.b), (1, 2)], 1000, over={"b": [0, 1]}, seed=1).converged


@pytest.mark.parametrize("limits", [([0], [1]), ([0, 0, 0], [1, 2, 3]), ([0, 0], [math.inf] * 2)])
def test_an_error_names_the_corner_form(limits):
    with pytest.raises((TypeError, ValueError), match="two corners"):
        gs.integrate(product, limits)


def test_limits_as_two_arguments():
    with pytest.raises(TypeError, match=r"integrate\(f, \(0, 3.14"):
        gs.integrate(math.sin, 0, math.pi)


@pytest.mark.parametrize(
    ("name", "instead"), [("args", "params="), ("tol", "rtol="), ("epsabs", "atol="), ("epsrel", "rtol=")]
)
def test_scipys_keywords(name, instead):
    with pytest.raises(TypeError, match=f"no keyword '{name}'.*{instead}"):
        gs.integrate(math.sin, 0, 1, **{name: 1})


@pytest.mark.parametrize(
    "f", [lambda x, y: x * y, lambda x, y: math.sin(x) * y, lambda x, y, z: x, lambda *x: x[0] * x[1]]
)
def test_an_argument_for_each_axis_is_an_error(f):
    with pytest.raises((TypeError, gs.ModelError), match=r"^x is one vector, .* x\[0\], x\[1\]"):
        gs.integrate(f, SQUARE, 100)


@pytest.mark.parametrize("f", [lambda *x: sum(x), lambda x, y: x])
def test_an_argument_for_each_axis_warns_if_it_runs(f):
    with pytest.warns(gs.AccuracyWarning, match="x is one vector"):
        gs.integrate(f, SQUARE, 100, seed=1)


@pytest.mark.parametrize("f", [lambda *all_: np.sqrt(*all_), lambda x, p: x, lambda x, scale=2: scale * x])
def test_an_integrand_that_means_to_give_a_vector_stays_quiet(f):
    assert gs.integrate(f, SQUARE, 100, seed=1).converged


@pytest.mark.parametrize("f", [lambda x, a=1: x * a, lambda x, a, b: x * a, lambda x, *, a=1: x * a])
def test_params_as_keywords_are_an_error(f):
    with pytest.raises((TypeError, gs.ModelError), match="only a model takes params as keywords"):
        gs.integrate(f, (0, 1), 100, params={"a": 2})


@pytest.mark.parametrize("f", [lambda x, b=3, a=1: x * a, lambda x, a=None: x if a is None else 2 * x])
def test_params_as_keywords_warn_if_they_run(f):
    with pytest.warns(gs.AccuracyWarning, match="'a' did not get its value"):
        gs.integrate(f, (0, 1), 100, params={"a": 2}, seed=1)


def test_a_table_says_why_its_rows_repeat():
    def model(rng, p):
        return rng.random() * p.scale

    repeating = gs.sweep(model, {"scale": [1.0, 2.0], "RATE": [1, 2]}, 100, seed=1)
    assert str(repeating).endswith("seed 1; the function never reads 'RATE'")
    labelled = gs.sweep(model, [{"scale": 1.0, "name": "a"}, {"scale": 2.0, "name": "b"}], 100, seed=1)
    assert str(labelled).endswith("seed 1")


def test_numpys_statistics_point_to_those_of_runs():
    runs = gs.replicate(lambda rng: rng.random(), 100, seed=1)
    for statistic in (np.mean, np.std, np.median):
        with pytest.raises(TypeError, match=r"runs\.mean\(\).*keep=True"):
            statistic(runs)
    assert np.shape(runs) == ()
