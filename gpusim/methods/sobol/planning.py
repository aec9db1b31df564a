"""Each scramble at each point of a sweep is one point of the job."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from gpusim.estimates.sample import Sample
from gpusim.kernels.designs.sobol import PAST_THE_END, Slots, SobolStreams
from gpusim.kernels.jobs.blocks import block_mean
from gpusim.kernels.jobs.items import independent_point
from gpusim.methods.sobol.directions import MOST_DIMENSIONS, table_for
from gpusim.methods.sobol.sample import BlockedSample, ScrambledSample
from gpusim.problems.plans import Plan, failing_member
from gpusim.problems.problem import Problem
from gpusim.problems.settings import Settings
from gpusim.runtime.reduce.reducer import run_alone
from gpusim.runtime.reduce.work import Job

INTEGRAL_SCRAMBLES = 16
MODEL_SCRAMBLES = 32
"""Unbounded draws skew the error of one scramble, so Student's interval needs more of them."""
MODEL_DIMENSIONS = 1024
WATCHED_POINTS = 1024
"""Of each scramble. A model that passes its dimensions only later does so too rarely to matter."""
BLOCK_SIZE = 64
"""An integral takes this many points at a time, so that each costs one step of the Gray code."""
FIRST_TEST = 2048
"""In evaluations. It gives each scramble two blocks, because one shows no spread."""


def plan(problem: Problem, settings: Settings) -> Plan:
    """Only running a model shows if it passes the last dimension. It then starts again, with a note."""
    return _plan(problem, settings, is_past_the_end=problem.task.dimensions > MOST_DIMENSIONS)


def _plan(problem: Problem, settings: Settings, is_past_the_end: bool) -> Plan:
    n, dimensions = settings.budget, problem.task.dimensions
    scrambles = INTEGRAL_SCRAMBLES if dimensions else MODEL_SCRAMBLES
    if n < scrambles:
        raise ValueError(f'method="sobol" needs n of at least {scrambles}, one point for each scramble')
    length = 1 << ((n // scrambles).bit_length() - 1)
    size = min(length, BLOCK_SIZE) if dimensions else 1
    table = table_for(min(dimensions or MODEL_DIMENSIONS, MOST_DIMENSIONS))
    bits = (problem.size * scrambles - 1).bit_length()
    slots = Slots(scrambles, bits, problem.size if settings.is_independent else 1)
    # A checkpoint runs the first points before it opens its file, so saved work is never started again.
    watched = 0 if is_past_the_end or dimensions else 1 if settings.placement.checkpoint else WATCHED_POINTS
    streams = SobolStreams(settings.streams, settings.key, table, slots, size, watched)
    single = Job(independent_point, problem.task._replace(streams=streams), is_sweep=True, stride=1 << bits)

    def describe(item: int, slot: int) -> str:
        if size > 1:
            item = failing_member(problem.work(single).repeated(scrambles), slot, item, size)
        point, scramble = divmod(slot, scrambles)
        sample = problem.domains[point].describe_draws(streams, (item << bits) + slot)
        return problem.describe(sample, item * scrambles + scramble, point)

    def user_numbers(item: int, slot: int, member: int) -> tuple[int, int]:
        point, scramble = divmod(slot, scrambles)
        return (item * size + member % size) * scrambles + scramble, point

    def with_steps(sample: Sample) -> Sample:
        """Equal blocks do not tell a step from a constant, but one block's points do."""
        means, errors = sample.means_and_errors
        if not dimensions or errors.all() or not (is_exact := (errors == 0) & (means != 0)).any():
            return sample
        singles, heights = problem.work(single).repeated(scrambles), np.zeros(means.shape)
        for point in np.flatnonzero(is_exact.any(axis=1)).tolist():
            heights[point] = np.ptp(run_alone(singles.only([point * scrambles]), 0, size), axis=0)
        assert isinstance(sample, ScrambledSample)
        return dataclasses.replace(sample, step_heights=heights * is_exact)

    note = f"draws past Sobol's {len(table):,} dimensions are pseudo-random, so they gain nothing"
    return Plan(
        single._replace(evaluate=block_mean) if dimensions else single,
        length // size,
        describe,
        settings.keeps,
        functools.partial(
            BlockedSample if dimensions else ScrambledSample, scrambles=scrambles, block_size=size
        ),
        lambda done: max(FIRST_TEST // (scrambles * size), 1 << done.bit_length()),
        layout=(size,),
        copies=scrambles,
        complete=with_steps,
        notes=(note,) if is_past_the_end else (),
        user_numbers=user_numbers,
        after_fault=lambda text: _plan(problem, settings, True) if text == PAST_THE_END else None,
    )
