"""Discrete, Empirical, Histogram and Constant."""

import math

import numpy as np
import pytest

import gpusim as gs
from gpusim.distributions.finite import METHODS
from gpusim.distributions.inputs import read_data, read_weights
from gpusim.distributions.own import Constant, Discrete, Empirical, Histogram, Mixture

FIRE = Empirical([2.76, 1.83, 0.80, 1.45, 1.24], kind="linear", lower=0)
REPAIR = Histogram([0.25, 0.5, 1, 1.5, 2], [31, 10, 25, 34])
FIVE_WEIGHTS = [0.10, 0.30, 0.20, 0.15, 0.25]
MIDPOINTS = (np.arange(10**5) + 0.5) / 10**5

each_method = pytest.mark.parametrize("method", METHODS)
each_reader = pytest.mark.parametrize(
    "make",
    [Discrete, Empirical, lambda x: Empirical(x, "linear"), lambda x: Histogram([0, 1, 2, 3], x)],
    ids=["weights", "resample", "linear", "counts"],
)


@pytest.mark.parametrize(
    ("dist", "uniforms", "expected"),
    [
        (FIRE, [0.71], [1.659]),
        (REPAIR, [0.83], [1.75]),
        *((Discrete([0.5, 0.3, 0.2], method=m), [0.73], [1]) for m in ("inversion", "linear", "binary")),
        (Discrete([1] * 10, range(1, 11), "linear"), [0.78, 0.03], [8, 1]),
        (Discrete(FIVE_WEIGHTS, range(1, 6), "most_probable_first"), [0.29, 0.31, 0.56, 0.95], [2, 5, 3, 1]),
    ],
)
def test_worked_examples(dist, uniforms, expected):
    assert gs.Generator.scripted(uniforms).draw(dist, len(uniforms)) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("dist", "mean", "variance"), [(FIRE, 1.34, 0.42906), (REPAIR, 1.09875, 0.340456770833333)]
)
def test_moments_of_the_inverse(dist, mean, variance):
    x = dist.ppf(MIDPOINTS)
    assert (x.mean(), x.var()) == pytest.approx((mean, variance), rel=1e-9)


@pytest.mark.parametrize(
    ("method", "expected"),
    [("linear", 3.15), ("most_probable_first", 2.5), ("binary", 2.4), ("huffman", 2.25)],
)
def test_mean_number_of_comparisons(method, expected):
    assert Discrete(FIVE_WEIGHTS, range(1, 6), method).comparisons == pytest.approx(expected)


@each_method
def test_each_value_gets_its_share_of_the_uniforms(method):
    weights = np.random.default_rng(0).integers(0, 9, 200)
    count = 10 * 200 * int(weights.sum())
    draws = gs.Generator.scripted((np.arange(count) + 0.5) / count).draw(
        Discrete(weights, method=method), count
    )
    assert np.array_equal(np.bincount(draws, minlength=200), 2000 * weights)


@each_method
@pytest.mark.parametrize("weights", [(0, 1, 0), (0, 5e-324, 0), (0, 1e308, 1e-308)])
def test_a_value_with_no_weight_is_never_drawn(method, weights):
    ends = gs.Generator.scripted([2.0**-53, 0.5, 1 - 2.0**-53])
    assert ends.draw(Discrete(weights, method=method), 3).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ((0.3, 0.3, 0.1), [3 / 7, 3 / 7, 1 / 7]),
        (np.float32([0.2, 0.3, 0.5]), [0.2, 0.3, 0.5]),
        ([1e308] * 2, [0.5] * 2),
    ],
)
def test_weights_are_normalised(weights, expected):
    assert read_weights("weights", weights) == pytest.approx(expected)


@each_method
def test_ppf_is_the_quantile_whatever_the_method(method):
    dist = Discrete([2, 0, 5, 3], [9.5, -8, 1.5, 4], method)
    assert dist.ppf([0, 0.5, 0.51, 0.8, 0.81, 1]).tolist() == [1.5, 1.5, 4, 4, 9.5, 9.5]


