"""The events that are due later, in a heap of the kind called a tournament (Knuth, 5.4.1).

Each event has a seat, which is a leaf. Every other node repeats the earlier of its two children, so node 1
has the first event. A change at one seat replays the matches above it. Those nodes are known beforehand and
are always equally many, so the processor neither waits for a load nor guesses at a branch.
"""

from gpusim.kernels import heap
from gpusim.kernels.intrinsics import prefetch, rarely
from gpusim.kernels.primitives import select
from gpusim.kernels.simpy.core import blocks
from gpusim.kernels.simpy.core.blocks import NODES, RING, ROOM, SEATS, VACANT, get, put

# A node. TICKET has the number of a seat; no heap can hold more seats than its bits count. Above that, only
# to be prefetched, are the cache lines of the seat's event and of what waits for it.
_TICKET, _TIME, _WIDTH = range(3)
_SEAT_BITS, _LINE_BITS = 22, 21
_EVENT, _WAITER = range(2)
# A seat, which is as wide. A vacant one's HOLDER is the number of the next, inverted.
_HOLDER, _ORDER = range(2)
_NEVER = 0x7FF8 << 48
"""It comes after infinity, and equals no clock. A vacant seat adds its number, so that no two tie."""
_FEWEST_SEATS, _MOST_IN_CACHE = 4, 1024


def first_time(env: int) -> int:
    return get(get(env, NODES), _WIDTH + _TIME)


def would_win(env: int, time: int, order: int) -> bool:
    if rarely(time == first_time(env)):
        return order < _order_of(env, get(get(env, NODES), _WIDTH + _TICKET))
    return time < first_time(env)


def _ticket(number: int, event: int) -> int:
    lines = (get(event, RING) >> 3) << _LINE_BITS | (event >> 3) & (2**_LINE_BITS - 1)
    return lines << _SEAT_BITS | number


def _number(ticket: int) -> int:
    return ticket & (2**_SEAT_BITS - 1)


def _line(ticket: int, which: int) -> int:
    return (ticket >> (_SEAT_BITS + which * _LINE_BITS) & (2**_LINE_BITS - 1)) << 3


def _seat(env: int, number: int) -> int:
    return get(env, SEATS) + number * _WIDTH


def _order_of(env: int, ticket: int) -> int:
    return get(_seat(env, _number(ticket)), _ORDER)


def _leaf(env: int, number: int) -> int:
    """In cells from the first node."""
    return (get(env, ROOM) + number) * _WIDTH


def _replay(env: int, number: int, event: int, time: int) -> None:
    nodes, node, ticket = get(env, NODES), _leaf(env, number), _ticket(number, event)
    while True:
        put(nodes + node, _TICKET, ticket)
        put(nodes + node, _TIME, time)
        if node == _WIDTH:
            return
        rival, rival_time = get(nodes + (node ^ _WIDTH), _TICKET), get(nodes + (node ^ _WIDTH), _TIME)
        if rarely(time == rival_time) and _order_of(env, rival) < _order_of(env, ticket):
            ticket = rival
        ticket, time = select(rival_time < time, rival, ticket), min(time, rival_time)
        node = (node >> 1) & -_WIDTH


def add(env: int, event: int, time: int, order: int) -> None:
    """A seat must be vacant."""
    number = get(env, VACANT)
    seat = _seat(env, number)
    put(env, VACANT, ~get(seat, _HOLDER))
    put(seat, _HOLDER, event)
    put(seat, _ORDER, order)
    _replay(env, number, event, time)


def replace_first(env: int, event: int, time: int, order: int) -> int:
    """Gives the first event. Its seat goes to another, or becomes vacant if that is 0."""
    number = _number(get(get(env, NODES), _WIDTH + _TICKET))
    seat = _seat(env, number)
    first = get(seat, _HOLDER)
    put(seat, _HOLDER, select(event != 0, event, ~get(env, VACANT)))
    put(seat, _ORDER, order)
    put(env, VACANT, select(event != 0, get(env, VACANT), number))
    _replay(env, number, event, select(event != 0, time, _NEVER + number))
    if get(env, ROOM) > _MOST_IN_CACHE:
        _prefetch_ahead(env, get(env, NODES))
    return first


def _prefetch_ahead(env: int, nodes: int) -> None:
    """What the next event will need."""
    ticket = get(nodes + _WIDTH, _TICKET)
    blocks.prefetch_waiter(_line(ticket, _WAITER) + 3)
    prefetch(_seat(env, _number(ticket)))
    for level in (0, 1, 2):
        prefetch(nodes + (_leaf(env, _number(ticket)) >> level))
    for offset in (0, 8):
        prefetch(_line(ticket, _EVENT) + offset)


def grow(env: int) -> int:
    """The old tree becomes the left half of the new. Gives 0 if the heap is full."""
    old, room = get(env, ROOM), max(2 * get(env, ROOM), _FEWEST_SEATS)
    if (seats := heap.take(room * _WIDTH, _WIDTH, 1)) == 0:
        return 0
    heap.move(get(env, SEATS), seats, old * _WIDTH)
    put(env, SEATS, seats)
    number = old
    while number < room:
        put(_seat(env, number), _HOLDER, ~(number + 1))
        number += 1
    if (nodes := heap.take(2 * room * _WIDTH, _WIDTH, 0)) == 0:
        return 0
    node = 2 * room
    while (node := node - 1) > 0:
        put(nodes + node * _WIDTH, _TICKET, 0)
        put(nodes + node * _WIDTH, _TIME, _NEVER + room + node)
    level = _WIDTH
    while level <= old * _WIDTH:
        heap.move(get(env, NODES) + level, nodes + 2 * level, level)
        level *= 2
    heap.move(nodes + 2 * _WIDTH, nodes + _WIDTH, _WIDTH)
    put(env, NODES, nodes)
    put(env, ROOM, room)
    return nodes
