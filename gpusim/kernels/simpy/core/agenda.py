"""The events that will be processed, in SimPy's order: by time, then urgent ones first, then as they came.

Most events are due at once, and wait in one of two plain queues. Only later ones go into the binary heap, so
an entry of the heap that is due now is older than all in the queue of normal events.
"""

from gpusim.kernels import heap
from gpusim.kernels.intrinsics import prefetch
from gpusim.kernels.primitives import from_bits, routine, select, signed, to_bits
from gpusim.kernels.simpy.core import blocks
from gpusim.kernels.simpy.core.blocks import (
    AGENDA,
    NEXT_DUE,
    NORMAL,
    NOW,
    ORDER,
    PLANNED,
    ROOM,
    TRIGGERED,
    URGENT,
    get,
    get_float,
    put,
    put_float,
)

# A row of the heap.
_EVENT, _TIME, _ORDER, _WIDTH = range(4)
_FEWEST_ROWS, _MOST_IN_CACHE = 16, 1024
_AHEAD_OF_ALL = -(2**62)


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


def _first_time(env: int) -> float:
    return from_bits(_in_order(get(get(env, AGENDA), _TIME)))


def _is_earlier(time: int, order: int, row: int) -> bool:
    return time < get(row, _TIME) + (order < get(row, _ORDER))


def _fill(row: int, event: int, time: int, order: int) -> None:
    put(row, _EVENT, event)
    put(row, _TIME, time)
    put(row, _ORDER, order)


def _copy(source: int, target: int) -> None:
    _fill(target, get(source, _EVENT), get(source, _TIME), get(source, _ORDER))


def _rise(rows: int, position: int, event: int, time: int, order: int) -> None:
    while position > 0:
        parent = (position - 1) >> 1
        if not _is_earlier(time, order, rows + parent * _WIDTH):
            break
        _copy(rows + parent * _WIDTH, rows + position * _WIDTH)
        position = parent
    _fill(rows + position * _WIDTH, event, time, order)


@routine
def _grow(env: int) -> int:
    used, room = get(env, PLANNED) * _WIDTH, max(2 * get(env, ROOM), _FEWEST_ROWS)
    rows = heap.take(room * _WIDTH, _WIDTH, 1)
    if rows != 0:
        heap.move(get(env, AGENDA), rows, used)
        heap.zero(rows + used, rows + room * _WIDTH)
        put(env, AGENDA, rows)
        put(env, ROOM, room)
    return rows


@routine
def new_timeout(environment: int, delay: float, is_whole: bool, is_urgent: bool) -> int:
    env = signed(environment)
    now, planned = get_float(env, NOW), get(env, PLANNED)
    if planned == get(env, ROOM) and _grow(env) == 0:
        return 0
    time = now + delay
    is_inexact = is_whole & (time >= blocks.LARGEST_EXACT) & (now < blocks.LARGEST_EXACT)
    event = blocks.new_block(env, select(is_inexact, blocks.INEXACT, 0) | TRIGGERED, blocks.EVENT_CELLS)
    if event == 0:
        return 0
    if time == now:
        enqueue(env, select(is_urgent, URGENT, NORMAL), event)
        return event
    order = get(env, ORDER)
    put(env, ORDER, order + 1)
    put(env, PLANNED, planned + 1)
    order += select(is_urgent, _AHEAD_OF_ALL, 0)
    _rise(get(env, AGENDA), planned, event, _in_order(to_bits(time)), order)
    return event


def _prefetch_ahead(rows: int) -> None:
    """An event leads to its process, and that to its frame. Each is fetched one pop before it is read."""
    for position in (1, 2, 3, 4, 5, 6):
        prefetch(get(rows + position * _WIDTH, _EVENT) + blocks.RING)
    for position in (0, 1, 2):
        event = get(rows + position * _WIDTH, _EVENT)
        prefetch(event)
        prefetch(get(event, blocks.RING))
        prefetch(get(event, blocks.RING) + blocks.FRAME)
    waiter = get(get(rows, _EVENT), blocks.RING)
    if waiter != 0 and blocks.kind_of(waiter) == blocks.PROCESS:
        prefetch(get(waiter, blocks.FRAME))


def _pop(env: int) -> int:
    """Move the earlier child up all the way to a leaf, and let the last row rise from there."""
    rows, last, position = get(env, AGENDA), get(env, PLANNED) - 1, 0
    first, end, hole = get(rows, _EVENT), rows + last * _WIDTH, rows
    put_float(env, NOW, _first_time(env))
    put(env, PLANNED, last)
    while (left := 2 * hole + (_WIDTH - rows)) < end:
        is_right = _is_earlier(get(left, _WIDTH + _TIME), get(left, _WIDTH + _ORDER), left)
        child = left + is_right * _WIDTH
        _copy(child, hole)
        hole, position = child, 2 * position + 1 + is_right
    _rise(rows, position, get(end, _EVENT), get(end, _TIME), get(end, _ORDER))
    put(end, _EVENT, 0)
    if last > _MOST_IN_CACHE:
        _prefetch_ahead(rows)
    return first


def take_next(env: int) -> int:
    """The next event, or 0. The clock moves to its time."""
    queue = select(get(env, URGENT) != 0, URGENT, NORMAL)
    event = get(env, queue)
    may_pop = (queue == NORMAL) & (get(env, PLANNED) > 0)
    if may_pop and (event == 0) | (_first_time(env) == get_float(env, NOW)):
        return _pop(env)
    if event != 0:
        put(env, queue, get(event, NEXT_DUE))
        put(event, NEXT_DUE, 0)
    return event


def is_empty(env: int) -> bool:
    return get(env, URGENT) | get(env, NORMAL) | get(env, PLANNED) == 0


def next_time(env: int) -> float:
    is_due = get(env, URGENT) | get(env, NORMAL) != 0
    return get_float(env, NOW) if is_due else _first_time(env)
