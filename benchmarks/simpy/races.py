"""The rows of the suite."""

from __future__ import annotations

import functools
import random
import statistics
import tempfile
import warnings
from collections.abc import Iterator

import numpy as np

import gpusim as gs
from benchmarks.rows import Case, Row, Target, Unavailable
from benchmarks.settings import gpusim_import, output_of, settings, sized
from benchmarks.simpy.silence import without_prints
from benchmarks.simpy.table import CROWDS, MODELS, Model
from benchmarks.sweeps import peak_memory
from benchmarks.timing import ONE_THREAD, Runner, race

TIMES_SIMPY = Target(floor=30, goal=100)
ITEMS, SIMPY_ITEMS = 512, 8
LONG_MINUTES = 20_000
SAME_COST = 0.8
COMPILED, COMPILE_BUDGET_SECONDS = "emergency_department", 10
_FIRST_CALL = f"""
import time
from benchmarks.simpy.table import MODELS
model = MODELS[{COMPILED!r}]
start = time.process_time()
gs.replicate(model.function, 1, params=model.params, seed=1, device="cpu", threads=1)
print(time.process_time() - start)
"""


def in_gpusim(model: Model, n: int) -> Runner:
    def run() -> None:
        with warnings.catch_warnings(action="ignore", category=gs.AccuracyWarning):
            gs.replicate(model.function, n, params=model.params, **ONE_THREAD)

    return run


def in_simpy(model: Model, n: int) -> Runner:
    """It draws from `random` and NumPy, which are much faster in CPython than `gs.stream`."""
    silent = model._replace(function=without_prints(model.function))

    def run() -> None:
        random.seed(1)
        rng = np.random.default_rng(1)
        for _ in range(n):
            silent.in_simpy(rng)

    return run


def _rounds(usual: int) -> int:
    return 1 if settings.quick else usual


def _against_simpy(work: str, model: Model, n: int, simpy_n: int, rounds: int) -> Row:
    best = race({"ours": in_gpusim(model, n), "theirs": in_simpy(model, simpy_n)}, _rounds(rounds))
    ours, theirs = 1e6 * best["ours"] / n, 1e6 * best["theirs"] / simpy_n
    return Row(work, ours, "us a replication", "SimPy", theirs, *TIMES_SIMPY)


def _model_row(name: str, measured: list[Row]) -> Iterator[Row]:
    measured.append(_against_simpy(name, MODELS[name], sized(ITEMS), sized(SIMPY_ITEMS), rounds=15))
    yield measured[-1]


def _geometric_mean(measured: list[Row]) -> Iterator[Row]:
    if not measured:
        raise Unavailable("no model was timed, so there is no mean")
    ours = statistics.geometric_mean(row.ours for row in measured)
    theirs = statistics.geometric_mean(row.theirs for row in measured)
    note = f"{len(measured)} of {len(MODELS)} models"
    yield Row("geometric mean", ours, "us a replication", "SimPy", theirs, note=note)


def _one_long_replication(name: str) -> Iterator[Row]:
    """A call has a fixed cost, so the ratio rises with the length of the run."""
    for times in (100, 1000):
        model = MODELS[name].longer(2 if settings.quick else times)
        yield _against_simpy(f"n = 1, {name}, {times:,} times as long", model, 1, 1, rounds=5)


def _one_replication() -> Iterator[Row]:
    """The whole warm call is timed. The department keeps a dict for each patient, 87,000 in a year."""
    for work, name, minutes in (
        ("two weeks of calls", "switchboard", float(sized(LONG_MINUTES))),
        ("a year of patients", "emergency_department", 1440 * sized(365)),
        ("a day of patients", "emergency_department", 1440),
    ):
        yield _against_simpy(f"n = 1, {work}", MODELS[name].changed(duration=minutes), 1, 1, rounds=3)


def _many_processes(name: str) -> Iterator[Row]:
    count = sized(10_000)
    yield _against_simpy(f"{count:,} live processes, {name}", CROWDS[name].with_processes(count), 1, 1, 5)


def _longer_runs() -> Iterator[Row]:
    minutes = float(sized(LONG_MINUTES))
    runs = {k: in_gpusim(MODELS["switchboard"].changed(duration=k * minutes), 1) for k in (10, 1)}
    work, against = "ten times the simulated time", "the shorter run"
    long, short = (1e9 * seconds / (k * minutes) for k, seconds in race(runs, _rounds(9)).items())
    yield Row(work, long, "ns a minute", against, short, SAME_COST)
    long, short = (peak_memory(run) / 1e3 for run in runs.values())
    yield Row(work, long, "kB allocated", against, short, SAME_COST)


def _compiling() -> Iterator[Row]:
    """The first call in a new process, after the imports."""

    def first_call(cache: str) -> float:
        return output_of(gpusim_import() + _FIRST_CALL, {"GPUSIM_CACHE_DIR": cache})

    with tempfile.TemporaryDirectory() as folder:
        runners = {"empty": lambda: first_call(""), "warm": lambda: first_call(folder)}
        best = race(runners, _rounds(2), timer=lambda run: run())
    for cache, seconds in best.items():
        yield Row(f"150 lines, {cache} cache", seconds, "s", "the budget", COMPILE_BUDGET_SECONDS, floor=1)


def cases() -> Iterator[Case]:
    measured: list[Row] = []
    for name in MODELS:
        yield Case(name, functools.partial(_model_row, name, measured))
    yield Case("geometric mean", functools.partial(_geometric_mean, measured))
    for name in MODELS:
        yield Case(f"one long replication of {name}", functools.partial(_one_long_replication, name))
    yield Case("one replication", _one_replication)
    for name in CROWDS:
        yield Case(f"many processes, {name}", functools.partial(_many_processes, name))
    yield Case("longer runs", _longer_runs)
    yield Case("compiling", _compiling)
