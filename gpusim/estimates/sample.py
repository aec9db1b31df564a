"""A finished job, read as estimates of its outputs."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusim.compiler.outputs import Outputs
from gpusim.estimates import influence, intervals
from gpusim.estimates.estimate import Estimate, plain
from gpusim.estimates.influence import Term, mean_and_error
from gpusim.runtime import replay
from gpusim.runtime.reduction import Outcome

Output = str | int | None


@dataclass(frozen=True, eq=False)
class Sample:
    outcome: Outcome
    outputs: Outputs
    names: tuple[str, ...] | None
    seed: Any
    converged: bool
    warnings: tuple[str, ...]

    @property
    def n(self) -> int:
        return self.outcome.moments.count

    @property
    def groups(self) -> int:
        """How many independent values its errors come from."""
        return self.outcome.moments.count

    @property
    def freedom(self) -> int:
        """The degrees of freedom of its errors."""
        return self.groups - 1

    @property
    def has_varied(self) -> bool:
        """Whether every output has shown some spread, without which its error means nothing."""
        return bool(self.outcome.moments.central(2).all())

    @property
    def labels(self) -> tuple[Any, ...]:
        return self.names or (*range(len(self.outputs.shapes)),)

    @property
    def dtypes(self) -> tuple[str, ...]:
        return self.outputs.dtypes

    @property
    def caption(self) -> str:
        return f"± one standard error; n = {self.n:,}; seed {self.seed}" + "; not converged" * (
            not self.converged
        )

    @functools.cached_property
    def means_and_errors(self) -> tuple[np.ndarray, np.ndarray]:
        return mean_and_error(self.outcome.moments, self.outcome.scales)

    def index_of(self, output: Output) -> int:
        count = len(self.outputs.shapes)
        if output is None and count == 1:
            return 0
        if isinstance(output, str) and output in self.labels:
            return self.labels.index(output)
        if isinstance(output, int | np.integer) and -count <= output < count:
            return int(output) % count
        problem = "say which output" if output is None else f"there is no output {output!r}"
        raise ValueError(f"{problem}: the outputs are {', '.join(map(repr, self.labels))}")

    def columns(self, output: Output) -> Any:
        """The column of a number, or the columns of an array in its shape."""
        index = self.index_of(output)
        span, shape = self.outputs.span(index), self.outputs.shapes[index]
        return np.arange(span.start, span.stop).reshape(shape) if shape else span.start

    def chunks(self, point: int) -> Iterator[tuple[int, np.ndarray]]:
        """In order: the number of an evaluation, and the values from there on by evaluation and column."""
        return ((start, values[0]) for start, values in replay.chunks(self.outcome, np.array([point])))

    def one_item(self, point: int, item: int) -> np.ndarray:
        return replay.one_item(self.outcome, point, item)

    def kept(self, point: int) -> np.ndarray | None:
        return None if self.outcome.values is None else self.outcome.values[point]

    def mean_of(self, terms: list[Term], shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        return influence.mean_of(self.outcome, terms, shape)

    def co_moments(self, point: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return influence.co_moments(self.outcome, point, first, second)

    def spread_of_count(self, point: int, column: Any, threshold: np.ndarray, share: np.ndarray) -> Any:
        """The standard deviation of the count of values above a threshold that has `share` below it."""
        return np.sqrt(self.n * share * (1 - share))

    def error_of(self, terms: list[Term], shape: tuple[int, ...]) -> np.ndarray:
        return influence.error_of(self.outcome, terms, shape)

    def mean(self, point: Any, column: Any) -> Estimate:
        value, error = (plain(table[point, column]) for table in self.means_and_errors)
        trials = self._hits_among(point, column)
        interval = functools.partial(intervals.for_means, value, error, self.freedom, *trials)
        return Estimate(self, value, error, [Term(1.0, point, column)], interval)

    def mean_times(self, factor: Any, point: Any, column: Any) -> Estimate:
        """It is no proportion, so its interval is Student's."""
        means, errors = self.means_and_errors
        value, error = means[point, column] * factor, errors[point, column] * abs(factor)
        return Estimate(self, value, error, [Term(factor, point, column)])

    def _hits_among(self, point: Any, column: Any) -> tuple[int, Any]:
        """The number of trials, and whether a column counts hits: only then has it these four moments."""
        mean, second, third, fourth = (self.outcome.moments.central(k)[point, column] for k in (1, 2, 3, 4))
        share = np.minimum(np.maximum(mean, 0.0), 1.0)
        spread = share * (1 - share)
        gaps = (
            abs(second - spread)
            + abs(third - spread * (1 - 2 * share))
            + abs(fourth - spread * (1 - 3 * spread))
        )
        is_plain = (share == mean) & (self.outcome.scales[column] == 1)
        return self.groups, is_plain & (gaps <= 1e-9 * spread + 1e-14 * (share > 0.5) * (spread > 0))

    def variance(self, point: int, column: Any) -> Estimate:
        n, moments, scale = self.n, self.outcome.moments, self.outcome.scales[column]
        if n == 1:
            raise ValueError("a variance needs n of at least 2")
        second, fourth = moments.central(2)[point, column], moments.central(4)[point, column]
        spread = np.maximum(fourth - second * second * ((n - 3) / (n - 1)), 0.0)
        with np.errstate(over="ignore"):
            value, error = second * (n / (n - 1)) / scale / scale, np.sqrt(spread / n) / scale / scale
        term = Term(n / (n - 1), point, column, "square", self.means_and_errors[0][point, column])
        return Estimate(self, value, error, [term])
