"""Models with lists, dicts and classes, against CPython and a Numba loop; and their time to compile."""

from __future__ import annotations

import functools
import math
import os
import statistics
import warnings
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

import gpusim as gs
from benchmarks.everyday.interpreter import python_loop
from benchmarks.everyday.published import PAIRS
from benchmarks.everyday.table import MODELS, Model
from benchmarks.loops import numba_loop
from benchmarks.rows import Case, Row, Unavailable
from benchmarks.settings import settings, sized
from benchmarks.timing import ONE_THREAD, Runner, processor_seconds, race

PYTHON, NUMBA = "CPython", "Numba loop"
MEAN_FLOORS = {PYTHON: 20, NUMBA: None}
MODEL_FLOORS = {PYTHON: None, NUMBA: 1}
COMPILE_BUDGET_SECONDS = 3
COMPILE_NOISE = 1.3
SAME_COST = 0.9
ITEMS, PYTHON_ITEMS, ROUNDS = 1024, 48, 20
SHORT_WALK, LONG_WALK = 40, 400


def _replications(function: Callable[..., Any], n: int, params: dict[str, Any] | None = None) -> Runner:
    def run() -> None:
        with warnings.catch_warnings(action="ignore", category=gs.AccuracyWarning):
            gs.replicate(function, n, params=params, **ONE_THREAD)

    return run


def _compile_seconds(run: Runner) -> float:
    """A first call's time less a second's. Another model goes before them, and pays for starting LLVM."""
    with mock.patch.dict(os.environ, GPUSIM_CACHE_DIR=""):
        _replications(lambda rng: rng.random(), ITEMS)()
        return processor_seconds(run) - processor_seconds(run)


def _model_rows(name: str, model: Model, measured: list[Row]) -> Iterator[Row]:
    n, few = sized(ITEMS), sized(PYTHON_ITEMS)
    runners = {"gpusim": _replications(model.function, n, model.params), PYTHON: python_loop(model, few)}
    seconds = _compile_seconds(runners["gpusim"])
    yield Row(f"{name}, compiling", seconds, "s", "the budget", COMPILE_BUDGET_SECONDS, floor=1)
    if model.suits_numba:
        runners[NUMBA] = functools.partial(numba_loop(model.function), n)
    best = race(runners, rounds=1 if settings.quick else ROUNDS)
    costs = {side: 1e6 * time / (few if side == PYTHON else n) for side, time in best.items()}
    ours = costs.pop("gpusim")
    for rival, theirs in costs.items():
        measured.append(Row(name, ours, "us a replication", rival, theirs, MODEL_FLOORS[rival]))
        yield measured[-1]


def geometric_means(measured: list[Row]) -> Iterator[Row]:
    """A mean has its floor only if it covers every model, so that one that fails cannot improve it."""
    if not measured:
        raise Unavailable("no model was timed, so there is no mean")
    entrants = {PYTHON: len(MODELS), NUMBA: sum(model.suits_numba for model in MODELS.values())}
    for rival, count in entrants.items():
        if rows := [row for row in measured if row.against == rival]:
            ours = statistics.geometric_mean(row.ours for row in rows)
            theirs = statistics.geometric_mean(row.theirs for row in rows)
            floor, note = MEAN_FLOORS[rival] if len(rows) == count else None, f"{len(rows)} of {count} models"
            yield Row("geometric mean", ours, "us a replication", rival, theirs, floor, note=note)


def _walk(length: int) -> Callable[..., int]:
    def walk(rng: gs.Generator) -> int:
        steps = [rng.choice([1, -1]) for _ in range(length)]
        return sum(steps)

    return walk


def _long_comprehension() -> Iterator[Row]:
    """Each round adds a step, so that it finds nothing compiled in memory."""
    best = dict.fromkeys((LONG_WALK, SHORT_WALK), math.inf)
    for extra in range(1 if settings.quick else 3):
        for length in best:
            best[length] = min(best[length], _compile_seconds(_replications(_walk(length + extra), ITEMS)))
    work, against = f"{LONG_WALK} choices, compiling", f"{SHORT_WALK} choices"
    note = f"at most {COMPILE_NOISE} times as long"
    yield Row(work, best[LONG_WALK], "s", against, best[SHORT_WALK], 1 / COMPILE_NOISE, note=note)


def _module_draws(name: str) -> Iterator[Row]:
    n = sized(16 * ITEMS)
    runners = {
        side: _replications(model, n) for side, model in zip(("modules", "rng"), PAIRS[name], strict=True)
    }
    best = race(runners, rounds=1 if settings.quick else ROUNDS)
    ours, theirs = (1e6 * best[side] / n for side in runners)
    yield Row(f"{name}, by the modules", ours, "us a replication", "by rng", theirs, SAME_COST)


def cases() -> Iterator[Case]:
    measured: list[Row] = []
    for name, model in MODELS.items():
        yield Case(name, functools.partial(_model_rows, name, model, measured))
    yield Case("geometric mean", functools.partial(geometric_means, measured))
    for name in PAIRS:
        yield Case(f"{name}, by the modules", functools.partial(_module_draws, name))
    yield Case("long comprehension", _long_comprehension)
