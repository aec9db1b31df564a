"""The t-tests, Pearson's correlation and the standard error of a mean."""

import math
from typing import Any, NamedTuple

from gpusim.kernels.checks import require, require_option
from gpusim.kernels.intrinsics import Record, constant, refuse
from gpusim.kernels.math import atanh, normal_ppf, tanh
from gpusim.kernels.math.incomplete_beta import beta_tails
from gpusim.kernels.math.student import stdtr, stdtrit
from gpusim.kernels.numpy.axes import one_axis, reduced
from gpusim.kernels.primitives import select, sqrt
from gpusim.kernels.python import functions
from gpusim.kernels.python.arrays import Array
from gpusim.kernels.scipy.arguments import across, is_real, reals, sample_of


class Interval(NamedTuple):
    low: Any
    high: Any


class Result(Record):
    """It unpacks as the statistic and the p-value."""

    noun = "a test's `statistic` with its `pvalue`"
    interchangeable = True

    def __init__(self, statistic: Any, pvalue: Any) -> None:
        self.statistic, self.pvalue = statistic, pvalue

    def __iter__(self) -> Any:
        return self.statistic, self.pvalue

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: Any) -> Any:
        return (self.statistic, self.pvalue)[constant(index, "an index")]


def _outer_share(confidence_level: float, alternative: str) -> float:
    """What an interval leaves out at each end that it has."""
    require((confidence_level > 0) & (confidence_level < 1), "confidence_level must lie between 0 and 1")
    return (1.0 - confidence_level) / (2.0 if alternative == "two-sided" else 1.0)


def _interval(centre: Any, reach: Any, alternative: str, transform: Any = float) -> Interval:
    def end(sign: float, is_open: bool) -> Any:
        return across(
            lambda c, r: transform(c + sign * select(is_open & (r == r), math.inf, r)), centre, reach
        )

    return Interval(end(-1.0, alternative == "less"), end(1.0, alternative == "greater"))


class TTest(Result):
    def __init__(self, estimate: Any, null: Any, error: Any, df: Any, alternative: str) -> None:
        require_option("alternative", alternative, "two-sided", "less", "greater")

        def pvalue(t: float, df: float) -> float:
            if alternative == "two-sided":
                return 2.0 * stdtr(float(df), -abs(t))
            return stdtr(float(df), t if alternative == "less" else -t)

        self.statistic = across(
            lambda estimate, null, error: (estimate - null) / error, estimate, null, error
        )
        self.pvalue = across(pvalue, self.statistic, df)
        self.df = across(lambda _, df: df, self.statistic, df)
        self._estimate, self._error, self._alternative = estimate, error, alternative

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        share = _outer_share(confidence_level, self._alternative)
        reach = across(lambda df, error: -stdtrit(float(df), share) * error, self.df, self._error)
        return _interval(self._estimate, reach, self._alternative)


class Correlation(Result):
    def __init__(self, r: Any, n: int, alternative: str) -> None:
        require_option("alternative", alternative, "two-sided", "less", "greater")

        def pvalue(r: float) -> float:
            """1 - r^2 follows a beta law."""
            both = beta_tails(0.5 * n - 1.0, 0.5, (1.0 - r) * (1.0 + r), r * r)[0]
            if alternative != "two-sided":
                both = select((r < 0.0) == (alternative == "less"), 0.5 * both, 1.0 - 0.5 * both)
            return select((n == 2) & (r == r), 1.0, both)

        self.statistic = self.correlation = r
        self.pvalue, self._n, self._alternative = across(pvalue, r), n, alternative

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """By Fisher's transformation."""
        share = _outer_share(confidence_level, self._alternative)
        reach = math.inf if self._n <= 3 else -normal_ppf(share) / sqrt(self._n - 3.0)
        centre = across(lambda r: select(self._n <= 3, 0.0, atanh(r)), self.statistic)
        return _interval(centre, reach, self._alternative, tanh)


def _require_default(nan_policy: str) -> None:
    if nan_policy != "propagate":
        refuse("nan_policy must be 'propagate' in compiled code; drop the NaNs first, as in a[~np.isnan(a)]")


def _length(a: Array, axis: Any) -> int:
    return a.size if axis is None else a.shape[one_axis(axis, a.ndim)]


def _two_pass_mean(run: Array) -> float:
    """A second pass takes out the rounding of the first, which would give a constant sample a spread.

    Both passes are plain sums. Those of `python/summaries.py` are compensated, and so give other last bits.
    """
    first = run.mean()
    error = run.fold(lambda total, x: total + (x - first), 0.0) / run.size
    return select(abs(error) < math.inf, first + error, first)


def _mean(a: Array, axis: Any) -> Any:
    return reduced(_two_pass_mean, a, axis, False)


def _squares(a: Array, axis: Any) -> Any:
    """The sum of the squared deviations."""

    def of_run(run: Array) -> float:
        mean = _two_pass_mean(run)
        return run.fold(lambda total, x: total + (x - mean) * (x - mean), 0.0)

    return reduced(of_run, a, axis, False)


