"""Lays out a stratified job. Its items are pairs of points in one cell.

Each axis is cut into slabs, whose crossings are the cells. A lap is a run of pairs that covers the whole box
evenly, so a tolerance is tested only at the end of one.
"""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from gpusim.compiler.outputs import Outputs
from gpusim.estimates.sample import Sample
from gpusim.kernels.jobs.strata import Strata, first_of_pair, leading_uniforms, pair
from gpusim.methods.stratified.sample import StratifiedSample
from gpusim.problems.plans import Plan
from gpusim.problems.problem import Problem
from gpusim.problems.settings import Settings
from gpusim.runtime.elementwise import apply
from gpusim.runtime.reduce.reducer import ItemFailed, run_alone
from gpusim.runtime.reduce.reduction import FIRST_TEST, Outcome, next_test
from gpusim.runtime.reduce.work import Job

# With these, the products of counts in device code stay below 2**50.
LONGEST_LAP, MOST_SLABS = 2**30, 2**19
LAP_WITH_A_TOLERANCE = 2**15
# A jump crosses few cells in one or two dimensions, so each needs several pairs for the error to show it.
PAIRS_IN_A_CELL = {1: 128, 2: 4}


def plan(problem: Problem, settings: Settings) -> Plan:
    count = settings.budget // 2
    if not count:
        raise ValueError("method='stratified' takes points in pairs, so n must be at least 2")
    lap = min(count, longest_lap(settings))
    slabs = slabs_for(lap, problem.task.dimensions)
    return plan_of_pairs(problem, [Strata(float(count), float(lap), slabs)])


def divisions(cells: int, dimensions: int) -> np.ndarray:
    """By dimension, nearly equal numbers whose product comes close to `cells` from below."""
    side = max(1, round(cells ** (1 / dimensions)))
    # Whole numbers settle it, whichever way the root was rounded.
    side -= side > 1 and side**dimensions > cells
    sides, product = np.full(dimensions, float(side)), side**dimensions
    for axis in range(dimensions):
        product = product // side * (side + 1)
        if product > cells:
            break
        sides[axis] += 1
    return sides


def slabs_for(pairs: int, dimensions: int) -> np.ndarray:
    visits = min(PAIRS_IN_A_CELL.get(dimensions, 1), math.isqrt(pairs))
    return np.minimum(divisions(pairs // visits, dimensions), MOST_SLABS)


def longest_lap(settings: Settings) -> int:
    return LAP_WITH_A_TOLERANCE if settings.tolerance else LONGEST_LAP


def describe_item(problem: Problem, strata: Strata, is_second: bool, item: int, point: int) -> str:
    fixed = (strata, problem.task.streams, problem.task.dimensions, is_second)
    uniforms = apply(leading_uniforms, np.array([item]), fixed=fixed)
    return problem.describe(
        problem.domains[point].describe_point(uniforms), strata.first_stream + item, point
    )


def plan_of_pairs(problem: Problem, strata: list[Strata]) -> Plan:
    """`strata` has one entry for all points, or one for each. Earlier streams went to training."""
    pairs, lap = int(strata[0].pairs), int(strata[0].lap)
    task = problem.task._replace(strata=strata[0])

    def describe(item: int, point: int) -> str:
        try:
            run_alone(problem.work(Job(first_of_pair, task, 2), strata).only([point]), item, item + 1)
            is_second = True
        except ItemFailed:
            is_second = False
        return describe_item(problem, strata[point if strata[1:] else 0], is_second, item, point)

    def sample_type(outcome: Outcome, doubled: Outputs, *fields: Any) -> Sample:
        outputs = dataclasses.replace(doubled, shapes=tuple(shape[1:] for shape in doubled.shapes))
        return dataclasses.replace(
            StratifiedSample(outcome, outputs, *fields),
            training=strata[0].first_stream,
            lap=lap,
            pairs=pairs,
        )

    def end_of_a_lap(done: int) -> int:
        laps = done // lap
        return lap * (laps + 1 if laps < 4 else next_test(laps * FIRST_TEST) // FIRST_TEST)

    layout = (pairs, lap, strata[0].first_stream)
    plan = Plan(Job(pair, task), pairs, describe, False, sample_type, end_of_a_lap, layout, strata)
    return plan._replace(user_numbers=lambda item, point, _: (strata[0].first_stream + item, point))
