"""The result of `sweep`, and of `integrate` over a grid."""

from __future__ import annotations

import functools
import os
import typing
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from gpusim.estimates import Estimate, intervals, text, weighted
from gpusim.estimates.sample import Output, Sample
from gpusim.estimates.steady.estimating import SteadyEstimate, steady_state
from gpusim.problems.grids import Grid
from gpusim.results import export, plotting
from gpusim.results.best import Best, best_of
from gpusim.results.runs import Runs
from gpusim.runtime.reduce.passes import Info

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame  # type: ignore[import-untyped, unused-ignore]
    from typing_extensions import TypeVar

    Result = TypeVar("Result", default=Any)
else:
    Result = typing.TypeVar("Result")


class Sweep(Generic[Result]):
    """The result of `sweep`, or of another job with `over=`: a result for each point of a grid.

    A point's result is what the job would give without a grid: `Runs` from `sweep`, and estimates from
    `integrate`, `expect` and `multilevel`. Iterating gives each point, as a dict, with its result.

    >>> table = gs.integrate(lambda x, p: x**p.power, (0, 1), 10**4, over={"power": [1.0, 3.0]}, seed=1)
    >>> for point, integral in table:
    ...     print(point, integral)
    {'power': 1.0} 0.4976 ± 0.0029
    {'power': 3.0} 0.2477 ± 0.0028

    `outputs`, and a method's `output`, `weights` and `normalize`, are as in `Runs`. `n` is the count at each
    point. `seed`, `converged`, `warnings` and `info` are as in `Estimate`.
    """

    def __init__(
        self,
        sample: Sample,
        grid: Grid,
        result: Callable[[int], Result],
        means: Callable[[Any, Any], Estimate],
    ) -> None:
        self._sample, self._grid, self._result, self._means = sample, grid, result, means
        self.n: int = sample.n
        self.outputs: tuple[str | int, ...] = sample.labels
        self.info: Info = sample.outcome.info
        self.seed = sample.seed
        self.warnings: tuple[str, ...] = sample.warnings
        self.converged: bool = not self.warnings

    @property
    def points(self) -> list[dict[str, Any]]:
        """The grid's points, in the order of the table."""
        return [self._grid.point(index) for index in range(len(self))]

    def __len__(self) -> int:
        return self._grid.size

    def __iter__(self) -> Iterator[tuple[dict[str, Any], Result]]:
        return ((self._grid.point(index), self._result(index)) for index in range(len(self)))

    def at(self, /, **point: Any) -> Result:
        """The result at one point. A name may be left out if the rest are enough to find it.

        Estimates from different points combine with their covariance, so a difference has a small error:

        >>> table = gs.sweep(lambda rng, p: rng.exponential(p.scale), {"scale": [1.0, 1.1]}, 1000, seed=1)
        >>> low, high = table.at(scale=1.0).mean(), table.at(scale=1.1).mean()
        >>> print(low, high, high - low, sep=", ")
        0.996 ± 0.032, 1.096 ± 0.035, 0.0996 ± 0.0032
        """
        return self._result(self._grid.find(point))

    def mean(self, output: Output = None, *, weights: Output = None, normalize: bool = False) -> Estimate:
        """An output's mean at every point, as an array estimate whose first axis follows `points`.

        >>> table = gs.sweep(lambda rng, p: rng.exponential(p.scale), {"scale": [1.0, 2.0]}, 1000, seed=1)
        >>> print(table.mean())
        [0.996 ± 0.032, 1.993 ± 0.063]
        """
        output, by = weighted.read_weights(self._sample, output, weights, normalize)
        if by and not isinstance(self._result(0), Runs):
            raise ValueError("weights= is for the outputs of a model; multiply an integrand by its weight")
        points, means = np.arange(len(self)), functools.partial(weighted.mean, by) if by else self._means
        return self._sample.by_parts(
            output, lambda column: means(points.reshape(-1, *[1] * np.ndim(column)), column)
        )

    def steady_state(self, output: Output = None) -> SteadyEstimate:
        """`Runs.steady_state` at every point, as an array estimate. Each point has its own `warmup`."""
        if not isinstance(self._result(0), Runs):
            raise ValueError("steady_state needs the replications of a model, as `sweep` gives them")
        return steady_state(self._sample, np.arange(len(self)), output)

    def best(
        self,
        output: Output = None,
        *,
        maximize: bool,
        level: float = 0.95,
        weights: Output = None,
        normalize: bool = False,
    ) -> Best:
        """The point with the largest mean, or the smallest if not `maximize`, and whether it clearly wins.

        >>> table = gs.sweep(lambda rng, p: abs(rng.normal(p.aim)), {"aim": [-1, 0, 1]}, 1000, seed=1)
        >>> best = table.best(maximize=False)
        >>> best.point, best.clear
        ({'aim': 0}, True)

        The result has `point`, `estimate`, `clear`, `rivals` and `warnings`. The point's difference from each
        other is tested at the confidence `level`, with Bonferroni's correction, and the `rivals` are those
        that it does not beat. It is never `clear` if the output's error cannot be trusted at some point. The
        best of several close points is partly lucky, and the call warns if that has biased its estimate.
        """
        output = weighted.read_weights(self._sample, output, weights, normalize)[0]
        if np.ndim(self._sample.real_columns(output, "`best`")):
            raise ValueError("best needs an output that is a number, not an array")
        intervals.require_level(level)
        means, column = self.mean(output, weights=weights, normalize=normalize), self._sample.columns(output)
        is_doubted: Any = self._sample.doubted_cells[:, column]
        if weights is not None:
            is_doubted = [not (means.converged or means[point].converged) for point in range(len(self))]
        return best_of(self._sample, self._grid, means, is_doubted, maximize, level)

    def _columns(self) -> dict[str, Any]:
        return export.columns(self._grid, {name: self.mean(name) for name in self.outputs}, self.n)

    def to_pandas(self) -> DataFrame:
        """A DataFrame with a row for each point: the grid, each output's mean and error, and `n`.

        >>> table = gs.sweep(lambda rng, p: {"wait": rng.exponential(p.scale)}, {"scale": [1.0, 2.0]}, seed=1)
        >>> list(table.to_pandas())
        ['scale', 'wait', 'wait_stderr', 'n']

        If the grid was a DataFrame, this has its index, and its columns with their types.
        """
        return export.to_pandas(self._grid, self._columns())

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the table of `to_pandas` to `path`. Text that a spreadsheet would evaluate gets a `'`."""
        export.to_csv(self._grid, self._columns(), path)

    def plot(
        self,
        output: Output = None,
        x: str | None = None,
        *,
        level: float = 0.95,
        ax: Axes | None = None,
        weights: Output = None,
        normalize: bool = False,
    ) -> Axes:
        """Draw an output's mean against the grid name `x`, with a line for each value of the other names.

        >>> grid = {"scale": [1.0, 2.0, 3.0], "shift": [0.0, 1.0]}
        >>> table = gs.sweep(lambda rng, p: p.shift + rng.exponential(p.scale), grid, 1000, seed=1)
        >>> table.plot(x="scale").get_legend_handles_labels()[1]
        ['shift = 0', 'shift = 1']

        By default `x` is the name with the most values. Each line has a confidence band at `level`. It draws
        on the matplotlib axes `ax`, or on new ones, and returns them.
        """
        output = weighted.read_weights(self._sample, output, weights, normalize)[0]
        if np.ndim(self._sample.real_columns(output, "`plot`")):
            raise ValueError("plot needs an output that is a number, not an array")
        label = self._sample.labels[self._sample.index_of(output)]
        means = self.mean(output, weights=weights, normalize=normalize)
        return plotting.plot(self._grid, means, export.title(label, len(self.outputs)), x, level, ax)

    def _table(self) -> tuple[list[str], list[list[str]], str]:
        means, labels = [self.mean(name) for name in self.outputs], self._grid.labels
        header = [*labels, *(export.title(name, len(means)) for name in self.outputs)]
        rows = [
            ["..."] * len(header)
            if index is None
            else [export.cell(own[index]) for own in labels.values()] + [str(mean[index]) for mean in means]
            for index in text.shown_rows(len(self))
        ]
        caption = self._sample.caption(self.converged)
        if note := self._grid.note_on_repeats(self.info.notes):
            caption += f"; {note}"
        return header, rows, f"{len(self):,} point{'s' * (len(self) > 1)}; {caption}"

    def __repr__(self) -> str:
        return text.plain_table(*self._table())

    def _repr_html_(self) -> str:
        return text.html_table(*self._table(), self.warnings)
