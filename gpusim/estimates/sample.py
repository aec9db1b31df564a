"""A finished job, read as estimates of its outputs."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from gpusim.compiler.outputs import Outputs
from gpusim.estimates import influence, intervals, leans
from gpusim.estimates.carriers import carriers, fewest_carriers, has_enough, is_rounding, skewness
from gpusim.estimates.complexes import ComplexEstimate
from gpusim.estimates.doubts import Doubt, Places
from gpusim.estimates.estimate import Estimate, plain
from gpusim.estimates.influence import Term, mean_and_error
from gpusim.estimates.proportions import has_two_values
from gpusim.estimates.variances import variance_estimate
from gpusim.runtime.reduce import replay
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.reduction import Outcome

Output = str | int | None


@dataclass(frozen=True, eq=False)
class Sample:
    """As it stands here, it suits items that are independent evaluations. Other methods subclass it."""

    outcome: Outcome
    outputs: Outputs
    names: tuple[str, ...] | None
    seed: Any
    places: Places
    noun: str
    """What a warning calls a lone output that has no name."""
    doubts: tuple[Doubt, ...]

    outlying_kurtosis: ClassVar[float] = 80
    """The few carriers of a variance are outliers if their squares are this many times the variance."""
    long_tailed_skewness: ClassVar[float] = 3
    """An exponential law has 2, and Student's interval serves it well."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple([doubt.text for doubt in self.doubts]) if self.doubts else ()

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
        return bool(self.outputs.moduli(self.outcome.moments.central(2)).all())

    @property
    def labels(self) -> tuple[Any, ...]:
        return self.names or (*range(len(self.outputs.shapes)),)

    @property
    def dtypes(self) -> tuple[str, ...]:
        return self.outputs.dtypes

    def caption(self, converged: bool) -> str:
        return f"± one standard error; n = {self.n:,}; seed {self.seed}" + "; not converged" * (not converged)

    @functools.cached_property
    def means_and_errors(self) -> tuple[np.ndarray, np.ndarray]:
        return mean_and_error(self.outcome.moments, self.outcome.scales)

    def warned_of(self, *doubts: Doubt) -> Sample:
        return dataclasses.replace(self, doubts=self.doubts + doubts) if doubts else self

    def warnings_at(self, point: int) -> tuple[str, ...]:
        return tuple(each.text for each in self.doubts if each.cells is None or each.cells[point].any())

    @functools.cached_property
    def doubted_cells(self) -> np.ndarray:
        """By point and column: whether the job has warned that the error cannot be trusted."""
        cells = [doubt.cells for doubt in self.doubts if doubt.cells is not None]
        return functools.reduce(np.logical_or, cells, self.no_cells())

    def no_cells(self) -> np.ndarray:
        return np.zeros(self.means_and_errors[0].shape, bool)

    @property
    def output_of_column(self) -> np.ndarray:
        shapes = self.outputs.shapes
        return np.repeat(np.arange(len(shapes)), [math.prod(shape) for shape in shapes])

    @property
    def item_moments(self) -> Moments:
        """By point and column, the moments of the items whose spread makes the error."""
        return self.outcome.moments

    @property
    def item_weights(self) -> np.ndarray:
        """By point and column: what an item one standard deviation out adds to the mean."""
        return np.sqrt(self.item_moments.central(2)) / self.outcome.scales / self.item_moments.count

    def unseen_weight(self, point: Any, column: Any) -> Any:
        """What one evaluation would weigh, where the design may hide a step behind an error of 0."""
        return 0.0

    @property
    def expected_to_carry(self) -> int:
        """The size of a plain sample that would have about as many carriers."""
        return self.n

    def looks_sound(self) -> bool:
        """A quick test that spares most jobs the checks in full."""
        return has_enough(self.outcome.moments, fewest_carriers(self.expected_to_carry))

    def outlying_carriers(self) -> np.ndarray:
        """By point and column: how many items carry the variance if they are outliers, and else infinity."""
        moments = self.item_moments
        counts = carriers(moments)
        return np.where(
            (moments.count / counts > self.outlying_kurtosis) & ~is_rounding(moments), counts, np.inf
        )

    @functools.cached_property
    def leans(self) -> tuple[np.ndarray, np.ndarray]:
        """By point and column: how far the mean's interval leans below, and above. See `leans.py`."""
        skew = skewness(self.item_moments)
        lean = leans.lean_of_mean(self, skew, skew * self.item_weights, self.means_and_errors[1])
        return np.maximum(-lean, 0.0), np.maximum(lean, 0.0)

    @property
    def trials(self) -> int:
        """The count that a proportion's exact interval takes."""
        return self.groups

    @functools.cached_property
    def proportions(self) -> np.ndarray:
        """By point and column: whether a mean counts hits, and so has an exact interval."""
        return self.counts_hits() & ~self.outputs.is_part if self.outputs.complexes else self.counts_hits()

    def counts_hits(self) -> np.ndarray:
        return has_two_values(self.outcome.moments) & (self.outcome.scales == 1)

    def cells_where(self, holds: Callable[[Outputs], Any]) -> np.ndarray:
        """By point and column: what `holds` says of each output. Points that compile apart may differ."""
        cells, work = self.no_cells(), self.evaluations(0)[0].work
        copies = len(work.points) // len(cells)
        for part in work.parts:
            by_output = np.asarray(holds(part.program.outputs or self.outputs))
            cells[part.points // copies] = by_output[self.output_of_column]
        return cells

    def constants(self, among: np.ndarray) -> np.ndarray:
        """By point and column: whether one of some cells never varied by more than rounding."""
        errors = self.means_and_errors[1]
        return ((errors == 0) | (is_rounding(self.item_moments) & (errors < np.inf))) & among

    def missed_outputs(self) -> np.ndarray:
        """By point and column: whether the whole of the column's output was zero in every item."""
        means, errors = self.means_and_errors
        missed = (means == 0) & ((errors == 0) | (self.n == 1))
        for span in map(self.outputs.span, range(len(self.outputs.shapes))):
            missed[:, span] = missed[:, span].all(axis=1, keepdims=True)
        return missed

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

    def is_complex(self, output: Output) -> bool:
        return self.index_of(output) in self.outputs.complexes

    def real_columns(self, output: Output, use: str) -> Any:
        """`columns`, for a use that needs the values in order."""
        if self.is_complex(output):
            raise ValueError(
                f"{use} has no meaning for a complex output; have the function return its .real, its .imag "
                "or its abs()"
            )
        return self.columns(output)

    def by_parts(self, output: Output, estimate: Callable[[Any], Estimate]) -> Estimate:
        """What `estimate` gives for an output's columns, or for those of each part of a complex one."""
        columns = self.columns(output)
        if not self.is_complex(output):
            return estimate(columns)
        return ComplexEstimate(*map(estimate, np.moveaxis(columns, -1, 0)))

    def evaluations(self, point: int) -> tuple[Outcome, np.ndarray]:
        """What to replay for a point's single values: a job, and points of it whose items alternate."""
        return self.outcome, np.array([point])

    def means_and_spreads(self, point: int) -> tuple[np.ndarray, np.ndarray]:
        """By column, roughly the mean and the standard deviation of a point's single values."""
        outcome, points = self.evaluations(point)
        means, squares = (outcome.moments.central(order)[points] for order in (1, 2))
        spreads = np.sqrt(squares.mean(axis=0) + means.var(axis=0))
        return means.mean(axis=0) / outcome.scales, spreads / outcome.scales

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
        interval = None
        if (is_proportion := self.proportions[point, column]).any():
            interval = functools.partial(intervals.for_proportions, value, self.trials, is_proportion)
        return Estimate(self, value, error, [Term(1.0, point, column)], interval)

    def mean_times(self, factor: Any, point: Any, column: Any) -> Estimate:
        """It is no proportion, so it has no exact interval."""
        means, errors = self.means_and_errors
        value, error = means[point, column] * factor, errors[point, column] * abs(factor)
        return Estimate(self, value, error, [Term(factor, point, column)])

    def variance(self, point: int, column: Any) -> Estimate:
        n, moments, scale = self.n, self.outcome.moments, self.outcome.scales[column]
        if n == 1:
            raise ValueError("a variance needs n of at least 2")
        second, fourth = moments.central(2)[point, column], moments.central(4)[point, column]
        spread = np.maximum(fourth - second * second * ((n - 3) / (n - 1)), 0.0)
        with np.errstate(over="ignore"):
            value, error = second * (n / (n - 1)) / scale / scale, np.sqrt(spread / n) / scale / scale
        term = Term(n / (n - 1), point, column, "square", self.means_and_errors[0][point, column])
        return variance_estimate(self, value, error, term)
