"""Decides how many replications each level gets next, and when the run ends.

A cost is counted in replications of level 0. Nothing is timed, so one seed gives one answer.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusim.compiler.outputs import modulus
from gpusim.estimates.carriers import ENOUGH
from gpusim.estimates.multilevel import Mean, weighted_sum
from gpusim.kernels.designs.levels import MOST_LEVELS
from gpusim.methods.multilevel.decay import compared_levels, decay_of, has_stalled_variance
from gpusim.methods.multilevel.spreads import with_one_missed_outlier

BIAS_SHARE, ERROR_SHARE = 0.4, math.sqrt(0.75)
"""Of the root-mean-square error. The bias could have 0.5, but it is known only roughly."""
FIRST_LEVELS = 4
BLOCK = 64
"""Replications come in multiples of this, which fill the lanes."""
FEWEST, PILOT, PILOT_COST = 128, 1024, 8192
MOST_GROWTH, LAST_GROWTH = 256, 8
"""Of the cost, in any round and in the last. So most is spent once the variances and the levels are known."""
MARGIN = 1.03
"""It saves a further round for the last few replications."""
BUDGET, SMALL_BUDGET = 1e10, 1e8
"""Without `n`. The small one is for a run that is known to be unable to succeed."""
SEARCH_BUDGET = 1e6
"""What may be spent beyond the need, on a variance that few replications carry."""
CONVINCING = 8192
"""So many replications at two levels tell whether the variance falls between them."""
PATIENT_COST, PATIENT_LEVELS = 256, 6
"""Coarse levels may be too coarse to converge, so the bias has until a level like this to start falling."""


@dataclass(frozen=True)
class Goal:
    rmse: float
    growth: float
    budget: int | None

    @functools.cached_property
    def costs(self) -> list[float]:
        """Of one replication, by level."""
        with np.errstate(over="ignore"):
            return np.cumprod([1.0] + [self.growth] * (MOST_LEVELS - 1)).tolist()

    def cost_of(self, counts: Sequence[float]) -> float:
        return math.fsum(count * cost for count, cost in zip(counts, self.costs, strict=False))

    def pilot(self, level: int) -> int:
        """How many replications a new level starts with."""
        return _whole_blocks(min(max(PILOT_COST / self.costs[level], FEWEST), PILOT))

    def first_counts(self) -> list[int]:
        counts = [self.pilot(level) for level in range(FIRST_LEVELS)]
        if (cost := self.cost_of(counts)) > (self.budget or BUDGET):
            raise ValueError(
                f"with growth = {self.growth:g}, the first {FIRST_LEVELS} levels cost as much as {cost:,.0f} "
                f"replications of level 0, which is more than n = {self.budget or BUDGET:,.0f}"
            )
        return counts


class Review:
    """What the levels so far say. Each array is by point and column."""

    def __init__(self, levels: Sequence[Mean], goal: Goal) -> None:
        self.levels, self.goal, self.counts = levels, goal, [level.n for level in levels]
        self.total, self.spent = weighted_sum(levels, [1.0] * len(levels)), goal.cost_of(self.counts)
        self.decay = decay_of(levels, goal.growth)
        self.has_stalled_bias = self.decay.is_stalled & (self.decay.bias > BIAS_SHARE * goal.rmse)
        self.has_stalled_variance = has_stalled_variance(levels, goal.growth)
        self._spreads = list(map(np.maximum, with_one_missed_outlier(levels), self.decay.spreads))
        self._shape, self._size = self._best_counts()

    @functools.cached_property
    def need(self) -> float:
        """The least that reaching `rmse` would cost, with the pilots of the levels that are still missing."""
        counts, bias = self._counts_for(self.goal.rmse), self.decay.least_bias * ~self.decay.is_stalled
        while (bias > BIAS_SHARE * self.goal.rmse).any() and len(counts) < MOST_LEVELS:
            counts, bias = [*counts, FEWEST], bias * self.decay.rate
        return self.goal.cost_of(counts)

    def next_counts(self) -> list[int]:
        """By level, perhaps with one more. The run is over when they are the counts that it has."""
        goal, count = self.goal, len(self.levels)
        is_hopeless = self.need > BUDGET or self.has_stalled_variance.any()
        budget = goal.budget or (SMALL_BUDGET if is_hopeless else BUDGET)
        tolerance = max(goal.rmse, self._size * math.sqrt(goal.cost_of(self._shape) / budget))
        is_patient = count < PATIENT_LEVELS or goal.costs[count - 1] < PATIENT_COST
        if self.has_stalled_bias.any() and not is_patient:
            return self.counts
        wanted = self._raised_to(self._wanted(tolerance), max(0.0, budget - self.spent))
        bias = self.decay.bias if wanted == self.counts else self.decay.least_bias
        if count < MOST_LEVELS and (bias > BIAS_SHARE * tolerance).any():
            deeper = [*self.counts, goal.pilot(count)]
            return deeper if goal.cost_of(deeper) <= budget else wanted
        return wanted

    def _best_counts(self) -> tuple[list[float], float]:
        """Giles's counts are a shape times (size / rmse)². The size keeps the shape within float64."""
        spreads, roots = self._spreads, np.sqrt(self.goal.costs[: len(self.levels)])
        size = float(np.max(spreads)) or 1.0
        total = sum(spread / size * root for spread, root in zip(spreads, roots, strict=True))
        shape = [
            float(np.max(spread / size / root * total)) for spread, root in zip(spreads, roots, strict=True)
        ]
        return shape, size / ERROR_SHARE

    def _counts_for(self, rmse: float) -> list[float]:
        ratio = min(self._size / rmse, 1e100)
        return [part * ratio * ratio for part in self._shape]

    def _wanted(self, tolerance: float) -> list[float]:
        wanted = self._counts_for(tolerance)
        errors = [spread / math.sqrt(n) for spread, n in zip(self._spreads, self.counts, strict=True)]
        is_met = functools.reduce(modulus, errors).max() <= ERROR_SHARE * tolerance
        factor, cost = 0.0 if is_met else MARGIN, self.goal.cost_of(wanted)
        if not is_met and cost > 2 * LAST_GROWTH * self.spent:
            factor = min(MOST_GROWTH * self.spent / cost, 1 / LAST_GROWTH)
        wanted = [factor * want for want in wanted]
        is_unsure = (self.total.lumpiness > 1 / ENOUGH) | (self.total.error == 0)
        if is_unsure.any() and 4 * self.spent <= SEARCH_BUDGET:
            wanted = [max(want, 4 * count) for want, count in zip(wanted, self.counts, strict=True)]
        if self.has_stalled_variance.any() and not self.has_stalled_bias.any():
            for level in compared_levels(self.levels):
                wanted[level] = max(wanted[level], min(CONVINCING, SEARCH_BUDGET / self.goal.costs[level]))
        return wanted

    def _raised_to(self, wanted: Sequence[float], left: float) -> list[int]:
        """The counts after a round that goes as far towards `wanted` as the budget allows."""
        extras = [_whole_blocks(max(want - n, 0)) for want, n in zip(wanted, self.counts, strict=True)]
        if (cost := self.goal.cost_of(extras)) > left:
            extras = [int(extra * left / cost / BLOCK) * BLOCK for extra in extras]
        return [count + extra for count, extra in zip(self.counts, extras, strict=True)]


def _whole_blocks(count: float) -> int:
    return math.ceil(count / BLOCK) * BLOCK
