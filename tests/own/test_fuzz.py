"""Whatever the parameters, a draw ends and lies in the support, or construction raises ValueError."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusim as gs
from gpusim.distributions import continuous as laws
from gpusim.distributions import discrete, own
from gpusim.distributions.finite import METHODS

fuzz = settings(derandomize=True, deadline=None, database=None, max_examples=80)
finite = st.floats(allow_nan=False, allow_infinity=False)
number = st.one_of(st.floats(-50, 50), st.floats())
positive = st.one_of(st.floats(0.01, 50), st.floats(0, 1e300))
weight = st.one_of(st.just(0.0), positive, st.floats(min_value=0))

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def draws_of(make):
    try:
        dist = make()
    except ValueError:
        return np.empty(0)
    draws = gs.Generator(1, device="cpu").draw(dist, 100)
    return np.r_[draws, dist.ppf([2.0**-53, 1 - 2.0**-53])] if dist.has_ppf else draws


def assert_within(draws, low, high):
    assert ((draws >= low) & (draws <= high) & np.isfinite(draws)).all()


@fuzz
@given(st.lists(weight, max_size=12), st.sampled_from(METHODS))
def test_discrete(weights, method):
    assert all(weights[int(i)] > 0 for i in draws_of(lambda: own.Discrete(weights, method=method)))


@fuzz
@given(st.lists(number, min_size=1, max_size=8), st.sampled_from(["resample", "linear"]))
def test_empirical(data, kind):
    assert_within(draws_of(lambda: own.Empirical(data, kind)), min(data), max(data))


@fuzz
@given(st.lists(finite, min_size=4, max_size=4, unique=True), st.tuples(weight, weight), number, number)
def test_truncated_histogram(edges, counts, a, b):
    edges, (low, high) = sorted(edges), sorted((a, b))
    draws = draws_of(lambda: own.Truncated(own.Histogram(edges, [counts[0], 0, counts[1]]), low, high))
    assert_within(draws, max(low, edges[0]), min(high, edges[-1]))
    assert not ((draws > edges[1]) & (draws < edges[2])).any()


@pytest.mark.parametrize(
    ("make", "least"),
    [
        (lambda a: laws.Normal(1, a), -math.inf),
        (laws.Exponential, 0),
        (laws.Gamma, 0),
        (discrete.Poisson, 0),
        (lambda a: own.Mixture([laws.Exponential(a), own.Constant(1)], [1, a]), 0),
    ],
    ids=["normal", "exponential", "gamma", "poisson", "mixture"],
)
@settings(fuzz, max_examples=50)
@given(positive, number, number)
def test_truncated(make, least, parameter, a, b):
    low, high = sorted((a, b))
    assert_within(draws_of(lambda: own.Truncated(make(parameter), low, high)), max(low, least), high)


class Bump:
    _passed_as_arguments = True

    def __init__(self, centre, width):
        self.centre, self.width = centre, width

    def pdf(self, x):
        return math.exp(-abs((x - self.centre) / self.width))


@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
@settings(fuzz, max_examples=40)
@given(number, positive, number, number)
def test_from_density(centre, width, a, b):
    low, high = sorted((a, b))
    assert_within(draws_of(lambda: own.from_density(Bump(centre, width).pdf, (low, high))), low, high)
