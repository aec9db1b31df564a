"""First-come, first-served queues that start empty. A departure wins a tie with an arrival."""

import math
from typing import Any, NamedTuple

from gpusim.containers import Fifo
from gpusim.functions import scratch


def _occupy(free_at: Any, until: float) -> None:
    """`free_at` has the times at which the servers come free, in order. Replace the first."""
    for i in range(len(free_at) - 1):
        free_at[i], until = min(until, free_at[i + 1]), max(until, free_at[i + 1])
    free_at[-1] = until


class Queue(NamedTuple):
    wait: float
    """The mean time in the queue, of the customers who were served."""
    delayed: float
    """The share of those who had to wait."""
    lost: float
    """The share of arrivals who found no room."""
    utilisation: float
    """The share of the servers' time that was busy, up to the last departure."""


def queue(rng: Any, p: Any) -> Queue:
    """A G/G/c/K queue for `customers` arrivals, the first at time 0.

    `gap` and `service` are laws. Optional: `servers` (1), `room` (the waiting places: no limit), and `warmup`
    (0), a number of earlier arrivals that are left out of the results.

    Its outputs are the mean `wait` of those served, the share of them `delayed`, the share of arrivals
    `lost`, and the servers' `utilisation`.
    """
    room, warmup = getattr(p, "room", math.inf), getattr(p, "warmup", 0)
    free_at = scratch(getattr(p, "servers", 1))
    # The start times of the last `room` customers. If the oldest is still ahead, every place is taken.
    starts = Fifo(0 if room == math.inf else int(room))
    now = began = waits = busy = 0.0
    served = delayed = 0
    for customer in range(warmup + p.customers):
        if customer == warmup:
            began, waits, served, delayed = now, 0.0, 0, 0
            busy = sum(max(0.0, time - now) for time in free_at)
        # Lost customers draw a service too, which keeps common random numbers aligned.
        start, service = max(now, free_at[0]), rng.draw(p.service)
        if room == math.inf or _admit(starts, room, now, start):
            _occupy(free_at, start + service)
            waits, busy = waits + (start - now), busy + service
            served, delayed = served + 1, delayed + (start > now)
        now += rng.draw(p.gap)
    span = len(free_at) * (free_at[-1] - began)
    return Queue(
        waits / max(served, 1),
        delayed / max(served, 1),
        # A bool that is never true does not warn that it had no hits.
        False if room == math.inf else 1 - served / p.customers,
        busy / span if span > 0 else 0.0,
    )


def _admit(starts: Fifo, room: float, now: float, start: float) -> bool:
    if start == now:
        return True
    if len(starts) == room:
        if room == 0 or starts.peek() > now:
            return False
        starts.pop()
    starts.push(start)
    return True


class Day(NamedTuple):
    calls: int
    in_time: int
    """The calls answered within the target. The service level is `ratio("in_time", "calls")`."""
    total_wait: float


def call_centre(rng: Any, p: Any) -> Day:
    """Calls from the process `arrivals` up to `horizon`, all answered by one of `agents` agents.

    `service` is a law, and `target` is the longest wait that counts as in time. Its outputs are the number of
    `calls`, those answered `in_time`, and their `total_wait`.
    """
    free_at = scratch(p.agents)
    calls, in_time, total_wait = 0, 0, 0.0
    for now in rng.arrivals(p.arrivals, p.horizon):
        start = max(now, free_at[0])
        _occupy(free_at, start + rng.draw(p.service))
        calls, in_time, total_wait = (
            calls + 1,
            in_time + (start - now <= p.target),
            total_wait + (start - now),
        )
    return Day(calls, in_time, total_wait)
