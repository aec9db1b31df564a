"""The queue against SimPy, an event calendar against hand-written Numba, and how sweeps scale."""

from __future__ import annotations

import functools
import random
import tracemalloc
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

import gpusim as gs
from benchmarks.core import report
from benchmarks.timing import race

CUSTOMERS = 1000
QUEUE = {"gap": gs.Exponential(0.5), "service": gs.Exponential(4), "servers": 10, "customers": CUSTOMERS}
ONE_THREAD: dict[str, Any] = {"seed": 1, "device": "cpu", "threads": 1}


def simpy_queue(replications: int) -> float:
    import simpy

    waits = 0.0

    def customer(env: Any, servers: Any) -> Any:
        nonlocal waits
        arrived = env.now
        with servers.request() as request:
            yield request
            waits += env.now - arrived
            yield env.timeout(random.expovariate(0.25))

    def source(env: Any, servers: Any) -> Any:
        for _ in range(CUSTOMERS):
            env.process(customer(env, servers))
            yield env.timeout(random.expovariate(2.0))

    for _ in range(replications):
        env = simpy.Environment()
        env.process(source(env, simpy.Resource(env, 10)))
        env.run()
    return waits / (replications * CUSTOMERS)


def event_queue(rng: gs.Generator) -> float:
    """Ten servers, event by event."""
    calendar, waiting, idle, started, waits = gs.Calendar(11), gs.Fifo(256), 10, 0, 0.0
    calendar.schedule(0.0, kind=1)
    while started < CUSTOMERS:
        now, is_arrival, _ = calendar.pop()
        if is_arrival:
            calendar.schedule(now + rng.exponential(0.5), kind=1)
            waiting.push(now)
        else:
            idle += 1
        if idle and waiting:
            idle, started, waits = idle - 1, started + 1, waits + (now - waiting.pop())
            calendar.schedule(now + rng.exponential(4.0))
    return waits / CUSTOMERS


@numba.njit(inline="always")
def _push(times: np.ndarray, kinds: np.ndarray, size: int, time: float, kind: int) -> int:
    hole = size
    while hole and times[(hole - 1) >> 1] > time:
        times[hole], kinds[hole] = times[(hole - 1) >> 1], kinds[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    times[hole], kinds[hole] = time, kind
    return size + 1


@numba.njit(inline="always")
def _drop_first(times: np.ndarray, kinds: np.ndarray, size: int) -> int:
    size, hole = size - 1, 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and times[child + 1] < times[child]
        if times[child] >= times[size]:
            break
        times[hole], kinds[hole], hole = times[child], kinds[child], child
    times[hole], kinds[hole] = times[size], kinds[size]
    return size


@numba.njit(error_model="numpy")
def numba_event_queue(rng: np.random.Generator, replications: int) -> float:
    """The same model with a binary heap and a ring, allocated once and unchecked."""
    times, kinds, ring, waits = np.empty(11), np.empty(11, np.int64), np.empty(256), 0.0
    for _ in range(replications):
        size, head, tail, idle = _push(times, kinds, 0, 0.0, 1), 0, 0, 10
        while head < CUSTOMERS:
            now, is_arrival = times[0], kinds[0]
            size = _drop_first(times, kinds, size)
            if is_arrival:
                size = _push(times, kinds, size, now + rng.exponential(0.5), 1)
                ring[tail & 255], tail = now, tail + 1
            else:
                idle += 1
            if idle and head < tail:
                idle, waits, head = idle - 1, waits + (now - ring[head & 255]), head + 1
                size = _push(times, kinds, size, now + rng.exponential(4.0), 0)
    return waits / (replications * CUSTOMERS)


def queue_sweep(points: int, n: int) -> Callable[[], Any]:
    def model(rng: gs.Generator, p: Any) -> float:
        wait = 0.0
        for _ in range(100):
            wait = max(0.0, wait + rng.exponential(p.service) - rng.exponential(1.0))
        return wait

    return functools.partial(gs.sweep, model, {"service": np.linspace(0.5, 0.9, points)}, n, **ONE_THREAD)


def peak_memory(run: Callable[[], Any]) -> int:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    ours = functools.partial(gs.replicate, gs.models.queue, 20_000, params=QUEUE, **ONE_THREAD)
    try:
        best = race({"ours": ours, "simpy": functools.partial(simpy_queue, 20)}, rounds=3)
        each, ratio = best["ours"] / (20_000 * CUSTOMERS) * 1e9, 1000 * best["simpy"] / best["ours"]
        print(f"{'queue, a customer':32}{each:10.2f} ns  {ratio:7.0f} x SimPy")
    except ImportError:
        print("SimPy is not installed; it comes with the extra 'benchmarks'")
    ours = functools.partial(gs.replicate, event_queue, 4096, **ONE_THREAD)
    theirs = functools.partial(numba_event_queue, np.random.default_rng(1), 4096)
    report("event calendar, a customer", "Numba loop", 4096 * CUSTOMERS, ours, theirs)
    shapes = [(1, 10**6), (10_000, 100), (1000, 100), (100, 1000), (100, 10_000)]
    times = race({shape: queue_sweep(*shape) for shape in shapes}, rounds=3)
    ratio = times[10_000, 100] / times[1, 10**6]
    print(f"10,000 points of 100 take {ratio:.2f} times as long as one point of 1e6")
    print(f"ten times the points take {times[10_000, 100] / times[1000, 100]:.1f} times as long")
    print(f"ten times the replications take {times[100, 10_000] / times[100, 1000]:.1f} times as long")
    small, large = (peak_memory(queue_sweep(100, n)) for n in (10_000, 100_000))
    print(f"and {large / small:.2f} times the memory that the job allocates")