def sem(a: Any, axis: Any = 0, ddof: int = 1, nan_policy: str = "propagate") -> Any:
    _require_default(nan_policy)
    a = sample_of(a)
    n = _length(a, axis)
    return across(
        lambda squares: select(n > 1, sqrt(squares / max(n - ddof, 0) / n), math.nan), _squares(a, axis)
    )


def ttest_1samp(
    a: Any, popmean: Any, axis: Any = 0, nan_policy: str = "propagate", alternative: str = "two-sided"
) -> TTest:
    a, popmean = sample_of(a), reals(popmean)
    if not is_real(popmean):
        refuse("popmean must be a single number in compiled code; subtract an array from the sample instead")
    return TTest(_mean(a, axis), popmean, sem(a, axis, 1, nan_policy), _length(a, axis) - 1, alternative)


def _paired(x: Any, y: Any, axis: Any) -> tuple[Array, Array]:
    x, y = sample_of(x), sample_of(y)
    if x.ndim != y.ndim:
        refuse("the two samples must have the same number of dimensions in compiled code")
    lengths = _length(x, axis), _length(y, axis)
    require(lengths[0] == lengths[1], "the two samples must have one length, not {} and {}", *lengths)
    return x, y


def ttest_rel(
    a: Any, b: Any, axis: Any = 0, nan_policy: str = "propagate", alternative: str = "two-sided"
) -> TTest:
    return ttest_1samp(
        across(lambda x, y: float(x) - y, *_paired(a, b, axis)), 0.0, axis, nan_policy, alternative
    )


def _two_samples(first: tuple[Any, ...], second: tuple[Any, ...], equal_var: bool, alternative: str) -> TTest:
    """Each sample is its mean, its sum of squared deviations and its size."""

    def error_and_df(squares1: float, n1: float, squares2: float, n2: float) -> tuple[float, float]:
        if equal_var:
            df = n1 + n2 - 2.0
            return sqrt((squares1 + squares2) / df * (1.0 / n1 + 1.0 / n2)), df
        v1, v2 = squares1 / (n1 - 1.0) / n1, squares2 / (n2 - 1.0) / n2
        df = (v1 + v2) * (v1 + v2) / (v1 * v1 / (n1 - 1.0) + v2 * v2 / (n2 - 1.0))
        return sqrt(v1 + v2), select(df == df, df, 1.0)

    spreads = (*first[1:], *second[1:])
    error = across(lambda *given: error_and_df(*given)[0], *spreads)
    df = across(lambda *given: error_and_df(*given)[1], *spreads)
    return TTest(across(lambda x, y: float(x) - y, first[0], second[0]), 0.0, error, df, alternative)


def ttest_ind(
    a: Any,
    b: Any,
    axis: Any = 0,
    equal_var: bool = True,
    nan_policy: str = "propagate",
    *,
    alternative: str = "two-sided",
) -> TTest:
    _require_default(nan_policy)
    samples = [sample_of(a), sample_of(b)]
    if samples[0].ndim != samples[1].ndim:
        refuse("the two samples must have the same number of dimensions in compiled code")
    first, second = [(_mean(x, axis), _squares(x, axis), _length(x, axis)) for x in samples]
    return _two_samples(first, second, equal_var, alternative)


def ttest_ind_from_stats(
    mean1: Any,
    std1: Any,
    nobs1: Any,
    mean2: Any,
    std2: Any,
    nobs2: Any,
    equal_var: bool = True,
    alternative: str = "two-sided",
) -> Result:
    def summary(mean: Any, std: Any, n: Any) -> tuple[Any, ...]:
        return mean, across(lambda std, n: select(n == 1, 0.0, float(std) * std * (n - 1.0)), std, n), n

    test = _two_samples(summary(mean1, std1, nobs1), summary(mean2, std2, nobs2), equal_var, alternative)
    return Result(test.statistic, test.pvalue)


def _deviations(a: Array, axis: Any) -> Array:
    """From the mean, in units of the range, so that no square overflows. A constant sample gives NaN."""
    means = reduced(_two_pass_mean, a, axis, True)
    ranges = reduced(lambda run: float(run.max()) - run.min(), a, axis, True)
    return across(lambda x, mean, width: (x - mean) / select(width == 0.0, math.nan, width), a, means, ranges)


def pearsonr(x: Any, y: Any, *, alternative: str = "two-sided", axis: Any = 0) -> Correlation:
    x, y = _paired(x, y, axis)
    n = _length(x, axis)
    require(n >= 2, "pearsonr() needs at least 2 pairs, not {}", n)
    x, y = _deviations(x, axis), _deviations(y, axis)

    def products(a: Any, b: Any) -> Any:
        return reduced(lambda run: run.sum(), a * b, axis, False)

    def correlation(xy: float, xx: float, yy: float) -> float:
        return functions.clip(xy / sqrt(xx * yy), -1.0, 1.0)

    return Correlation(across(correlation, products(x, y), products(x, x), products(y, y)), n, alternative)
