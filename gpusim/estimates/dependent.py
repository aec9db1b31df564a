"""Samples whose evaluations depend on each other, so that errors must come from independent groups."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusim.estimates import influence
from gpusim.estimates.estimate import Estimate
from gpusim.estimates.influence import Term, mean_and_error
from gpusim.estimates.sample import Sample
from gpusim.runtime import replay, shipping
from gpusim.runtime.moments import Tree, moments_of
from gpusim.runtime.reduction import Outcome
from gpusim.runtime.work import Work

GLANCE = 1024
"""How many evaluations are run again to see whether they cancelled or were all zero."""


class DependentSample(Sample):
    def variance(self, point: int, column: Any) -> Estimate:
        """The spread about the sample's mean falls short by the variance of that mean."""
        mean, error = (table[point, column] for table in self.means_and_errors)
        if self.groups == 1:
            raise ValueError(f"a variance needs n of at least {2 * self.n}")
        terms = [Term(1.0, point, column, "square", mean)]
        spread, stderr = self.mean_of(terms, np.shape(column))
        return Estimate(self, spread + error * error, stderr, terms)

    def spread_of_count(self, point: int, column: Any, threshold: np.ndarray, share: np.ndarray) -> Any:
        return self.n * self.mean_of([Term(1.0, point, column, "above", threshold)], threshold.shape)[1]


