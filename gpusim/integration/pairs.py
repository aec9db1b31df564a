"""Lays out and runs a stratified job. Its items are pairs of points in one cell."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from gpusim import jobs
from gpusim.compiler.outputs import Outputs
from gpusim.estimates.designs.study import Design
from gpusim.estimates.sample import Sample
from gpusim.integration.problem import Problem
from gpusim.integration.stratified_sample import StratifiedSample
from gpusim.kernels.jobs.strata import Strata, first_of_pair, leading_uniforms, pair
from gpusim.runtime.backend import Stop
from gpusim.runtime.cpu import Cpu
from gpusim.runtime.elementwise import apply
from gpusim.runtime.reducer import ItemFailed, Reducer
from gpusim.runtime.reduction import FIRST_TEST, Outcome, next_test
from gpusim.runtime.work import ORDER, Job

# With these, the products of counts in device code stay below 2**50.
LONGEST_SWEEP, MOST_SLABS = 2**30, 2**19
SWEEP_WITH_A_TOLERANCE = 2**15
# A jump crosses few cells in one or two dimensions, so each needs several pairs for the error to show it.
PAIRS_IN_A_CELL = {1: 128, 2: 4}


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


def longest_sweep(settings: jobs.Settings) -> int:
    return SWEEP_WITH_A_TOLERANCE if settings.tolerance else LONGEST_SWEEP


def describe_item(problem: Problem, strata: Strata, is_second: bool, item: int, point: int) -> str:
    fixed = (strata, problem.task.streams, problem.task.dimensions, is_second)
    uniforms = apply(leading_uniforms, np.array([item]), fixed=fixed)
    return problem.describe(uniforms, strata.first_stream + item, point)


def run(problem: Problem, settings: jobs.Settings, strata: list[Strata]) -> Sample:
    """`strata` has one entry for all points, or one for each. Earlier streams went to training."""
    pairs, sweep = int(strata[0].pairs), int(strata[0].sweep)
    task, own = problem.task._replace(method=strata[0]), strata if len(strata) > 1 else None

    def describe(item: int, point: int) -> str:
        alone = Reducer(problem.work(Job(first_of_pair, task, 2), own).only([point]), False, Cpu(1), Stop(0))
        try:
            is_second = bool(alone.run(item, item + 1))
        except ItemFailed:
            is_second = False
        return describe_item(problem, strata[point if own else 0], is_second, item, point)

    def sample_type(outcome: Outcome, doubled: Outputs, *fields: Any) -> Sample:
        outputs = dataclasses.replace(doubled, shapes=tuple(shape[1:] for shape in doubled.shapes))
        return dataclasses.replace(
            StratifiedSample(outcome, outputs, *fields),
            training=strata[0].first_stream,
            sweep=sweep,
            pairs=pairs,
        )

    def end_of_a_sweep(done: int) -> int:
        sweeps = done // sweep
        return sweep * (sweeps + 1 if sweeps < 4 else next_test(sweeps * FIRST_TEST) // FIRST_TEST)

    design = Design(
        lambda scales: problem.work(Job(pair, task, ORDER, scales), own),
        describe,
        pairs,
        sample_type=sample_type,
        next_stop=end_of_a_sweep,
        layout=(pairs, sweep, strata[0].first_stream),
    )
    return problem.run(design, settings)
