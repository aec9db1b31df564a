"""Single precision against double, and against a Numba loop."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

import gpusim as gs
from benchmarks import loops, models
from benchmarks.rows import Case, Row, Target
from benchmarks.settings import sized
from benchmarks.timing import MANY_ROUNDS, ONE_THREAD, Runner, duel

AGAINST_DOUBLE, AGAINST_NUMBA = Target(1.6, 2.2), Target(6, 12)
PATHS, QUEUES = sized(2**18), sized(2**16)


def _job(model: Callable[..., float], n: int, **options: Any) -> Runner:
    return functools.partial(gs.replicate, model, n, **ONE_THREAD, **options)


def _against_double(name: str, model: Callable[..., float], n: int) -> Iterator[Row]:
    single, double = _job(model, n, precision="single"), _job(model, n)
    yield duel(name, single, "double", double, n, "replication", AGAINST_DOUBLE, rounds=MANY_ROUNDS)


def _against_numba(name: str) -> Iterator[Row]:
    ours = _job(models.asian, PATHS, precision="single", engine="xoshiro")
    theirs = functools.partial(loops.numba_loop(models.asian), PATHS)
    yield duel(name, ours, "Numba loop", theirs, PATHS, "replication", AGAINST_NUMBA)


def cases() -> Iterator[Case]:
    for name, model, n in (
        ("Asian option, single", models.asian, PATHS),
        ("M/M/1, single", models.mm1, QUEUES),
    ):
        yield Case(name, functools.partial(_against_double, name, model, n))
    name = "Asian option, single, xoshiro"
    yield Case(name, functools.partial(_against_numba, name))
