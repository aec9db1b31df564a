"""Antithetic pairs. The job's items are the means of pairs, which are independent of each other."""

from __future__ import annotations

import functools

from gpusim.estimates.dependent import PairedSample
from gpusim.estimates.designs.study import Design, Evaluation, Study, failing_member
from gpusim.kernels.designs.antithetic import AntitheticStreams
from gpusim.kernels.jobs.blocks import block_mean
from gpusim.kernels.jobs.items import independent_point
from gpusim.runtime.work import ORDER, Job


def design(study: Study, n: int, key: int) -> Design:
    if n < 2:
        raise ValueError('method="antithetic" needs n of at least 2, for one pair')
    slot_bits = (study.points - 1).bit_length() if study.is_independent else 0
    streams = AntitheticStreams(study.task.streams, slot_bits)
    job = Job(block_mean, study.task._replace(streams=streams), ORDER, stride=1 << slot_bits)
    singles = functools.cache(lambda: study.work(job._replace(evaluate=independent_point)))
    if study.dimensions is None:
        singles()  # What the model captures may have changed by the time of a replay.

    def describe(pair: int, point: int) -> str:
        number = failing_member(singles(), point, pair, 2)
        return study.describe(
            Evaluation(number, point, streams, (number << slot_bits) + point * study.is_independent)
        )

    return Design(
        lambda scales: study.work(job._replace(scales=scales)),
        describe,
        n // 2,
        False,
        functools.partial(PairedSample, singles=singles, keeps=study.keeps),
    )
