"""The events that will be processed, in SimPy's order: by time, then urgent ones first, then as they came.

Most events are due at once, and wait in one of two plain queues. Only later ones go into the tournament, so
one there that is due now is older than all in the queue of normal events.

The NEWEST of the later ones waits outside it. Usually it then takes the seat of the next to leave, which
saves a replay, and lets the processor start on that event while the newest one's delay is still being drawn.

An event for the same time as a recent one needs no seat, and follows that one in a chain. When a chain's head
leaves the tournament, the rest are the TIED queue.
"""

from gpusim.kernels.intrinsics import prefetch
from gpusim.kernels.primitives import from_bits, routine, select, signed, to_bits
from gpusim.kernels.python.tables import scrambled
from gpusim.kernels.simpy.core import blocks, tournament
from gpusim.kernels.simpy.core.blocks import (
    ACTIVE,
    ALARM,
    CURRENT,
    NEWEST,
    NEWEST_ORDER,
    NEWEST_TIME,
    NEXT_DUE,
    NORMAL,
    NOW,
    ORDER,
    PLANNED,
    ROOM,
    TAILS,
    TIED,
    TRIGGERED,
    URGENT,
    get,
    get_float,
    put,
    put_float,
)

# What a timeout is for. The one that stops a run is urgent.
SHARED, PRIVATE, STOP = range(3)
_AHEAD_OF_ALL = -(2**62)
# An entry of the hash table TAILS, which has the last event that was planned for a time.
_TIME, _TAIL, _WIDTH = range(3)
_MOST_TAILS, _MOST_ODD_TAILS, _ODD_BITS = 4096, 64, 2**24 - 1


def enqueue(env: int, queue: int, event: int) -> None:
    if get(env, queue) == 0:
        put(env, queue, event)
    else:
        put(get(env, queue + 1), NEXT_DUE, event)
    put(env, queue + 1, event)


def put_first(env: int, event: int) -> None:
    if get(env, URGENT) == 0:
        put(env, blocks.LAST_URGENT, event)
    put(event, NEXT_DUE, get(env, URGENT))
    put(env, URGENT, event)


@routine
def trigger(event: int, flags: int) -> int:
    blocks.flag(event, TRIGGERED | flags)
    enqueue(get(event, blocks.ENV), NORMAL, event)
    return 0


def _in_order(bits: int) -> int:
    """A float's bits as an int that sorts as the float does, and back. Ints compare in half the time."""
    return bits ^ ((bits >> 63) & (2**63 - 1))


def _as_time(number: int) -> float:
    return from_bits(_in_order(number))


def _tails(env: int) -> int:
    return min(4 * get(env, ROOM), _MOST_TAILS)


@routine
def _grow(env: int) -> int:
    """Gives 0 if the heap is full. To forget a tail only starts another chain."""
    put(env, TAILS, tournament.grow(env) and blocks.new_row(_tails(env) * _WIDTH, 0))
    return get(env, TAILS)


def _joins_a_chain(env: int, event: int, time: int) -> bool:
    """Odd times seldom tie, so they keep to a part that stays in the cache.

    The tail of a time that has passed may be freed, but no such time is asked for.
    """
    entries = min(_tails(env), select(time & _ODD_BITS == 0, _MOST_TAILS, _MOST_ODD_TAILS))
    entry = get(env, TAILS) + ((scrambled(time) * entries) >> 32) * _WIDTH
    tail = select(get(entry, _TIME) == time, get(entry, _TAIL), 0)
    put(entry, _TIME, time)
    put(entry, _TAIL, event)
    if tail != 0:
        put(tail, NEXT_DUE, event)
    return tail != 0


def _block_for_timeout(env: int, status: int, is_private: bool) -> int:
    """A process's alarm is in use until it is processed, even if the process was interrupted."""
    process = select(is_private, get(env, ACTIVE), 0)
    if process != 0 and (alarm := get(process, ALARM)) != 0 and blocks.has(alarm, blocks.PROCESSED):
        # It has no other waiter to wake.
        put(env, CURRENT, select(get(env, CURRENT) == alarm, 0, get(env, CURRENT)))
        blocks.reset(alarm, status)
        return alarm
    event = blocks.new_block(env, status, blocks.EVENT_CELLS)
    if process != 0:
        put(process, ALARM, event)
    return event


@routine
def new_timeout(environment: int, delay: float, is_whole: bool, use: int) -> int:
    env, is_urgent = signed(environment), use == STOP
    now, planned = get_float(env, NOW), get(env, PLANNED)
    if planned == get(env, ROOM) and _grow(env) == 0:
        return 0
    time = now + delay
    is_inexact = is_whole & (time >= blocks.LARGEST_EXACT) & (now < blocks.LARGEST_EXACT)
    event = _block_for_timeout(env, select(is_inexact, blocks.INEXACT, 0) | TRIGGERED, use == PRIVATE)
    if event == 0:
        return 0
    if time == now:
        enqueue(env, select(is_urgent, URGENT, NORMAL), event)
        return event
    if not is_urgent and _joins_a_chain(env, event, to_bits(time)):
        return event
    if get(env, NEWEST) != 0:
        tournament.add(env, get(env, NEWEST), get(env, NEWEST_TIME), get(env, NEWEST_ORDER))
    put(env, NEWEST, event)
    put(env, NEWEST_TIME, _in_order(to_bits(time)))
    put(env, NEWEST_ORDER, get(env, ORDER) + select(is_urgent, _AHEAD_OF_ALL, 0))
    put(env, ORDER, get(env, ORDER) + 1)
    put(env, PLANNED, planned + 1)
    return event


def _pop(env: int) -> int:
    newest, time, order = get(env, NEWEST), get(env, NEWEST_TIME), get(env, NEWEST_ORDER)
    put(env, NEWEST, 0)
    put(env, PLANNED, get(env, PLANNED) - 1)
    if newest != 0 and tournament.would_win(env, time, order):
        put_float(env, NOW, _as_time(time))
        return newest
    put_float(env, NOW, _as_time(tournament.first_time(env)))
    return tournament.replace_first(env, newest, time, order)


def take_next(env: int) -> int:
    """The next event, or 0. The clock moves to its time."""
    queue = select(get(env, URGENT) != 0, URGENT, select(get(env, TIED) != 0, TIED, NORMAL))
    event = get(env, queue)
    may_pop = (queue == NORMAL) & (get(env, PLANNED) > 0)
    if may_pop and (event == 0 or _as_time(tournament.first_time(env)) == get_float(env, NOW)):
        queue, event = TIED, _pop(env)
    if event != 0:
        put(env, queue, get(event, NEXT_DUE))
        put(event, NEXT_DUE, 0)
    if (tied := get(env, TIED)) != 0:
        blocks.prefetch_waiter(get(tied, blocks.RING))
        prefetch(get(tied, NEXT_DUE))
        prefetch(get(tied, NEXT_DUE) + NEXT_DUE)
    return event


def _has_one_queued(env: int) -> bool:
    return get(env, URGENT) | get(env, TIED) | get(env, NORMAL) != 0


def is_empty(env: int) -> bool:
    return not _has_one_queued(env) and get(env, PLANNED) == 0


def next_time(env: int) -> float:
    if _has_one_queued(env):
        return get_float(env, NOW)
    first = tournament.first_time(env)
    return _as_time(select(get(env, NEWEST) != 0, min(first, get(env, NEWEST_TIME)), first))
