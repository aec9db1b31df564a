"""Valid parameters give draws in the support, and invalid ones raise ValueError at construction.

The verdicts come from each law's mathematics and from the limits in `docs/distributions.md`.
"""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import special

import gpusim as gs
from gpusim.distributions.finite import METHODS
from tests.laws.fuzzing import EITHER, fuzz, mostly

unusable = st.sampled_from([-1.0, -5e-324, math.inf, math.nan])
ordinary = st.integers(-400, 400).map(lambda k: k / 8) | st.floats(-50, 50)
number = mostly(ordinary, st.floats() | st.sampled_from([-math.inf, math.inf, math.nan]))
positive = mostly(st.floats(0.01, 50), st.floats(0, 1e300) | unusable)
weight = mostly(st.just(0.0) | st.floats(0.01, 50), st.floats(min_value=0) | unusable)
interval = mostly(
    st.lists(number, min_size=2, max_size=2, unique=True).map(sorted),
    st.tuples(number, number) | number.map(lambda x: (x, x)),
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def draws_of(dist):
    draws = gs.Generator(1, device="cpu").draw(dist, 100)
    return np.r_[draws, dist.ppf([2.0**-53, 1 - 2.0**-53])] if dist.has_ppf else draws


def assert_within(draws, low, high):
    assert ((draws >= low) & (draws <= high) & np.isfinite(draws)).all()


def are_weights(weights):
    return all(0 <= each < math.inf for each in weights) and any(weights)


@pytest.mark.slow
def test_discrete():
    def check(dist, weights, _):
        assert all(i >= 0 and weights[i] > 0 for i in draws_of(dist))

    fuzz(
        (st.lists(weight, max_size=12), st.sampled_from(METHODS)),
        lambda weights, _: are_weights(weights),
        lambda weights, method: gs.Discrete(weights, method=method),
        check,
    )


@pytest.mark.slow
def test_empirical():
    def is_valid(data, kind):
        is_finite = bool(data) and all(map(math.isfinite, data))
        return is_finite and (kind == "resample" or max(data) - min(data) < math.inf)

    def check(dist, data, kind):
        assert_within(draws := draws_of(dist), min(data), max(data))
        assert kind == "linear" or set(draws) <= set(data)

    fuzz(
        (st.lists(number, max_size=8), st.sampled_from(["resample", "linear"])), is_valid, gs.Empirical, check
    )


@pytest.mark.slow
def test_truncated_histogram():
    """The middle one of the three bins is empty. A mass below 1e-300 may go either way."""

    def is_valid(edges, counts, ends):
        is_rising = edges[0] < edges[1] < edges[2] < edges[3] and edges[3] - edges[0] < math.inf
        if not (is_rising and are_weights(counts) and ends[0] <= ends[1]):
            return False
        mass = 0
        for (left, right), count in zip((edges[:2], edges[2:]), counts, strict=True):
            low, high = (Fraction(min(max(end, left), right)) for end in ends)
            mass += Fraction(count) * (high - low) / (Fraction(right) - Fraction(left))
        return EITHER if 0 < mass / sum(map(Fraction, counts)) < 1e-300 else mass > 0

    def make(edges, counts, ends):
        return gs.Truncated(gs.Histogram(edges, [counts[0], 0, counts[1]]), *ends)

    def check(dist, edges, counts, ends):
        low, high = edges[0 if counts[0] else 2], edges[3 if counts[1] else 1]
        assert_within(draws := draws_of(dist), max(ends[0], low), min(ends[1], high))
        assert not ((draws > edges[1]) & (draws < edges[2])).any()

    rising = st.lists(number, min_size=4, max_size=4, unique=True).map(sorted)
    edges = mostly(rising, st.lists(number, min_size=4, max_size=4))
    fuzz((edges, st.tuples(positive, weight), interval), is_valid, make, check, examples=200)


# Whether a law with the parameter a > 0 can be truncated to [low, high], which holds a finite number.


def single_point(a):
    """It has no mass, but under an extreme parameter whole stretches of the law round to one float."""
    return False if 0.01 <= a <= 50 else EITHER


def normal_has_mass(a, low, high):
    """Either way: under 1e-10 of the nearer tail, or over 1e300 deviations out."""
    if low == high:
        return single_point(a)
    deviations = max(low - 1, 1 - high, a) / a
    return (deviations < 1e300 and (high - low) / a * deviations > 1e-10) or EITHER


def exponential_has_mass(a, low, high):
    """Either way: under 1e-10 of the nearer tail, or under 1e-299 means wide."""
    width = high - max(low, 0)
    if width <= 0:
        return width == 0 and single_point(a)
    return (width > 1e-10 * min(high, a) and width / a > 1e-299) or EITHER


def gamma_has_mass(a, low, high):
    """Either way: a mass under 1e-3, where the shape or the interval is too extreme for a table."""
    low = max(low, 0)
    if high <= low:
        return high == low and single_point(a)
    has_table = 0.01 <= a <= 1e15 and low < 1e150 and high - low > max(1e-280, 1e-12 * low)
    mass = special.gammainc(a, high * (1 - 1e-12)) - special.gammainc(a, low * (1 + 1e-12))
    return has_table or bool(mass > 1e-3) or EITHER


def poisson_has_mass(a, low, high):
    """Either way: a mass under 1e-3, where the mean or the counts are too large for a table."""
    if a > 9.2e18 or math.ceil(max(low, 0)) > high:
        return False
    if a <= 1e9:
        return low <= 2**52 or EITHER
    return bool(special.ndtr((high - a) / a**0.5) - special.ndtr((low - a) / a**0.5) > 1e-3) or EITHER


def mixture_has_mass(a, low, high):
    """Either way: as for its exponential, or a mass under 1e-290."""
    if low <= 1 <= high:
        return a > 1e-290 or EITHER
    if not (verdict := exponential_has_mass(a, low, high)):
        return verdict
    low = max(low, 0)
    return math.exp(-low / a) * -math.expm1((low - high) / a) / (1 + a) > 1e-290 or EITHER


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "has_mass", "least", "atom"),
    [
        (lambda a: gs.Normal(1, a), normal_has_mass, -math.inf, 1),
        (gs.Exponential, exponential_has_mass, 0, 0),
        (gs.Gamma, gamma_has_mass, 0, 0),
        (gs.Poisson, poisson_has_mass, 0, 0),
        (lambda a: gs.Mixture([gs.Exponential(a), gs.Constant(1)], [1, a]), mixture_has_mass, 0, 0),
    ],
    ids=["normal", "exponential", "gamma", "poisson", "mixture"],
)
def test_truncated(law, has_mass, least, atom):
    """`atom` is the law's only value when its parameter is 0."""

    def is_valid(a, ends):
        low, high = ends
        if not (0 <= a < math.inf and low <= high and low < math.inf and high > -math.inf):
            return False
        return has_mass(a, low, high) if a else low <= atom <= high

    def check(dist, _, ends):
        assert_within(draws_of(dist), max(ends[0], least), ends[1])

    fuzz((positive, interval), is_valid, lambda a, ends: gs.Truncated(law(a), *ends), check)


class Bump:
    _passed_as_arguments = True

    def __init__(self, centre, width):
        self.centre, self.width = centre, width

    def pdf(self, x):
        return math.exp(-abs((x - self.centre) / self.width))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
def test_from_density():
    """Either way: a peak that the search may miss or floats cannot follow, or an area that is extreme."""

    def is_valid(centre, width, ends):
        (low, high), width = ends, abs(width)
        if not (low < high and math.isfinite(centre) and width > 0):
            return False
        peak, breadth = min(max(centre, low), high), min(width, high - low)
        fall = abs(peak - centre) / width
        if math.exp(-fall) == 0:
            return False
        is_found = min(abs(peak), peak - low, high - peak) < 1e4 * width
        return (is_found and fall < 500 and max(1e-50, 1e-9 * abs(peak)) < breadth < 1e140) or EITHER

    fuzz(
        (number, positive.filter(lambda width: width != math.inf), interval),
        is_valid,
        lambda centre, width, ends: gs.from_density(Bump(centre, width).pdf, ends),
        lambda dist, centre, width, ends: assert_within(draws_of(dist), *ends),
        examples=80,
    )
