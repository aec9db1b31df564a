"""Scrambled Sobol points. Each scramble at each point of a sweep is one point of the job."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from gpusim.estimates.dependent import ScrambledSample
from gpusim.estimates.designs.directions import MOST_DIMENSIONS, table_for
from gpusim.estimates.designs.study import Design, Evaluation, Study, failing_member
from gpusim.kernels.designs.sobol import Slots, SobolStreams
from gpusim.kernels.jobs.blocks import block_mean
from gpusim.kernels.jobs.items import independent_point
from gpusim.runtime.work import ORDER, Job, Part, Work

INTEGRAL_SCRAMBLES = 16
MODEL_SCRAMBLES = 32
"""Unbounded draws skew the error of one scramble, so Student's interval needs more of them."""
MODEL_DIMENSIONS = 1024
BLOCK_SIZE = 64
"""An integral takes this many points at a time, so that each costs one step of the Gray code."""
FIRST_TEST = 2048
"""In evaluations. It gives each scramble two blocks, because one shows no spread."""


def design(study: Study, n: int, key: int) -> Design:
    scrambles = INTEGRAL_SCRAMBLES if study.dimensions else MODEL_SCRAMBLES
    if n < scrambles:
        raise ValueError(f'method="sobol" needs n of at least {scrambles}, one point for each scramble')
    length = 1 << ((n // scrambles).bit_length() - 1)
    size = min(length, BLOCK_SIZE) if study.dimensions else 1
    table = table_for(min(study.dimensions or MODEL_DIMENSIONS, MOST_DIMENSIONS))
    slots = Slots(
        scrambles, (study.points * scrambles - 1).bit_length(), study.points if study.is_independent else 1
    )
    streams = SobolStreams(study.task.streams, key, table, slots, size)
    task = study.task._replace(streams=streams)
    single = Job(independent_point, task, ORDER, is_sweep=True, stride=1 << slots.bits)
    whole = single._replace(evaluate=block_mean) if study.dimensions else single

    def work_of(job: Job) -> Work:
        work = study.work(job)
        return work.with_parts([_for_each_scramble(part, scrambles) for part in work.parts])

    def describe(item: int, slot: int) -> str:
        index = failing_member(work_of(single), slot, item, size) if size > 1 else item
        point, scramble = divmod(slot, scrambles)
        return study.describe(
            Evaluation(index * scrambles + scramble, point, streams, (index << slots.bits) + slot)
        )

    return Design(
        lambda scales: work_of(whole._replace(scales=scales)),
        describe,
        length // size,
        study.keeps,
        functools.partial(ScrambledSample, scrambles=scrambles, block_size=size),
        lambda done: max(FIRST_TEST // (scrambles * size), 1 << done.bit_length()),
        (size,),
    )


def _for_each_scramble(part: Part, scrambles: int) -> Part:
    return dataclasses.replace(
        part,
        points=(part.points[:, None] * scrambles + np.arange(scrambles)).ravel(),
        table=None if part.table is None else part.table.repeat(scrambles, axis=0),
    )
