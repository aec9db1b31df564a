"""The time to a first result in a new process, and the cost of small warm calls."""

from __future__ import annotations

import functools
import tempfile
from collections.abc import Iterator

import numpy as np

import gpusim as gs
from benchmarks.integrands import quarter_circle
from benchmarks.models import pi
from benchmarks.rows import Case, Row, Target
from benchmarks.settings import gpusim_import, output_of, settings, sized
from benchmarks.timing import MANY_ROUNDS, Runner, race, repeated

CALLS = sized(500)
WARM_BUDGET_MICROSECONDS = 200
SMALL_ARRAYS = {
    "100 normals": (lambda rng: rng.standard_normal(100), Target(0.3, 1)),
    "100 uniforms": (lambda rng: rng.random(100), Target()),
    "100 integers": (lambda rng: rng.integers(0, 10, 100), Target()),
    "100 Poisson counts": (lambda rng: rng.poisson(3.0, 100), Target()),
}
_TIMED = "import time\nstart = time.perf_counter()\n{}\nprint(time.perf_counter() - start)"
_NUMBA = "import numba\nnumba.njit(lambda x: x + 1)(1)"
_INTEGRAL = 'gs.integrate(lambda x: 4.0 * (x[0] ** 2 + x[1] ** 2 < 1), [(0, 1), (0, 1)], 1000, device="cpu")'


def _first_result() -> Iterator[Row]:
    """By the wall clock, from before the first import."""

    def integral(cache: str) -> float:
        return output_of(_TIMED.format(gpusim_import() + _INTEGRAL), {"GPUSIM_CACHE_DIR": cache})

    with tempfile.TemporaryDirectory() as folder:
        runners = {
            "numba": lambda: output_of(_TIMED.format(_NUMBA)),
            "empty": lambda: integral(tempfile.mkdtemp(dir=folder)),
            "warm": functools.partial(integral, tempfile.mkdtemp(dir=folder)),
        }
        best = race(runners, 1 if settings.quick else 5, timer=lambda run: run())
    for cache, most in (("empty", 3), ("warm", 1.5)):
        work, note = f"first integral, {cache} cache", f"at most {most} times as long"
        yield Row(work, best[cache], "s", "Numba's first function", best["numba"], 1 / most, note=note)


def _microseconds(*runners: Runner) -> list[float]:
    best = race({index: repeated(run, CALLS) for index, run in enumerate(runners)}, MANY_ROUNDS)
    return [1e6 * seconds / CALLS for seconds in best.values()]


def _warm_call(work: str, call: Runner) -> Iterator[Row]:
    yield Row(work, *_microseconds(call), "us", "the budget", WARM_BUDGET_MICROSECONDS, floor=1)


def _small_array(work: str) -> Iterator[Row]:
    generators = (gs.Generator(1, device="cpu"), np.random.default_rng(1))
    draw, target = SMALL_ARRAYS[work]
    ours, theirs = _microseconds(*(functools.partial(draw, rng) for rng in generators))
    yield Row(work, ours, "us", "NumPy", theirs, *target)


def cases() -> Iterator[Case]:
    yield Case("first integral", _first_result)
    calls = {
        "warm integrate, n = 1,000": lambda: gs.integrate(
            quarter_circle, [(0, 1)] * 2, 1000, seed=1, device="cpu"
        ),
        "warm replicate, n = 1,000": lambda: gs.replicate(pi, 1000, seed=1, device="cpu"),
    }
    for work, call in calls.items():
        yield Case(work, functools.partial(_warm_call, work, call))
    for work in SMALL_ARRAYS:
        yield Case(work, functools.partial(_small_array, work))
