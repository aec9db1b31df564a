"""The rounds from which VEGAS learns its map and how to share out its pairs."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpusim.estimates.carriers import ENOUGH, carriers
from gpusim.estimates.influence import mean_and_error
from gpusim.kernels.jobs.strata import Boxes, Strata, training_point
from gpusim.methods.stratified.planning import describe_item
from gpusim.methods.vegas import vegas_boxes, vegas_map
from gpusim.methods.vegas.checks import Evidence
from gpusim.problems.plans import Plan, run_plan
from gpusim.problems.problem import Problem
from gpusim.problems.settings import Settings
from gpusim.runtime.backends.base import floor_power_of_two
from gpusim.runtime.reduce.passes import Placement
from gpusim.runtime.reduce.work import Job

LEAST_EFFECTIVE_POINTS, FEWEST_EFFECTIVE_GROUPS, MOST_ROOTS = 256, 4, 10
POINTS_IN_A_GROUP, FEWEST_GROUPS, MOST_GROUPS = 16, 8, 256
# The effective share of a round's points at which the search for peaks is over.
SETTLED = 0.25


class Round(NamedTuple):
    """Each array is by column or dimension, and then by point."""

    values: np.ndarray
    """Times the Jacobian and the box's weight."""
    jacobians: np.ndarray
    box_weights: np.ndarray
    points: np.ndarray
    """Before the map."""

    @property
    def varying(self) -> np.ndarray:
        return self.values[self.values.max(axis=1) > self.values.min(axis=1)]


def _step(effective: float, unknowns: int) -> float:
    """The noisier the marginals, the more of the old map stays."""
    return effective / (effective + unknowns)


class Trainer:
    """For one point of a problem. Its rounds take the streams from 0 up to `spent`."""

    def __init__(self, problem: Problem, point: int, placement: Placement) -> None:
        self.problem, self.point, self.placement = problem, point, placement
        self.alone = problem.at(point)
        self.task = self.alone.task
        self.edges, self.evidence = vegas_map.identity(self.task.dimensions), Evidence()
        self.spent, self.seconds, self.is_settled = 0, 0.0, False
        self._roots = MOST_ROOTS
        self._boxes: Callable[[int], Boxes] | None = None
        """For the next round, given its size."""

    def refine(self, size: int) -> None:
        """Run a round, and move the map towards what it saw. Each output that varies has an equal say."""
        latest = self._run(size)
        # The noise of every axis adds to the variance, so more axes get fewer groups.
        in_a_group = max(POINTS_IN_A_GROUP, 3 * self.task.dimensions)
        least = min(size / 4, max(LEAST_EFFECTIVE_POINTS, FEWEST_EFFECTIVE_GROUPS * in_a_group))
        volumes = latest.jacobians * latest.box_weights
        outputs = [vegas_map.tempered(column, volumes, least, self._roots + 1) for column in latest.varying]
        if not outputs or size < FEWEST_GROUPS * in_a_group:
            return
        weights = functools.reduce(np.add, (each for each, _ in outputs))
        roots, effective = max(each for _, each in outputs), vegas_map.effective_count(weights)
        groups = min(max(floor_power_of_two(effective / in_a_group), FEWEST_GROUPS), MOST_GROUPS)
        step = _step(effective, groups * self.task.dimensions)
        self.edges = vegas_map.refined(self.edges, latest.points, weights, latest.box_weights, groups, step)
        # A map that has stopped gaining cannot follow the integrand's shape, but boxes may.
        needs_boxes = roots >= max(self._roots, 1) or latest.box_weights.min() < 0.25
        self._boxes = vegas_boxes.by_mass(latest.points, weights) if needs_boxes else None
        self._roots, self.is_settled = roots, roots == 0 and effective >= SETTLED * size

    def share_out(self, size: int, slots: int) -> Boxes:
        """Run the last round, which leaves the map as it is."""
        last = self._run(size)
        self.evidence.close(self.edges, last.values, last.box_weights)
        self._boxes = None
        return vegas_boxes.by_spread(last.points, last.varying / last.box_weights, slots)

    @property
    def width(self) -> int:
        """How many numbers a round keeps of each point."""
        return self.alone.work(self._job(self._strata(1))).layout.columns

    def _strata(self, size: int) -> Strata:
        dimensions = self.task.dimensions
        boxes = vegas_boxes.whole(dimensions, 1) if self._boxes is None else self._boxes(size)
        return Strata(float(size), float(size), np.ones(dimensions), self.spent, boxes, self.edges.ravel())

    def _job(self, strata: Strata) -> Job:
        return Job(training_point, self.task._replace(strata=strata))

    def _run(self, size: int) -> Round:
        strata = self._strata(size)

        def describe(item: int, _: int) -> str:
            return describe_item(self.problem, strata, False, item, self.point)

        plan = Plan(
            self._job(strata),
            size,
            describe,
            keeps=True,
            user_numbers=lambda item, *_: (self.spent + item, 0),
        )
        outcome = run_plan(self.alone, plan, Settings(size, self.placement)).outcome
        assert outcome.values is not None
        table, columns = np.ascontiguousarray(outcome.values[0].T), -self.task.dimensions - 2
        jacobians = np.maximum(table[columns], vegas_map.TINY)
        latest = Round(table[:columns], jacobians, table[columns + 1], table[columns + 2 :])
        means, errors = mean_and_error(outcome.moments, outcome.scales)
        errors = np.where(carriers(outcome.moments) >= ENOUGH, errors, np.inf)
        self.evidence.estimates.append((means[0, :columns], errors[0, :columns]))
        self.evidence.keep_heaviest(self.edges, latest.values, jacobians * latest.box_weights, latest.points)
        self.spent, self.seconds = self.spent + size, self.seconds + outcome.info.seconds
        return latest
