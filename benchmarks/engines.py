"""Other engines than the default: bulk draws against their peers, and models against Philox."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

import gpusim as gs
from benchmarks import core, draws
from benchmarks.rows import Case, Row, Target
from benchmarks.settings import sized
from benchmarks.timing import MANY_ROUNDS, ONE_THREAD, duel

TWISTERS = {
    "uniform, MT19937": (functools.partial(gs.Generator, 1, engine="mt19937"), Target(1.5, 3)),
    "uniform, classic MT19937": (functools.partial(gs.Generator.classic, "mt19937", 1), Target(1.5, 3)),
    "uniform, TinyMT": (functools.partial(gs.Generator, 1, engine="tinymt"), Target()),
}


def _twister(work: str) -> Iterator[Row]:
    (make, target), out = TWISTERS[work], np.empty(draws.SIZE)
    generators = make(device="cpu", threads=1), np.random.Generator(np.random.MT19937(1))
    ours, theirs = (functools.partial(rng.random, out=out) for rng in generators)
    yield duel(work, ours, "NumPy's MT19937", theirs, draws.SIZE, "number", target, rounds=MANY_ROUNDS)


def _model(work: str, job: core.Job) -> Iterator[Row]:
    n = sized(job.n // 4)
    ours, theirs = (
        functools.partial(gs.replicate, job.function, n, engine=engine, **ONE_THREAD)
        for engine in ("xoshiro", "philox")
    )
    yield duel(work, ours, "Philox", theirs, n, "replication")


def cases() -> Iterator[Case]:
    for work in TWISTERS:
        yield Case(work, functools.partial(_twister, work))
    yield from draws.mkl_cases("normal, xoshiro", "xoshiro", Target(1.1, 1.5))
    for name, job in core.MODELS.items():
        yield Case(work := f"{name}, xoshiro", functools.partial(_model, work, job))
