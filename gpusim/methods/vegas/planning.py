"""Shares a budget between the rounds of training and the estimate."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from gpusim.estimates.doubts import Doubt
from gpusim.estimates.sample import Sample
from gpusim.kernels.jobs.items import MOST_UNROLLED_DIMENSIONS
from gpusim.kernels.jobs.strata import Strata
from gpusim.methods.stratified.planning import longest_lap, plan_of_pairs, slabs_for
from gpusim.methods.vegas import vegas_map
from gpusim.methods.vegas.training import Trainer
from gpusim.problems.plans import Plan
from gpusim.problems.problem import Problem
from gpusim.problems.settings import Settings
from gpusim.runtime.reduce.passes import Placement, this_machine

TRAINING_SHARE = 0.25
MOST_SEARCHES = 12
# In units of a search's size: the rounds that then measure the map, and the one that shares out the pairs.
MEASURES, LAST = (1, 2), 2
SMALLEST_ROUND, LARGEST_ROUND = 512, 2**14
NUMBERS_IN_A_ROUND = 2**20
MOST_SLOTS = 2**14
# A larger grid gets smaller rounds and tables for each point.
POINTS_TRAINED_IN_FULL, GREATEST_ECONOMY = 16, 8
NARROWEST_LAST_BIN = 2.0**-38


class Schedule(NamedTuple):
    """The sizes of the rounds. The searches end early once the map has found the peaks."""

    searches: list[int]
    measures: list[int]
    last: int


def schedule_for(n: int, width: int, economy: int) -> Schedule:
    budget = int(n * TRAINING_SHARE)
    unit = budget // (MOST_SEARCHES + sum(MEASURES) + LAST)
    if unit < SMALLEST_ROUND:
        # A small budget gets fewer rounds, rather than starve them all.
        rounds = max(1, budget // SMALLEST_ROUND)
        return Schedule([], [budget // rounds] * (rounds - 1), budget // rounds)
    unit = min(unit, LARGEST_ROUND // economy, max(1, NUMBERS_IN_A_ROUND // width))
    return Schedule([unit] * MOST_SEARCHES, [unit * size for size in MEASURES], unit * LAST)


def plan(problem: Problem, settings: Settings) -> Plan:
    if settings.budget < 4:
        raise ValueError("method='vegas' needs points to train on and then a pair, so n must be at least 4")
    dimensions = problem.task.dimensions
    economy = min(GREATEST_ECONOMY, -(-problem.size // POINTS_TRAINED_IN_FULL))
    placement = settings.placement
    quiet = (
        this_machine() if placement.executor is not None else Placement(placement.device, placement.threads)
    )
    trainers = [Trainer(problem, point, quiet) for point in range(problem.size)]
    schedule = schedule_for(settings.budget, trainers[0].width, economy)
    _refine_maps(trainers, schedule)

    left = settings.budget - trainers[0].spent
    available = (left - schedule.last) // 2
    per_slot = -(-available // (MOST_SLOTS // economy))
    slots = available // per_slot
    count, lap = slots * per_slot, slots * min(per_slot, longest_lap(settings) // slots)
    # Points that cannot fill every slot go to the last round, within reason.
    last = schedule.last if settings.tolerance else min(left - 2 * count, 2 * schedule.last)
    strata = []
    for trainer in trainers:
        boxes = trainer.share_out(last, slots)
        # Reversed, so that the axes with fewer boxes get more slabs.
        slabs = slabs_for(lap // (len(boxes.first_slots) - 1), dimensions)[::-1].copy()
        strata.append(Strata(float(count), float(lap), slabs, trainer.spent, boxes, trainer.edges.ravel()))
    seconds, doubts = sum(each.seconds for each in trainers), functools.partial(_doubts, problem, trainers)
    crowding = max(vegas_map.crowding(each.edges) for each in trainers)
    return plan_of_pairs(problem, strata)._replace(seconds=seconds, doubts=doubts, crowding=crowding)


def _refine_maps(trainers: list[Trainer], schedule: Schedule) -> None:
    """All points take the same rounds, so that they share `n` and their streams."""
    for size in schedule.searches:
        for trainer in trainers:
            trainer.refine(size)
        if all(trainer.is_settled for trainer in trainers):
            break
    for size in schedule.measures:
        for trainer in trainers:
            trainer.refine(size)


def _doubts(problem: Problem, trainers: list[Trainer], sample: Sample) -> tuple[Doubt, ...]:
    return _of_disagreement(problem, trainers, sample) + _of_resolution(trainers, sample)


def _of_resolution(trainers: list[Trainer], sample: Sample) -> tuple[Doubt, ...]:
    """No uniform lies above 1 - 2^-53. If the last bin is nearly as narrow, the mass up there may matter."""
    is_narrow = np.array([each.edges[:, -2].max() > 1 - NARROWEST_LAST_BIN for each in trainers])
    if not is_narrow.any():
        return ()
    text = (
        f"{sample.places.opening(np.flatnonzero(is_narrow))}VEGAS found weight so far into an upper tail "
        "that float64 cannot resolve the rest, which the result leaves out. Use a proposal, or a change of "
        "variable that moves the weight inwards"
    )
    return (Doubt(text, sample.no_cells() | is_narrow[:, None]),)


def _of_disagreement(problem: Problem, trainers: list[Trainer], sample: Sample) -> tuple[Doubt, ...]:
    found = {each.point: text for each in trainers if (text := _doubt(problem, sample, each))}
    if not found:
        return ()
    cells = sample.no_cells()
    cells[list(found)] = True
    text = (
        f"{sample.places.opening(np.array(list(found)))}the VEGAS rounds disagree: {found[min(found)]}. "
        "Raise n, or split the domain so that each part has one peak"
    )
    return (Doubt(text, cells),)


def _doubt(problem: Problem, sample: Sample, trainer: Trainer) -> str | None:
    evidence, point = trainer.evidence, trainer.point
    if evidence.neglected is not None:
        where = problem.domains[point].describe_point(evidence.neglected[:MOST_UNROLLED_DIMENSIONS])
        return f"one found weight {where}, which the final map all but avoids"
    means, errors = sample.means_and_errors
    return evidence.disagreement(means[point], errors[point], problem.volumes[point])