@dataclass(frozen=True, eq=False)
class PairedSample(DependentSample):
    """The outcome has the means of pairs. `singles` gives the work whose items are their members."""

    singles: Callable[[], Work]
    keeps: bool

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "singles": functools.partial(shipping.unpack, shipping.pack(self.singles()))}

    @property
    def n(self) -> int:
        return 2 * self.groups

    def _members(self, count: int) -> Outcome:
        moments = dataclasses.replace(self.outcome.moments, count=count)
        return dataclasses.replace(self.outcome, work=self.singles(), moments=moments)

    @functools.cached_property
    def means_and_errors(self) -> tuple[np.ndarray, np.ndarray]:
        """An odd function cancels exactly. Its error is that of rounding, which tells it from no hits."""
        means, errors = mean_and_error(self.outcome.moments, self.outcome.scales)
        is_zero = (means == 0) & (errors == 0)
        if len(points := np.flatnonzero(is_zero.any(axis=1))):
            for _, values in replay.chunks(self._members(min(self.n, GLANCE)), points):
                rounding = 2.0**-53 * np.abs(values).max(axis=1) * is_zero[points]
                errors[points] = np.maximum(errors[points], rounding)
        return means, errors

    def _hits_among(self, point: Any, column: Any) -> tuple[int, Any]:
        (trials, counts_hits), (means, errors) = super()._hits_among(point, column), self.means_and_errors
        return trials, counts_hits & ((means[point, column] != 0) | (errors[point, column] == 0))

    @property
    def dtypes(self) -> tuple[str, ...]:
        return (self.singles().outputs or self.outputs).dtypes

    def chunks(self, point: int) -> Iterator[tuple[int, np.ndarray]]:
        return (
            (start, values[0]) for start, values in replay.chunks(self._members(self.n), np.array([point]))
        )

    def one_item(self, point: int, item: int) -> np.ndarray:
        return replay.one_item(self._members(self.n), point, item)

    def kept(self, point: int) -> np.ndarray | None:
        return np.concatenate([values for _, values in self.chunks(point)]) if self.keeps else None

    def error_of(self, terms: list[Term], shape: tuple[int, ...]) -> np.ndarray:
        if all(term.feature == "value" for term in terms):
            return super().error_of(terms, shape)
        return self.mean_of(terms, shape)[1]

    def mean_of(self, terms: list[Term], shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        points, scale, features = influence.features_of(self.outcome, terms, shape)
        tree, unpaired = Tree(), np.empty((len(scale), 0))
        for _, values in replay.chunks(self._members(self.n), points, len(scale)):
            unpaired = np.concatenate((unpaired, features(values)), axis=1)
            if unpaired.shape[1] % 2 == 0:
                tree.add(moments_of(0.5 * unpaired[:, ::2] + 0.5 * unpaired[:, 1::2]))
                unpaired = unpaired[:, :0]
        mean, error = mean_and_error(tree.total())
        return (mean[:, 0] * scale).reshape(shape), (error[:, 0] * scale).reshape(shape)


@dataclass(frozen=True, eq=False)
class ScrambledSample(DependentSample):
    """The outcome has a point for each scramble. In the order of evaluations, scrambles alternate."""

    scrambles: int
    block_size: int
    """How many evaluations an item of the outcome is the mean of."""

    @property
    def n(self) -> int:
        return self.scrambles * self.outcome.moments.count * self.block_size

    @property
    def groups(self) -> int:
        return self.scrambles

    @property
    def has_varied(self) -> bool:
        return bool(self.means_and_errors[1].all())

    def _by_scramble(self, order: int) -> np.ndarray:
        """A moment of the scaled columns by point, column and scramble."""
        moment = self.outcome.moments.central(order)
        return moment.reshape(-1, self.scrambles, moment.shape[1]).swapaxes(1, 2)

    @functools.cached_property
    def _means(self) -> np.ndarray:
        return self._by_scramble(1) / self.outcome.scales[:, None]

    @functools.cached_property
    def means_and_errors(self) -> tuple[np.ndarray, np.ndarray]:
        means, errors = _mean_and_error(self._means)
        # The scrambles of a step can all agree by chance. The error is then about what one point weighs.
        spread = np.sqrt(self._by_scramble(2).max(axis=2)) / self.outcome.scales
        one_point = 2 * spread / (self.scrambles * self.outcome.moments.count)
        return means, np.where(errors > 2.0**-54 * np.abs(means), errors, np.maximum(errors, one_point))

    def _hits_among(self, point: Any, column: Any) -> tuple[int, Any]:
        """The binomial law does not hold, but it still bounds an event that never or always happened."""
        means, errors = (table[point, column] for table in self.means_and_errors)
        return self.n, (errors == 0) & ((means == 0) | (means == 1))

    def _slots(self, point: int) -> np.ndarray:
        return point * self.scrambles + np.arange(self.scrambles)

    def chunks(self, point: int) -> Iterator[tuple[int, np.ndarray]]:
        for start, values in replay.chunks(self.outcome, self._slots(point)):
            yield start * self.scrambles, _interleaved(values)

    def one_item(self, point: int, item: int) -> np.ndarray:
        index, scramble = divmod(item, self.scrambles)
        return replay.one_item(self.outcome, point * self.scrambles + scramble, index)

    def kept(self, point: int) -> np.ndarray | None:
        values = self.outcome.values
        return None if values is None else _interleaved(values[self._slots(point)])

    def error_of(self, terms: list[Term], shape: tuple[int, ...]) -> np.ndarray:
        return self.mean_of(terms, shape)[1]

    def mean_of(self, terms: list[Term], shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        total, wide = np.zeros((*shape, self.scrambles)), []
        for term in terms:
            weight, point, column, at = (np.asarray(field)[..., None] for field in (*term[:3], term.at))
            if term.feature == "value":
                total = total + weight * self._means[term.point, term.column]
            else:
                slots = point * self.scrambles + np.arange(self.scrambles)
                wide.append(Term(weight, slots, column, term.feature, at))
        if wide:
            total = total + influence.mean_of(self.outcome, wide, total.shape)[0]
        return _mean_and_error(total)

    def co_moments(self, point: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        deviations = self._means[point] - self.means_and_errors[0][point][:, None]
        return _mean_and_error(deviations[first] * deviations[second])[0]


def _interleaved(values: np.ndarray) -> np.ndarray:
    return values.swapaxes(0, 1).reshape(-1, values.shape[2])


def _mean_and_error(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over the last axis."""
    shape = values.shape[:-1]
    scale = influence.power_of_two_near(np.abs(values).max(axis=-1, keepdims=True))
    mean, error = mean_and_error(moments_of((values / scale).reshape(math.prod(shape), -1)))
    return mean.reshape(shape) * scale[..., 0], error.reshape(shape) * scale[..., 0]
