"""The `statistics` module. It works in exact fractions, and this in floats with compensated sums."""

import math
import statistics
from typing import Any, NamedTuple

from gpusim.kernels.checks import require, require_option
from gpusim.kernels.declarations import fixed_if_possible, here, is_in_heap
from gpusim.kernels.intrinsics import Record, as_number, is_constant, refuse
from gpusim.kernels.math import exp, log, normal_cdf, normal_ppf
from gpusim.kernels.primitives import select, sqrt
from gpusim.kernels.python.arrays import Array, array_of, from_values, tabulate
from gpusim.kernels.python.dicts import Counter
from gpusim.kernels.python.folds import compensated_total
from gpusim.kernels.python.functions import whole
from gpusim.kernels.python.listed import listed
from gpusim.kernels.python.lists import List, as_tuple


class LinearRegression(NamedTuple):
    slope: float
    intercept: float


def _sequence(data: Any) -> Any:
    return data if isinstance(data, tuple) or hasattr(data, "at") else as_tuple(data)


def _numbers(data: Any, fewest: int) -> Array:
    values = array_of(_sequence(data))
    if values.ndim != 1 or values.dtype in ("complex64", "complex128"):
        refuse("`statistics` takes a sequence of real numbers, not {}", data)
    require(len(values) >= fewest, "this statistic needs {} or more values, not {}", fewest, len(values))
    return values


def _in_their_own_type(data: Any, fewest: int) -> Array:
    """CPython gives these results the type of the data, and so rounds them for NumPy's integers."""
    is_numpys = isinstance(data, Array) and not (hasattr(data, "is_spread") or hasattr(data, "labels"))
    if is_numpys and data.dtype not in ("float32", "float64"):
        refuse("`statistics` would round its result for an array of integers; use NumPy's function")
    return _numbers(data, fewest)


def _average(values: Array) -> float:
    return compensated_total(float(x) for x in values) / len(values)  # type: ignore[attr-defined]


def _products(x: Array, y: Array, x_centre: float, y_centre: float) -> float:
    require(len(x) == len(y), "x has {} values, but y has {}", len(x), len(y))
    return compensated_total((x.at(i) - x_centre) * (y.at(i) - y_centre) for i in range(len(x)))


def _compensated_mean(values: Array) -> float:
    """A second pass takes out the rounding of the first, so that the mean of equal values is that value."""
    first = _average(values)
    error = compensated_total(x - first for x in values) / len(values)  # type: ignore[attr-defined]
    return select(abs(error) < math.inf, first + error, first)


def mean(data: Any) -> float:
    return _compensated_mean(_in_their_own_type(data, 1))


def fmean(data: Any, weights: Any = None) -> float:
    values = _numbers(data, 1)
    if weights is None:
        return _average(values)
    weights = _numbers(weights, 1)
    total = compensated_total(float(weight) for weight in weights)
    require(total != 0, "the weights sum to 0")
    return _products(values, weights, 0.0, 0.0) / total


def _not_negative(data: Any) -> Array:
    values = _numbers(data, 1)
    require(not values.min() < 0, "this mean takes no negative values, but one is {}", values.min())
    return values


def geometric_mean(data: Any) -> float:
    values = _not_negative(data)
    return exp(compensated_total(log(float(x)) for x in values) / len(values))  # type: ignore[attr-defined]


def harmonic_mean(data: Any) -> float:
    values = _not_negative(data)
    return len(values) / compensated_total(1.0 / x for x in values)  # type: ignore[attr-defined]


def _spread(data: Any, centre: float | None, lost: int) -> float:
    values = _in_their_own_type(data, 1 + lost)
    middle = _compensated_mean(values) if centre is None else float(as_number(centre))
    return _products(values, values, middle, middle) / (len(values) - lost)


def variance(data: Any, xbar: float | None = None) -> float:
    return _spread(data, xbar, 1)


def pvariance(data: Any, mu: float | None = None) -> float:
    return _spread(data, mu, 0)


def stdev(data: Any, xbar: float | None = None) -> float:
    return sqrt(_spread(data, xbar, 1))


def pstdev(data: Any, mu: float | None = None) -> float:
    return sqrt(_spread(data, mu, 0))


