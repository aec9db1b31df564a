"""Scrambled Sobol points. Each scramble at each point of a sweep is one point of the job."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from gpusim.estimates.dependent import ScrambledSample
from gpusim.estimates.designs.directions import MOST_DIMENSIONS, table_for
from gpusim.estimates.designs.study import Design, Evaluation, Study, failing_member
from gpusim.kernels.designs.sobol import SCRAMBLES, SobolStreams
from gpusim.kernels.jobs.blocks import block_mean
from gpusim.kernels.jobs.items import independent_point
from gpusim.runtime.work import Job, Work

MODEL_DIMENSIONS = 1024
BLOCK_SIZE = 64
"""An integral takes this many points at a time, so that each costs one step of the Gray code."""
FIRST_TEST = 128
"""In points of each scramble. It is two blocks, because one shows no spread."""


def design(study: Study, n: int, key: int) -> Design:
    if n < SCRAMBLES:
        raise ValueError(f'method="sobol" needs n of at least {SCRAMBLES}, one point for each scramble')
    length = 1 << ((n // SCRAMBLES).bit_length() - 1)
    size = min(length, BLOCK_SIZE) if study.dimensions else 1
    table = table_for(min(study.dimensions or MODEL_DIMENSIONS, MOST_DIMENSIONS), length)
    slot_bits = (study.points * SCRAMBLES - 1).bit_length()
    spacing = study.points if study.is_independent else 1
    streams = SobolStreams(study.task.streams, key, table, slot_bits, spacing, size)
    single = Job(
        independent_point, study.task._replace(streams=streams), study.order, None, True, 1 << slot_bits
    )
    job = single._replace(evaluate=block_mean) if study.dimensions else single
    singles = functools.cache(lambda: _for_each_scramble(study.work(single)))

    def describe(item: int, slot: int) -> str:
        index = failing_member(singles(), slot, item, size) if size > 1 else item
        point, scramble = divmod(slot, SCRAMBLES)
        return study.describe(
            Evaluation(index * SCRAMBLES + scramble, point, streams, (index << slot_bits) + slot)
        )

    return Design(
        lambda scales: _for_each_scramble(study.work(job._replace(scales=scales))),
        describe,
        length // size,
        study.keeps,
        functools.partial(ScrambledSample, scrambles=SCRAMBLES, block_size=size),
        lambda done: max(FIRST_TEST // size, 1 << done.bit_length()),
    )


def _for_each_scramble(work: Work) -> Work:
    parts = [
        dataclasses.replace(
            part,
            points=(part.points[:, None] * SCRAMBLES + np.arange(SCRAMBLES)).ravel(),
            table=None if part.table is None else part.table.repeat(SCRAMBLES, axis=0),
        )
        for part in work.parts
    ]
    return dataclasses.replace(work, parts=parts)
