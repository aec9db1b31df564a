"""Two threads against one, by the wall clock. It needs two idle cores."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator

import numpy as np

import gpusim as gs
from benchmarks.core import MODELS
from benchmarks.rows import Case, Row, Target, Unavailable
from benchmarks.settings import sized
from benchmarks.timing import MANY_ROUNDS, Runner, duel, wall_seconds
from gpusim.runtime.backends.cpu import available_cores

TARGET = Target(1.8, 2)


def _model(name: str, n: int, threads: int) -> Runner:
    return functools.partial(gs.replicate, MODELS[name].function, n, seed=1, device="cpu", threads=threads)


def _normals(n: int, threads: int) -> Runner:
    return functools.partial(gs.Generator(1, device="cpu", threads=threads).standard_normal, out=np.empty(n))


def _rows(work: str, runner: Callable[[int, int], Runner], n: int, unit: str) -> Iterator[Row]:
    if available_cores() < 2:
        raise Unavailable("this process has only one core")
    yield duel(
        work,
        runner(n, 2),
        "one thread",
        runner(n, 1),
        n,
        unit,
        TARGET,
        rounds=MANY_ROUNDS,
        timer=wall_seconds,
    )


def cases() -> Iterator[Case]:
    jobs = {
        name: (functools.partial(_model, name), 8 * MODELS[name].n, "replication")
        for name in ("pi", "Asian option")
    }
    for name, (runner, n, unit) in (jobs | {"normal": (_normals, 2**25, "number")}).items():
        work = f"{name}, two threads"
        yield Case(work, functools.partial(_rows, work, runner, sized(n), unit))
