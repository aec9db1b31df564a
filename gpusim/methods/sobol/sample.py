"""Reads a job of scrambles. Their means are independent, and so give the error."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusim.estimates import influence, intervals
from gpusim.estimates.carriers import fewest_carriers, has_enough, pooled
from gpusim.estimates.dependent import DependentSample
from gpusim.estimates.influence import Term, in_order, mean_and_error
from gpusim.estimates.proportions import has_two_values, is_rare
from gpusim.runtime.reduce import replay
from gpusim.runtime.reduce.moments import Moments, moments_of
from gpusim.runtime.reduce.reduction import Outcome

GLANCE_MARGIN = 2.0
"""In scrambles of two items, the average moments count one outlier as two."""


@dataclass(frozen=True, eq=False)
class ScrambledSample(DependentSample):
    """The outcome has a point for each scramble. In the order of evaluations, scrambles alternate."""

    scrambles: int
    block_size: int
    """How many evaluations an item of the outcome is the mean of."""
    step_heights: np.ndarray | None = None
    """By point and column, where the error is 0: how much the integrand varies all the same."""

    def unseen_weight(self, point: Any, column: Any) -> Any:
        return 0.0 if self.step_heights is None else self.step_heights[point, column] / self.n

    @property
    def n(self) -> int:
        return self.scrambles * self.outcome.moments.count * self.block_size

    @property
    def groups(self) -> int:
        return self.scrambles

    @property
    def has_varied(self) -> bool:
        return bool(self.outputs.moduli(self.means_and_errors[1]).all())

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

    @functools.cached_property
    def leans(self) -> tuple[np.ndarray, np.ndarray]:
        """The scrambles of a step differ by one point at most, so their mean is much like a proportion."""
        low, high = self._means.min(axis=2, keepdims=True), self._means.max(axis=2, keepdims=True)
        gap, errors = (high - low)[..., 0], self.means_and_errors[1]
        is_step = (np.minimum(self._means - low, high - self._means).max(axis=2) <= 1e-9 * gap) & (errors > 0)
        hit = np.where(is_step, np.where(gap > errors, gap / self.scrambles, self._lean_in_agreement()), 0.0)
        below, above = super().leans
        return np.maximum(below, hit), np.maximum(above, hit)

    def _lean_in_agreement(self) -> np.ndarray:
        """It reaches the share of scrambles that could differ by one item, although none of these did."""
        (second, third), t = map(self.item_moments.central, (2, 3)), intervals.reach(self.freedom, 0.95)
        with np.errstate(all="ignore"):
            # The gap between the items' two values, from their moments.
            gap = np.sqrt((third / second) ** 2 + 4 * second) / self.outcome.scales
        reach = intervals.unseen_share(self.scrambles, 0.975) * gap / self.outcome.moments.count
        return np.fmax(reach - t * self.means_and_errors[1], 0.0) / t**2

    @functools.cached_property
    def item_moments(self) -> Moments:
        return pooled(self.outcome.moments, self.scrambles)

    def looks_sound(self) -> bool:
        """The scrambles' means are close, so the average of their moments is nearly that of all items."""
        moments = self.outcome.moments
        if moments.count == 1:
            return self.has_varied  # So few items cannot have the kurtosis of an outlier.
        rows = _averaging(self.scrambles) @ moments.rows.reshape(-1, self.scrambles, moments.rows.shape[1])
        average = Moments(moments.layout, moments.count * self.scrambles, rows)
        least = min(fewest_carriers(self.n), average.count / self.outlying_kurtosis)
        return has_enough(average, GLANCE_MARGIN * least)

    @property
    def trials(self) -> int:
        return self.n

    def counts_hits(self) -> np.ndarray:
        """The binomial law does not hold, but it still bounds an event that seldom or nearly always came."""
        means, errors = self.means_and_errors
        is_few = has_two_values(self.item_moments) & is_rare(means, self.n) & (self.outcome.scales == 1)
        return is_few | ((errors == 0) & ((means == 0) | (means == 1)))

    def _slots(self, point: int) -> np.ndarray:
        return point * self.scrambles + np.arange(self.scrambles)

    def evaluations(self, point: int) -> tuple[Outcome, np.ndarray]:
        return self.outcome, self._slots(point)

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
            if term.feature == "value":
                total = total + np.asarray(term.weight)[..., None] * self._means[term.point, term.column]
            elif term.group:
                members, rows = term.members()
                means = members.weight[..., None] * self._means[members.point, members.column]
                total = total + np.asarray(term.weight)[..., None] * in_order(means.swapaxes(1, 2))[rows]
            else:
                wide.append(term.by_copy(self.scrambles))
        if wide:
            total = total + influence.mean_of(self.outcome, wide, total.shape)[0]
        return _mean_and_error(total)

    def co_moments(self, point: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        deviations = self._means[point] - self.means_and_errors[0][point][:, None]
        return _mean_and_error(deviations[first] * deviations[second])[0]


class BlockedSample(ScrambledSample):
    """An integral's items are means of blocks, which dilute an outlier."""

    outlying_kurtosis = 25
    long_tailed_skewness = 1.5


@functools.cache
def _averaging(count: int) -> np.ndarray:
    return np.full(count, 1 / count)


def _interleaved(values: np.ndarray) -> np.ndarray:
    return values.swapaxes(0, 1).reshape(-1, values.shape[2])


def _mean_and_error(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over the last axis."""
    shape = values.shape[:-1]
    scale = influence.power_of_two_near(np.abs(values).max(axis=-1, keepdims=True))
    mean, error = mean_and_error(moments_of((values / scale).reshape(math.prod(shape), -1)))
    return mean.reshape(shape) * scale[..., 0], error.reshape(shape) * scale[..., 0]
