"""Models and integrals against a Numba loop over NumPy's generator."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import gpusim as gs
from benchmarks import integrands, models
from benchmarks.loops import numba_integral, numba_loop
from benchmarks.rows import Case, Row, Target
from benchmarks.settings import sized
from benchmarks.timing import MANY_ROUNDS, ONE_THREAD, duel


class Job(NamedTuple):
    function: Callable[..., float]
    n: int
    target: Target
    dimensions: int = 0


MODELS = {
    "pi": Job(models.pi, 2**24, Target(1.7, 3)),
    "Asian option": Job(models.asian, 2**18, Target(3, 6)),
    "barrier option": Job(models.barrier, 2**18, Target(2, 4)),
    "random walk": Job(models.random_walk, 2**19, Target(1.7, 4)),
    "M/M/1 queue": Job(models.mm1, 2**16, Target(1.4, 3)),
    "queue with branches": Job(models.loss_queue, 2**15, Target(1.2, 3)),
}
INTEGRALS = {
    "pi as an integral": Job(integrands.quarter_circle, 2**24, Target(1.7, 3), 2),
    "Genz Gaussian, 5-d": Job(integrands.genz_gaussian, 2**23, Target(2.5, 5), 5),
}


def model_rows(work: str, job: Job) -> Iterator[Row]:
    n = sized(job.n)
    ours = functools.partial(gs.replicate, job.function, n, **ONE_THREAD)
    theirs = functools.partial(numba_loop(job.function), n)
    yield duel(work, ours, "Numba loop", theirs, n, "replication", job.target, rounds=MANY_ROUNDS)


def _integral_rows(work: str, job: Job) -> Iterator[Row]:
    n = sized(job.n)
    ours = functools.partial(gs.integrate, job.function, [(0, 1)] * job.dimensions, n, **ONE_THREAD)
    theirs = functools.partial(numba_integral(job.function, job.dimensions), n)
    yield duel(work, ours, "Numba loop", theirs, n, "point", job.target, rounds=MANY_ROUNDS)


def cases() -> Iterator[Case]:
    for rows, jobs in ((model_rows, MODELS), (_integral_rows, INTEGRALS)):
        for work, job in jobs.items():
            yield Case(work, functools.partial(rows, work, job))
