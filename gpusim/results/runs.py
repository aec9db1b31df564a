"""The result of `replicate`, and of one point of a sweep."""

from __future__ import annotations

import collections
import functools
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gpusim.errors import warn_of_accuracy
from gpusim.estimates import Estimate, controls, histograms, tails, text, weighted
from gpusim.estimates.complexes import ComplexEstimate
from gpusim.estimates.sample import Output, Sample
from gpusim.estimates.steady.estimating import SteadyEstimate, steady_state
from gpusim.results import frames, pictures, scans
from gpusim.runtime.reduce.passes import Info

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame  # type: ignore[import-untyped, unused-ignore]

_NUMPYS_STATISTICS = ("mean", "average", "std", "var", "median", "quantile", "percentile", "histogram")


class Runs:
    """The result of `replicate`: statistics of a model's outputs.

    >>> def job(rng):
    ...     hours = rng.exponential(2.0)
    ...     return {"hours": hours, "late": hours > 5}
    >>> runs = gs.replicate(job, 10**5, seed=1)
    >>> runs
    output               mean
     hours   1.9921 ± 0.0063
      late  0.08166 ± 0.00087
    ± one standard error; n = 100,000; seed 1
    >>> print(runs.quantile(0.9, "hours"))
    4.596 ± 0.020

    `outputs` has the outputs' names, from the keys of a dict, the fields of a NamedTuple or `outputs=`. A
    method's `output` is a name or a position, and may be left out if there is only one. `n`, `seed`,
    `converged`, `warnings` and `info` are as in `Estimate`.

    Means are ready at once, and so are variances with `method="plain"`. Any other statistic needs the single
    values, so it runs the replications again, unless the call had `keep=True`.

    For importance sampling, `weights` names an output that holds each replication's likelihood ratio.
    `normalize=True` rescales the weights to average 1, for those that are known only up to a constant. If the
    model has one other output, that may be left out, as in `runs.quantile(0.9999, weights="ratio")`.
    """

    def __init__(self, sample: Sample, point: int = 0) -> None:
        self._sample, self._point = sample, point
        self.n: int = sample.n
        self.outputs: tuple[str | int, ...] = sample.labels
        self.info: Info = sample.outcome.info
        self.seed = sample.seed
        self.warnings: tuple[str, ...] = sample.warnings_at(point) if sample.doubts else ()
        self.converged: bool = not self.warnings

    def mean(
        self,
        output: Output = None,
        control: dict[Any, Any] | None = None,
        *,
        weights: Output = None,
        normalize: bool = False,
    ) -> Estimate:
        """The mean of an output. With `weights`, it is the mean of the output times the weight.

        `control` maps other outputs to their known means. They serve as control variates, to cut the error:

        >>> runs = gs.replicate(lambda rng: {"u": (u := rng.random()), "root": u**0.5}, 10**4, seed=1)
        >>> print(runs.mean("root"))
        0.6654 ± 0.0023
        >>> print(runs.mean("root", control={"u": 0.5}))
        0.66727 ± 0.00047
        """
        sample, point = self._sample, self._point
        output, by = weighted.read_weights(sample, output, weights, normalize)
        if by and control is not None:
            raise ValueError(
                "control= and weights= cannot be used together; have the model multiply the output and its "
                "controls by the weight"
            )
        if by:
            return sample.by_parts(output, functools.partial(weighted.mean, by, point))
        if control is None:
            return sample.by_parts(output, lambda column: sample.mean(point, column))
        return sample.by_parts(
            output, lambda column: controls.controlled_mean(sample, point, column, control)
        )

    def variance(self, output: Output = None) -> Estimate:
        """The unbiased variance of an output. Its square root is the standard deviation, with an error:

        >>> runs = gs.replicate(lambda rng: rng.normal(10, 3), 10**4, seed=1)
        >>> print(runs.variance() ** 0.5)
        3.014 ± 0.021

        The variance of a complex output is real, as in NumPy: the sum of its two parts' variances.
        """
        variance = self._sample.by_parts(output, functools.partial(self._sample.variance, self._point))
        return _announced(
            variance.real + variance.imag if isinstance(variance, ComplexEstimate) else variance
        )

    def ratio(self, a: str | int, b: str | int) -> Estimate:
        """The mean of `a` over the mean of `b`, such as the total wait over the number of customers."""
        return self.mean(a) / self.mean(b)

    def quantile(
        self, q: ArrayLike, output: Output = None, *, weights: Output = None, normalize: bool = False
    ) -> Estimate:
        """The value of rank ceil(q n) among the n replications, found exactly. `q` may be a list.

        >>> runs = gs.replicate(lambda rng: rng.normal(), 10**4, seed=1)
        >>> print(runs.quantile([0.5, 0.975]))
        [0.021 ± 0.014, 1.967 ± 0.025]

        With `weights`, it is the least value with a weight of at most (1 - q) n above it, or, for q below
        0.5, with at least q n up to it. So only the weights in that tail matter.
        """
        output, by = weighted.read_weights(self._sample, output, weights, normalize)
        column = self._sample.real_columns(output, "a quantile")
        if by:
            return _announced(weighted.quantile(by, self._point, column, q))
        return _announced(tails.quantile(self._sample, self._point, column, q))

    def expected_shortfall(
        self,
        q: ArrayLike,
        output: Output = None,
        *,
        lower: bool = False,
        weights: Output = None,
        normalize: bool = False,
    ) -> Estimate:
        """The mean of the largest values, those beyond the quantile `q`. It is also called CVaR.

        >>> runs = gs.replicate(lambda rng: rng.random(), 10**4, seed=1)
        >>> print(runs.expected_shortfall(0.9))
        0.9512 ± 0.0018

        With `lower=True` it is the mean of the smallest, so `q=0.01` gives the worst 1% of profits. If many
        replications equal the quantile, just enough of them count to make up the tail's share.
        """
        if not isinstance(lower, bool | np.bool_):
            raise ValueError(f"lower must be True or False, not {lower!r}")
        output, by = weighted.read_weights(self._sample, output, weights, normalize)
        column = self._sample.real_columns(output, "expected shortfall")
        if by:
            return _announced(weighted.expected_shortfall(by, self._point, column, q, lower))
        return _announced(tails.expected_shortfall(self._sample, self._point, column, q, lower))

    def histogram(
        self,
        bins: Any = 10,
        output: Output = None,
        *,
        range: Any = None,
        weights: Output = None,
        normalize: bool = False,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Counts and edges, as `numpy.histogram` gives for a number of `bins` or a list of edges.

        >>> runs = gs.replicate(lambda rng: rng.random(), 1000, seed=1)
        >>> runs.histogram(4, range=(0, 1))
        (array([257, 251, 247, 245]), array([0.  , 0.25, 0.5 , 0.75, 1.  ]))

        Without a `range` (low, high), a number of bins spans all the values. With `weights`, each bin has the
        sum of its values' weights, so dividing by `n` estimates its probability, as it does for counts.
        """
        if isinstance(bins, str):
            # The output may come first, as it does in `mean`.
            if bins not in self.outputs and bins in ("auto", "fd", "scott", "sqrt", "sturges"):
                raise ValueError(f"bins must be a number or a list of edges, not {bins!r}")
            bins, output = 10 if output is None else output, bins
        output, by = weighted.read_weights(self._sample, output, weights, normalize)
        column = self._sample.real_columns(output, "a histogram")
        if by:
            return weighted.histogram(by, self._point, column, bins, range)
        return histograms.histogram(self._sample, self._point, column, bins, range)

    def steady_state(self, output: Output = None) -> SteadyEstimate:
        """The long-run mean of an output that is a series in time, such as each customer's wait.

        >>> def cooling(rng):
        ...     series, level = gs.scratch(2000), 100.0
        ...     for t in range(2000):
        ...         level = series[t] = 0.5 * level + rng.normal(10)
        ...     return series
        >>> mean = gs.replicate(cooling, 1, seed=1).steady_state()
        >>> print(f"{mean}, after dropping {mean.warmup} values")
        19.962 ± 0.041, after dropping 28 values

        It finds how long the start affects the series, and drops that many values: the estimate's `warmup`.
        The error comes from the replications if there are many, and otherwise from batches of the series, so
        `n` may be 1. It warns if the run is too short or has no steady state.
        """
        return steady_state(self._sample, self._point, output)

    def argmin(self, output: Output = None) -> int | np.ndarray:
        """The number of the first replication with the smallest value, to pass to `replay`."""
        return self._first_extremes(output)[0]

    def argmax(self, output: Output = None) -> int | np.ndarray:
        """The number of the first replication with the largest value, to pass to `replay`."""
        return self._first_extremes(output)[1]

    def _first_extremes(self, output: Output) -> Any:
        column = self._sample.real_columns(output, "a smallest or largest value")
        numbers = histograms.extremes(self._sample, self._point, column)[0]
        return numbers if numbers.ndim > 1 else numbers.tolist()

    def replay(self, i: int) -> Any:
        """Run replication `i` again, with the same bits and a working `print`, and return its outputs.

        >>> runs = gs.replicate(lambda rng: rng.normal(), 10**4, seed=1)
        >>> worst = runs.argmax()
        >>> worst, runs.replay(worst)
        (1128, 3.212782584363986)
        """
        if not 0 <= operator.index(i) < self.n:
            raise ValueError(f"i must be at least 0 and below n = {self.n}, not {i}")
        sample = self._sample
        columns = sample.one_item(self._point, operator.index(i))
        typed = [
            sample.outputs.value_in(columns, k).astype(complex if sample.is_complex(k) else dtype)
            for k, dtype in enumerate(scans.dtypes_at(sample, self._point))
        ]
        results = [value if value.ndim else value.item() for value in typed]
        if not sample.outputs.is_tuple:
            return results[0]
        named: Callable[..., Any] = collections.namedtuple
        return named("Outputs", sample.names, rename=True)(*results) if sample.names else tuple(results)

    @functools.cached_property
    def values(self) -> np.ndarray | dict[str | int, np.ndarray]:
        """With `keep=True`, each replication's output as float64 or complex128. Several give a dict."""
        kept, outputs = self._sample.kept(self._point), self._sample.outputs
        if kept is None:
            raise ValueError("the values were not kept; pass keep=True")
        arrays = [outputs.value_in(kept, output) for output in range(len(outputs.shapes))]
        return arrays[0] if len(arrays) == 1 else dict(zip(self.outputs, arrays, strict=True))

    def to_pandas(self) -> DataFrame:
        """A DataFrame with a row for each replication, and a column for each output or element of an array.

        Row `i` is what `replay(i)` gives, and bools and ints keep their types. Without `keep=True` it runs
        the replications again, and holds at most 2**28 numbers.

        >>> runs = gs.replicate(lambda rng: {"die": rng.integers(1, 7), "u": rng.random(2)}, 100, seed=1)
        >>> list(runs.to_pandas())
        ['die', 'u[0]', 'u[1]']
        """
        return frames.frame_of(self._sample, self._point)

    def plot(self, output: Output = None, kind: str = "histogram", *, ax: Axes | None = None) -> Axes:
        """Draw an output on the matplotlib axes `ax`, or on new ones, and return them.

        The `kind` "histogram" shows its values, and "convergence" its mean and 95% interval as replications
        add up. "fan" is for a series, and shows the median and the middle 50% and 90% at each step.

        >>> runs = gs.replicate(lambda rng: rng.normal(size=50).cumsum(), 1000, seed=1)
        >>> runs.plot(kind="fan").get_xlabel()
        'step'
        """
        return pictures.plot(self._sample, self._point, output, kind, ax)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        """To NumPy a `Runs` is one object, so its statistics would fail obscurely or mean nothing."""
        if function.__name__.removeprefix("nan") not in _NUMPYS_STATISTICS:
            return function.__wrapped__(*arguments, **keywords)
        raise TypeError(
            f"np.{function.__name__} needs an array, and a Runs is not one. Use runs.mean(), "
            "runs.variance() ** 0.5 or runs.quantile(q), which come with errors. For the single values, pass "
            "keep=True and read runs.values"
        )

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        names = ["value"] if self.outputs == (0,) else [*map(str, self.outputs)]
        rows = [
            ["..."] * 2 if k is None else [names[k], str(self.mean(k))] for k in text.shown_rows(len(names))
        ]
        return ["output", "mean"], rows, self._sample.caption(self.converged)

    def __repr__(self) -> str:
        return text.plain_table(*self._table())

    def _repr_html_(self) -> str:
        return text.html_table(*self._table(), self.warnings)


def _announced(estimate: Estimate) -> Estimate:
    """Give the warnings of a statistic, but not those that its job gave."""
    warn_of_accuracy(estimate._own_warnings)
    return estimate
