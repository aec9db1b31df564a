"""Draws and models against JAX on the CPU: jitted, in float64, on one core, with its fastest generator."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Callable, Iterator
from typing import Any

import gpusim as gs
from benchmarks import draws
from benchmarks.core import MODELS
from benchmarks.rows import Case, Row, peer, require
from benchmarks.settings import rows_from_child, sized
from benchmarks.timing import ONE_THREAD, Runner, duel, fastest, repeated

ENVIRONMENT = {"JAX_PLATFORMS": "cpu", "JAX_ENABLE_X64": "1"}
GENERATORS = ("threefry2x32", "rbg")
DRAWS = {"uniform": "random", "normal": "standard_normal"}
BATCH = 2**12
"""Replications at a time, so that the arrays stay in cache."""


def _pi(jax: Any, key: Any) -> Any:
    x, y = jax.random.uniform(key, (2, BATCH))
    return 4.0 * (x * x + y * y < 1.0)


def _asian(jax: Any, key: Any) -> Any:
    def step(state: Any, shocks: Any) -> Any:
        price = state[0] * jax.numpy.exp(0.03 / 64 + 0.025 * shocks)
        return (price, state[1] + price), None

    start = (jax.numpy.full(BATCH, 100.0), jax.numpy.zeros(BATCH))
    (_, total), _ = jax.lax.scan(step, start, jax.random.normal(key, (64, BATCH)))
    return math.exp(-0.05) * jax.numpy.maximum(total / 64 - 100.0, 0.0)


BATCHES = {"pi": _pi, "Asian option": _asian}


def moments(jax: Any, name: str, n: int) -> Callable[[Any], Any]:
    """From a key to the mean and the mean square of n replications."""

    def one_batch(key: Any) -> Any:
        values = BATCHES[name](jax, key)
        return jax.numpy.stack([values.mean(), (values * values).mean()])

    return lambda key: jax.lax.map(one_batch, jax.random.split(key, n // BATCH)).mean(axis=0)


def _fastest(jax: Any, function: Callable[[Any], Any], calls: int) -> tuple[str, Runner]:
    def runner(key: Any) -> Runner:
        compiled = jax.jit(function)
        return repeated(lambda: compiled(key).block_until_ready(), calls)

    return fastest({name: runner(jax.random.key(1, impl=name)) for name in GENERATORS})


def time_jax(work: str) -> Iterator[Row]:
    # JAX sizes its pools of threads by the cores that it may use.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    jax = peer("jax")
    if work in DRAWS:
        n, unit, ours = draws.SIZE, "number", draws.new_arrays(getattr(draws.generator(), DRAWS[work]))
        draw = functools.partial(getattr(jax.random, work), shape=(draws.NEW_ARRAY_SIZE,))
        way, theirs = _fastest(jax, draw, draws.NEW_ARRAYS)
    else:
        n, unit = max(BATCH, sized(MODELS[work].n // 2)), "replication"
        ours = functools.partial(gs.replicate, MODELS[work].function, n, **ONE_THREAD)
        way, theirs = _fastest(jax, moments(jax, work, n), 1)
    yield duel(work, ours, "JAX", theirs, n, unit)._replace(note=way)


def _rows(work: str) -> list[Row]:
    require("jax")
    return rows_from_child(ENVIRONMENT, time_jax, work)


def cases() -> Iterator[Case]:
    for work in (*DRAWS, *BATCHES):
        yield Case(work, functools.partial(_rows, work))