def _ordered(data: Any, fewest: int = 1) -> Array:
    values = from_values(_numbers(data, fewest))
    values.sort()
    require(values.at(len(values) - 1) == values.at(len(values) - 1), "NaN cannot be sorted")
    return values


def median(data: Any) -> Any:
    values = _ordered(data)
    low, high = values.at((len(values) - 1) >> 1), values.at(len(values) >> 1)
    return high if len(values) & 1 else (float(low) + float(high)) / 2


def median_low(data: Any) -> Any:
    values = _ordered(data)
    return values.at((len(values) - 1) >> 1)


def median_high(data: Any) -> Any:
    values = _ordered(data)
    return values.at(len(values) >> 1)


def mode(data: Any) -> Any:
    """Of the commonest values, the one that comes first."""
    counts: Any = Counter(data.keys() if hasattr(data, "keys") and not hasattr(data, "at") else data)
    require(len(counts) > 0, "the mode needs 1 or more values")
    return max(counts, key=lambda value: counts[value])


def quantiles(data: Any, *, n: int = 4, method: str = "exclusive") -> Any:
    is_inclusive = require_option("method", method, "exclusive", "inclusive") == "inclusive"
    values, n = _ordered(data, 2), fixed_if_possible(whole(n))
    require(n >= 1, "n must be at least 1, not {}", n)

    def cut(i: int) -> float:
        """Its place among the values, counted from 0, is `scaled / n`."""
        scaled = (i + 1) * (len(values) - 1) if is_inclusive else (i + 1) * (len(values) + 1) - n
        below = min(max(scaled, 0) // n, len(values) - 2)
        past = float(scaled - below * n)
        return (values.at(below) * (n - past) + values.at(below + 1) * past) / n

    if is_in_heap() or not is_constant(n):
        return List(cut(i) for i in range(n - 1))
    return listed(tabulate(cut, n - 1), here(), ("list",))


def covariance(x: Any, y: Any, /) -> float:
    x, y = _numbers(x, 2), _numbers(y, 2)
    return _products(x, y, _average(x), _average(y)) / (len(x) - 1)


def correlation(x: Any, y: Any, /) -> float:
    x, y = _numbers(x, 2), _numbers(y, 2)
    x_centre, y_centre = _compensated_mean(x), _compensated_mean(y)
    spreads = sqrt(_products(x, x, x_centre, x_centre)) * sqrt(_products(y, y, y_centre, y_centre))
    require(spreads != 0, "a constant has no correlation")
    return _products(x, y, x_centre, y_centre) / spreads


def linear_regression(x: Any, y: Any, /, *, proportional: bool = False) -> LinearRegression:
    x, y = _numbers(x, 2), _numbers(y, 2)
    x_centre, y_centre = (0.0, 0.0) if proportional else (_compensated_mean(x), _compensated_mean(y))
    spread = _products(x, x, x_centre, x_centre)
    require(spread != 0, "x is constant, so it gives no slope")
    slope = _products(x, y, x_centre, y_centre) / spread
    return LinearRegression(slope, y_centre - slope * x_centre)


class NormalDist(Record):
    """Its methods also take a captured one, which has the same two attributes."""

    noun = "a `NormalDist`"
    interchangeable = True
    stands_for = statistics.NormalDist
    public = ("mean", "stdev", "cdf", "pdf", "inv_cdf")

    def __init__(self, mu: float = 0.0, sigma: float = 1.0) -> None:
        require(not as_number(sigma) < 0, "sigma must not be negative, but is {}", sigma)
        self.mean, self.stdev = float(as_number(mu)), float(sigma)

    def cdf(self, x: float) -> float:
        return normal_cdf(_standardized(self, x))

    def pdf(self, x: float) -> float:
        z = _standardized(self, x)
        return exp(-0.5 * z * z) / (self.stdev * math.sqrt(math.tau))

    def inv_cdf(self, p: float) -> float:
        require((as_number(p) > 0) & (p < 1), "p must lie strictly between 0 and 1, not {}", p)
        return self.mean + self.stdev * normal_ppf(float(p))


def _standardized(law: NormalDist, x: float) -> float:
    require(law.stdev != 0, "a NormalDist whose sigma is 0 has no cdf or pdf")
    return (as_number(x) - law.mean) / law.stdev
