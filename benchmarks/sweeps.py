"""The queue against SimPy, an event calendar against hand-written Numba, and how sweeps scale."""

from __future__ import annotations

import functools
import heapq
import math
import random
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

import gpusim as gs
from benchmarks.rows import Case, Row, Target, peer
from benchmarks.settings import sized
from benchmarks.timing import ONE_THREAD, duel, race

CUSTOMERS = 1000
PENDING, HOLDS = 2000, 10_000
QUEUE = {"gap": gs.Exponential(0.5), "service": gs.Exponential(4), "servers": 10, "customers": CUSTOMERS}


def simpy_queue(replications: int) -> float:
    simpy, waits = peer("simpy"), 0.0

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


def many_pending(rng: gs.Generator) -> float:
    """The hold model: each event schedules one more."""
    calendar, now = gs.Calendar(PENDING), 0.0
    for source in range(PENDING):
        calendar.schedule(rng.exponential(), data=source)
    for _ in range(HOLDS):
        now, _, source = calendar.pop()
        calendar.schedule(now + rng.exponential(), data=source)
    return now


@numba.njit(error_model="numpy")
def numba_many_pending(rng: np.random.Generator, replications: int) -> float:
    total = now = 0.0
    for _ in range(replications):
        events = [(rng.exponential(), source) for source in range(PENDING)]
        heapq.heapify(events)
        for _ in range(HOLDS):
            now, source = heapq.heappop(events)
            heapq.heappush(events, (now + rng.exponential(), source))
        total += now
    return total / replications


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


def _against_simpy() -> Iterator[Row]:
    n, simpy_n = sized(20_000), sized(20)
    ours = functools.partial(gs.replicate, gs.models.queue, n, params=QUEUE, **ONE_THREAD)
    best = race({"ours": ours, "simpy": functools.partial(simpy_queue, simpy_n)}, rounds=3)
    mine, theirs = (
        1e9 * best[name] / (count * CUSTOMERS) for name, count in (("ours", n), ("simpy", simpy_n))
    )
    yield Row("queue", mine, "ns a customer", "SimPy", theirs)


def _against_numba() -> Iterator[Row]:
    n = sized(4096)
    ours = functools.partial(gs.replicate, event_queue, n, **ONE_THREAD)
    theirs = functools.partial(numba_event_queue, np.random.default_rng(1), n)
    yield duel("event calendar", ours, "Numba loop", theirs, n * CUSTOMERS, "customer")


def _against_heapq() -> Iterator[Row]:
    n = sized(128)
    ours = functools.partial(gs.replicate, many_pending, n, **ONE_THREAD)
    theirs = functools.partial(numba_many_pending, np.random.default_rng(1), n)
    work = f"{PENDING:,} pending events"
    yield duel(work, ours, "Numba with heapq", theirs, n * HOLDS, "hold", Target(floor=1, goal=1.5))


def _scaling() -> Iterator[Row]:
    """Each row is set against a sweep of another shape."""
    many = sized(10_000)
    pairs = {
        "many points": ((many, 100), (1, 100 * many)),
        "ten times the points": ((many, 100), (many // 10, 100)),
        "ten times the replications": ((100, many), (100, many // 10)),
    }
    times = race({shape: queue_sweep(*shape) for pair in pairs.values() for shape in pair}, rounds=3)
    for note, shapes in pairs.items():
        first, second = (f"{points:,} x {n:,}" for points, n in shapes)
        mine, other = (1e9 * times[shape] / math.prod(shape) for shape in shapes)
        yield Row(f"sweep of {first}", mine, "ns a replication", second, other, note=note)
    small, large = (peak_memory(queue_sweep(100, n)) / 1e3 for n in (many, 10 * many))
    yield Row(f"sweep of 100 x {10 * many:,}", large, "kB allocated", f"100 x {many:,}", small)


def cases() -> Iterator[Case]:
    yield Case("queue against SimPy", _against_simpy)
    yield Case("event calendar", _against_numba)
    yield Case("many pending events", _against_heapq)
    yield Case("scaling", _scaling)
