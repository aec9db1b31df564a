"""Reads a job of pairs that each share a cell. Their differences give the error."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from gpusim.estimates import influence, leans
from gpusim.estimates.carriers import ENOUGH, carriers
from gpusim.estimates.influence import Term
from gpusim.estimates.sample import Sample
from gpusim.runtime.reduce.moments import Moments


@dataclass(frozen=True, eq=False)
class StratifiedSample(Sample):
    """Its outputs and columns are the integrand's. The job has two columns for each: a mean and a gap."""

    training: int = 0
    lap: int = 1
    pairs: int = 0

    outlying_kurtosis = 25

    @property
    def n(self) -> int:
        return 2 * self.outcome.moments.count + self.training

    @functools.cached_property
    def freedom(self) -> int:
        """Satterthwaite's, since a few cells may have most of the variance."""
        counts = carriers(self.outcome.moments)[:, self.job_columns[1]]
        return int(min(self.outcome.moments.count - 1, 2 * counts.min()))

    @functools.cached_property
    def job_columns(self) -> tuple[np.ndarray, np.ndarray]:
        """By column: where the job has its mean, and its gap."""
        sizes = [math.prod(shape) for shape in self.outputs.shapes]
        means = np.arange(sum(sizes)) + np.repeat(np.cumsum(sizes) - sizes, sizes)
        return means, means + np.repeat(sizes, sizes)

    @property
    def has_varied(self) -> bool:
        return bool(self.outputs.moduli(self.means_and_errors[1]).all())

    @functools.cached_property
    def means_and_errors(self) -> tuple[np.ndarray, np.ndarray]:
        values, errors = influence.mean_and_error(self.outcome.moments, self.outcome.scales)
        means, gaps = self.job_columns
        count = self.outcome.moments.count
        if count % self.lap and count != self.pairs:
            # Part of a lap has seen only part of the box.
            return values[:, means] * np.nan, errors[:, gaps] * np.nan
        # A step that no pair straddled makes an error of about one value more or less.
        unseen = errors[:, means] / math.sqrt(count)
        return values[:, means], np.maximum(errors[:, gaps], unseen)

    @property
    def item_moments(self) -> Moments:
        moments, gaps = self.outcome.moments, self.job_columns[1]
        rows = np.hstack([moments.central(order)[:, gaps] for order in (1, 2, 3, 4)])
        return Moments(moments.layout._replace(columns=len(gaps)), moments.count, rows)

    @property
    def item_weights(self) -> np.ndarray:
        return self.means_and_errors[1] / math.sqrt(self.outcome.moments.count)

    @property
    def expected_to_carry(self) -> int:
        """Strata remove the variance that is spread widely, so what is left has fewer carriers."""
        return max(1, self.n // 4)

    def _carriers_and_sizes(self) -> tuple[np.ndarray, np.ndarray]:
        """By point and column: how many gaps carry the error, and their squares over the whole variance.

        The few pairs that straddle a step carry the error, but they are small, and hide nothing larger.
        """
        (means, gaps), outcome = self.job_columns, self.outcome
        counts = carriers(self.item_moments)
        spreads = np.sqrt(outcome.moments.central(2)) / outcome.scales
        with np.errstate(all="ignore"):
            return counts, outcome.moments.count / counts / (1 + (spreads[:, means] / spreads[:, gaps]) ** 2)

    def outlying_carriers(self) -> np.ndarray:
        counts, sizes = self._carriers_and_sizes()
        return np.where(sizes > self.outlying_kurtosis, counts, np.inf)

    @functools.cached_property
    def leans(self) -> tuple[np.ndarray, np.ndarray]:
        """A gap has either sign, so it does not tell which side the long tail is on."""
        counts, sizes = self._carriers_and_sizes()
        errors = np.where((counts < ENOUGH / 2) & (sizes > 1), self.means_and_errors[1], 0.0)
        lean = leans.CAUTION * errors / np.sqrt(counts)
        return lean, lean

    def counts_hits(self) -> np.ndarray:
        return self.no_cells()

    def error_of(self, terms: list[Term], shape: tuple[int, ...]) -> np.ndarray:
        gaps = self.job_columns[1]
        return super().error_of([term.renumbered(gaps) for term in terms], shape)
