"""Reads a job of pairs that each share a cell. Their differences give the error."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from gpusim.estimates import influence
from gpusim.estimates.influence import Term
from gpusim.estimates.sample import Sample
from gpusim.integration.carriers import carriers


@dataclass(frozen=True, eq=False)
class StratifiedSample(Sample):
    """Its outputs and columns are the integrand's. The job has two columns for each: a mean and a gap."""

    training: int = 0
    sweep: int = 1
    pairs: int = 0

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
        return bool(self.means_and_errors[1].all())

    @functools.cached_property
    def means_and_errors(self) -> tuple[np.ndarray, np.ndarray]:
        values, errors = influence.mean_and_error(self.outcome.moments, self.outcome.scales)
        means, gaps = self.job_columns
        count = self.outcome.moments.count
        if count % self.sweep and count != self.pairs:
            # Part of a sweep has seen only part of the box.
            return values[:, means] * np.nan, errors[:, gaps] * np.nan
        # A step that no pair straddled makes an error of about one value more or less.
        unseen = errors[:, means] / math.sqrt(count)
        return values[:, means], np.maximum(errors[:, gaps], unseen)

    @property
    def shares_within_cells(self) -> np.ndarray:
        """By point and column: the gaps' share of the whole variance."""
        (means, gaps), outcome = self.job_columns, self.outcome
        spreads = np.sqrt(outcome.moments.central(2)) / outcome.scales
        with np.errstate(all="ignore"):
            return 1 / (1 + (spreads[:, means] / spreads[:, gaps]) ** 2)

    def error_of(self, terms: list[Term], shape: tuple[int, ...]) -> np.ndarray:
        gaps = self.job_columns[1]
        return super().error_of([term._replace(column=gaps[term.column]) for term in terms], shape)
