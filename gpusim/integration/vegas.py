"""VEGAS+ (Lepage, 2021): an adaptive map and adaptive stratification, frozen before the estimate begins."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

from gpusim import jobs
from gpusim.estimates.sample import Sample
from gpusim.integration import diagnostics, pairs
from gpusim.integration.problem import Problem
from gpusim.integration.vegas_training import Trainer
from gpusim.kernels.jobs.items import MOST_UNROLLED_DIMENSIONS
from gpusim.kernels.jobs.strata import Strata
from gpusim.runtime.passes import Placement, this_machine

TRAINING_SHARE = 0.25
MOST_SEARCHES = 12
# In units of a search's size: the rounds that then measure the map, and the one that shares out the pairs.
MEASURES, LAST = (1, 2), 2
SMALLEST_ROUND, LARGEST_ROUND = 512, 2**14
NUMBERS_IN_A_ROUND = 2**20
MOST_SLOTS = 2**14
# A larger grid gets smaller rounds and tables for each point.
POINTS_TRAINED_IN_FULL, GREATEST_ECONOMY = 16, 8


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


def run(problem: Problem, settings: jobs.Settings) -> Sample:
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
    count, sweep = slots * per_slot, slots * min(per_slot, pairs.longest_sweep(settings) // slots)
    # Points that cannot fill every slot go to the last round, within reason.
    last = schedule.last if settings.tolerance else min(left - 2 * count, 2 * schedule.last)
    strata = []
    for trainer in trainers:
        boxes = trainer.share_out(last, slots)
        # Reversed, so that the axes with fewer boxes get more slabs.
        slabs = pairs.slabs_for(sweep // (len(boxes.first_slots) - 1), dimensions)[::-1].copy()
        strata.append(Strata(float(count), float(sweep), slabs, trainer.spent, boxes, trainer.edges.ravel()))
    sample = pairs.run(problem, settings, strata)
    seconds = sample.outcome.info.seconds + sum(trainer.seconds for trainer in trainers)
    outcome = dataclasses.replace(
        sample.outcome, info=dataclasses.replace(sample.outcome.info, seconds=seconds)
    )
    warnings = sample.warnings + _doubts(problem, sample, trainers)
    return dataclasses.replace(sample, outcome=outcome, warnings=warnings)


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


def _doubts(problem: Problem, sample: Sample, trainers: list[Trainer]) -> tuple[str, ...]:
    found = {each.point: text for each in trainers if (text := _doubt(problem, sample, each))}
    if not found:
        return ()
    return (
        f"{diagnostics.at_points(problem, list(found))}the VEGAS rounds disagree: {found[min(found)]}. "
        "Raise n, or split the domain so that each part has one peak",
    )


def _doubt(problem: Problem, sample: Sample, trainer: Trainer) -> str | None:
    evidence, point = trainer.evidence, trainer.point
    if evidence.neglected is not None:
        where = problem.domains[point].describe_point(evidence.neglected[:MOST_UNROLLED_DIMENSIONS])
        return f"one found weight {where}, which the final map all but avoids"
    means, errors = sample.means_and_errors
    return evidence.disagreement(means[point], errors[point], problem.volumes[point])
