"""Antithetic pairs. The job's items are the means of pairs, which are independent of each other."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusim.estimates import influence
from gpusim.estimates.dependent import DependentSample
from gpusim.estimates.influence import Term, mean_and_error
from gpusim.estimates.proportions import has_two_values, is_rare
from gpusim.estimates.readings.extremes import Extremes
from gpusim.kernels.designs.antithetic import AntitheticStreams
from gpusim.kernels.jobs.blocks import block_mean
from gpusim.kernels.jobs.items import independent_point
from gpusim.problems.plans import Plan, failing_member
from gpusim.problems.problem import Problem
from gpusim.problems.settings import Settings
from gpusim.runtime.reduce import replay, shipping
from gpusim.runtime.reduce.reduction import Outcome
from gpusim.runtime.reduce.work import Job, Work

GLANCE = 1024
"""How many evaluations are run again to see how large they were before they cancelled."""
MOST_GLANCED_BINS = 2**23


def plan(problem: Problem, settings: Settings) -> Plan:
    if settings.budget < 2:
        raise ValueError('method="antithetic" needs n of at least 2, for one pair')
    slot_bits = (problem.size - 1).bit_length() if settings.is_independent else 0
    streams = AntitheticStreams(settings.streams, slot_bits)
    job = Job(block_mean, problem.task._replace(streams=streams), stride=1 << slot_bits)
    singles = functools.cache(lambda: problem.work(job._replace(evaluate=independent_point)))
    if not problem.task.dimensions:
        singles()  # What the model captures may have changed by the time of a replay.

    def describe(pair: int, point: int) -> str:
        number = failing_member(singles(), point, pair, 2)
        stream = (number << slot_bits) + point * settings.is_independent
        return problem.describe(problem.domains[point].describe_draws(streams, stream), number, point)

    sample_type = functools.partial(PairedSample, singles=singles, keeps=settings.keeps)
    return Plan(
        job,
        settings.budget // 2,
        describe,
        sample_type=sample_type,
        user_numbers=lambda pair, point, member: (2 * pair + member, point),
    )


@dataclass(frozen=True, eq=False)
class PairedSample(DependentSample):
    """The outcome has the means of pairs. `singles` gives the work whose items are their members."""

    singles: Callable[[], Work]
    keeps: bool

    outlying_kurtosis = DependentSample.outlying_kurtosis / 2

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "singles": functools.partial(shipping.unpack, shipping.pack(self.singles()))}

    @property
    def n(self) -> int:
        return 2 * self.groups

    @property
    def _glance(self) -> int:
        """A glance reads every bin of a tally, so a large one gets fewer."""
        bins = self.outcome.work.bins
        return min(self.n, GLANCE, max(2, MOST_GLANCED_BINS // bins.bins) if bins else GLANCE)

    def _members(self, count: int) -> Outcome:
        moments = dataclasses.replace(self.outcome.moments, count=count)
        return dataclasses.replace(self.outcome, work=self.singles(), moments=moments)

    @functools.cached_property
    def means_and_errors(self) -> tuple[np.ndarray, np.ndarray]:
        """An odd function cancels exactly. Its error is that of rounding, which tells it from no hits."""
        means, errors = mean_and_error(self.outcome.moments, self.outcome.scales)
        is_zero = (means == 0) & (errors == 0)
        if len(points := np.flatnonzero(is_zero.any(axis=1))):
            for _, values in replay.chunks(self._members(self._glance), points):
                rounding = 2.0**-53 * np.abs(values).max(axis=1) * is_zero[points]
                errors[points] = np.maximum(errors[points], rounding)
        return means, errors

    def counts_hits(self) -> np.ndarray:
        """Both members of a pair hit together, or else at most one does and the hits are few."""
        moments, (means, errors) = self.outcome.moments, self.means_and_errors
        by_halves = has_two_values(moments, 0.0, 0.5) | has_two_values(moments, 0.5, 1.0)
        is_few = by_halves & is_rare(means, self.n) & (moments.central(2) > 0)
        has_cancelled = (means == 0) & (errors != 0)
        return (has_two_values(moments) | is_few) & ~has_cancelled & (self.outcome.scales == 1)

    def constants(self, among: np.ndarray) -> np.ndarray:
        """The pairs of a linear function are constant, but their members are not."""
        cells = super().constants(among)
        if len(points := np.flatnonzero(cells.any(axis=1))):
            for _, values in replay.chunks(self._members(self._glance), points):
                cells[points] &= (values == self.means_and_errors[0][points, None]).all(axis=1)
        return cells

    @property
    def dtypes(self) -> tuple[str, ...]:
        return (self.singles().outputs or self.outputs).dtypes

    def evaluations(self, point: int) -> tuple[Outcome, np.ndarray]:
        return self._members(self.n), np.array([point])

    def means_and_spreads(self, point: int) -> tuple[np.ndarray, np.ndarray]:
        """The moments of pairs miss whatever cancels, so the range of a few members stands in."""
        means, spreads = super().means_and_spreads(point)
        glance = self._members(min(self._glance, max(2, self.groups // 16)))
        records = replay.read(glance, np.array([point]), Extremes(np.arange(len(means))))
        return means, np.maximum(spreads, np.abs(records.values[0] / 2 - np.outer(means, [0.5, -0.5])).max(1))

    def one_item(self, point: int, item: int) -> np.ndarray:
        return replay.one_item(self._members(self.n), point, item)

    def kept(self, point: int) -> np.ndarray | None:
        if not self.keeps:
            return None
        return np.concatenate([values[0] for _, values in replay.chunks(*self.evaluations(point))])

    def error_of(self, terms: list[Term], shape: tuple[int, ...]) -> np.ndarray:
        if all(term.feature in ("value", "sum") for term in terms):
            return super().error_of(terms, shape)
        return self.mean_of(terms, shape)[1]

    def mean_of(self, terms: list[Term], shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        return influence.mean_of(self.outcome, terms, shape, self._members(self.n))
