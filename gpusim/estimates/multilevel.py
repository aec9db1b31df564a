"""The sum of the levels of a multilevel run, read as one sample."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler.outputs import modulus
from gpusim.estimates.carriers import carriers, skewness
from gpusim.estimates.estimate import Estimate, Numbers, plain
from gpusim.estimates.influence import Term, power_of_two_near
from gpusim.estimates.leans import lean_of_bias
from gpusim.estimates.sample import Sample
from gpusim.kernels.moments import row_length
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.passes import Info


class Mean(NamedTuple):
    """A weighted sum of `n` replications. Each array is by point and column."""

    n: int
    value: np.ndarray
    error: np.ndarray
    skewness: np.ndarray
    """Of the sum, not of one replication."""
    lumpiness: np.ndarray
    """One over the number of replications that carry its variance."""

    @property
    def spread(self) -> np.ndarray:
        """The standard deviation of one replication, if they have equal weights."""
        return self.error * np.sqrt(self.n)


def mean_of_stage(stage: Sample) -> Mean:
    moments = stage.item_moments
    return Mean(
        stage.n, *stage.means_and_errors, skewness(moments) / np.sqrt(moments.count), 1 / carriers(moments)
    )


def weighted_sum(means: Sequence[Mean], weights: Sequence[float]) -> Mean:
    """Of means that are independent."""
    errors = [weight * mean.error for weight, mean in zip(weights, means, strict=True)]
    error = functools.reduce(modulus, errors)
    value, skew, lumpiness = np.zeros((3, *error.shape))
    for weight, mean, own_error in zip(weights, means, errors, strict=True):
        share = own_error / np.where(error > 0, error, 1.0)
        value += weight * mean.value
        skew += share * share * share * mean.skewness
        lumpiness += share * share * share * share * mean.lumpiness
    return Mean(sum(mean.n for mean in means), value, error, skew, lumpiness)


@dataclass(frozen=True, eq=False)
class MultilevelSample(Sample):
    """Its moments are those of a plain sample whose mean would have the same error, skewness and carriers.

    So the usual checks and intervals serve. The items themselves belong to the stages.
    """

    stages: Sequence[Sequence[Sample]]
    """By level. A stage is one run of more replications at a level."""
    levels: Sequence[Mean]
    bias: np.ndarray

    @classmethod
    def of(
        cls, stages: Sequence[Sequence[Sample]], levels: Sequence[Mean], bias: np.ndarray
    ) -> MultilevelSample:
        total, first = weighted_sum(levels, [1.0] * len(levels)), stages[0][0]
        scales = 1 / power_of_two_near(np.maximum(np.abs(total.value), total.spread).max(axis=0))
        n, error, layout = float(total.n), total.error * scales, first.outcome.moments.layout
        square = error * error
        central = [
            total.value * scales,
            square * (n - 1),
            square * error * total.skewness * n * n,
            square * square * total.lumpiness * n * n * n,
        ]
        rows = np.zeros((len(error), row_length(layout)))
        rows[:, : layout.order * layout.columns] = np.hstack(central)
        info = _joined([stage for level in stages for stage in level])
        outcome = dataclasses.replace(
            first.outcome, moments=Moments(layout, total.n, rows), scales=scales, info=info
        )
        fields = (first.outputs, first.names, first.seed, first.places, first.noun)
        return cls(outcome, *fields, (), stages, levels, bias)

    @functools.cached_property
    def item_moments(self) -> Moments:
        """A copy, because `agreement.py` replays the items only if these are the outcome's own moments."""
        return dataclasses.replace(self.outcome.moments)

    def counts_hits(self) -> np.ndarray:
        return self.no_cells()

    def unseen_weight(self, point: Any, column: Any) -> Any:
        return lean_of_bias(self.means_and_errors[1][point, column], self.bias[point, column])

    def error_of(self, terms: list[Term], shape: tuple[int, ...]) -> np.ndarray:
        errors = [
            stage.n / level.n * stage.error_of(terms, shape)
            for level, stages in zip(self.levels, self.stages, strict=True)
            for stage in stages
        ]
        return functools.reduce(modulus, errors)

    def mean(self, point: Any, column: Any) -> MultilevelEstimate:
        levels = [
            Level(level.n, plain(level.value[point, column]), plain(level.spread[point, column]))
            for level in self.levels
        ]
        return MultilevelEstimate(super().mean(point, column), self.bias[point, column], levels)


def _joined(stages: Sequence[Sample]) -> Info:
    infos = [stage.outcome.info for stage in stages]
    devices = dict.fromkeys(name for info in infos for name in info.device.split(", "))
    longest, seconds = max(infos, key=lambda info: info.seconds), sum(info.seconds for info in infos)
    notes = tuple(dict.fromkeys(note for info in infos for note in info.notes))
    return dataclasses.replace(longest, device=", ".join(devices), seconds=seconds, notes=notes)


class Level(NamedTuple):
    """A level of a multilevel run: its `n` replications, their `mean` and their standard deviation `std`."""

    n: int
    mean: Numbers
    std: Numbers


class MultilevelEstimate(Estimate):
    """The `Estimate` that `multilevel` gives. `stderr` leaves out the `bias`, but `ci` allows for it."""

    def __init__(self, estimate: Estimate, bias: Any, levels: Sequence[Level]) -> None:
        vars(self).update(vars(estimate))
        # A formula in this estimate copies its attributes, but has no levels. So these are properties.
        self._bias, self._levels = plain(bias), tuple(levels)

    @property
    def bias(self) -> Numbers:
        """About how far the finest level's mean is from the limit. It has no sign."""
        return self._bias

    @property
    def levels(self) -> tuple[Level, ...]:
        """From level 0 to the finest, each with its `n`, `mean` and `std`. The means add up to `value`."""
        return self._levels

    def __getitem__(self, index: Any) -> MultilevelEstimate:
        """Some elements of an array estimate."""
        part = super().__getitem__(index)

        def pick(field: Any) -> Any:
            return plain(field[index])

        levels = [Level(n, pick(mean), pick(std)) for n, mean, std in self._levels]
        return MultilevelEstimate(part, pick(self._bias), levels)

    def __copy__(self) -> MultilevelEstimate:
        return MultilevelEstimate(super().__copy__(), self._bias, self._levels)