@pytest.mark.slow
def test_the_draws_keep_the_type_of_the_values():
    rng, large = gs.Generator(1), 2**62 + 1
    for dist in (
        Constant(large),
        Discrete([1], [large]),
        Empirical([large]),
        Mixture([Constant(large)], [1]),
    ):
        assert rng.draw(dist, 2).tolist() == [large, large]
    for dist in (Constant(2.0), Discrete([1], [2.0]), Empirical([2], "linear")):
        assert rng.draw(dist, 2).dtype == np.float64 and rng.draw(dist) == 2


def test_a_constant_takes_no_uniform():
    rng = gs.Generator.scripted([0.25])
    assert (rng.draw(Constant(3)), rng.random()) == (3, 0.25)


def series(*arguments, **options):
    return pytest.importorskip("pandas").Series(*arguments, **options)


def test_values_that_are_not_numbers():
    weather = Discrete([1, 0, 3], series(["rain", "snow", "sun"], index=[7, 8, 9]))
    assert weather.ppf([0.2, 0.3]).tolist() == ["rain", "sun"]
    assert gs.replicate(lambda rng: rng.draw(weather) == 2, 10**4, seed=1).mean().value == pytest.approx(
        0.75, 0.03
    )
    with pytest.raises(TypeError, match="single numbers"):
        Mixture([weather], [1])


@each_reader
def test_lists_arrays_and_series_are_alike_and_copied(make):
    array = np.array([3.0, 1.0, 2.0])
    laws = [make(x) for x in ([3.0, 1.0, 2.0], array, series([3.0, 1.0, 2.0], index=[2, 0, 1]))]
    array[:] = 9
    assert len({gs.Generator(1).draw(dist, 50).tobytes() for dist in laws}) == 1


@each_reader
@pytest.mark.parametrize(
    ("values", "position"),
    [
        ([], 0),
        ([1, 2, math.nan], 2),
        ([math.inf, 1, 1], 0),
        ([1, None, 1], 1),
    ],
)
def test_a_bad_entry_is_named(make, values, position):
    with pytest.raises(ValueError, match=f"position {position}"):
        make(values)


@each_reader
def test_a_missing_entry_of_a_series_is_named(make):
    with pytest.raises(ValueError, match="position 1"):
        make(series([1, None, 1], dtype="Int64"))


@pytest.mark.parametrize(
    ("make", "error", "text"),
    [
        (lambda: Discrete([1, -1]), ValueError, "negative.*position 1"),
        (lambda: Discrete([0, 0]), ValueError, "all be zero"),
        (lambda: Discrete([1, 1], [1]), ValueError, "2 weights but 1 values"),
        (lambda: Discrete([1, 1], [1, math.nan]), ValueError, "position 1"),
        (lambda: Discrete([1], [2**63]), ValueError, "int64"),
        (lambda: Discrete([1], method="walker"), ValueError, "'alias'"),
        (lambda: Empirical([[1, 2]]), ValueError, "one-dimensional"),
        (lambda: Empirical([3, 1], "linear", 2), ValueError, "below lower.*position 1"),
        (lambda: Empirical([3, 1], lower=0), ValueError, "only to kind='linear'"),
        (lambda: Histogram([0, 1], [1, 1]), ValueError, "need 3 edges"),
        (lambda: Histogram([0, 2, 2], [1, 1]), ValueError, "increase.*position 2"),
        (lambda: Constant(math.nan), ValueError, "NaN"),
        (lambda: Constant("1"), TypeError, "real number"),
        (lambda: read_data("data", [1, "a"]), TypeError, "position 1"),
        (lambda: read_data("data", np.ma.array([1, 2], mask=[0, 1])), ValueError, "masked.*position 1"),
    ],
)
def test_refusals(make, error, text):
    with pytest.raises(error, match=text):
        make()
