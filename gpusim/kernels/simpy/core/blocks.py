"""The cells of each kind of block, and the rings in which blocks wait."""

from gpusim.kernels import heap
from gpusim.kernels.intrinsics import as_address, load, prefetch, store, store_zeros
from gpusim.kernels.primitives import routine

# An environment. Each queue of events that are due now has its first, and then its last. Here and below,
# EXTRAS is a block of the attributes that the model adds.
URGENT, LAST_URGENT, NORMAL, LAST_NORMAL, TIED, NEWEST, SEATS, NODES, TAILS = range(9)
CURRENT, ACTIVE, LOOP, UNFINISHED, ENV_EXTRAS = range(9, 14)
NOW, STEPS, LAST_STEP, OUTCOME, PLANNED, ORDER, NEWEST_TIME, NEWEST_ORDER, ROOM, VACANT = range(14, 24)
ENVIRONMENT_CELLS = 24, 14
"""How many cells the block has, and how many of the first are references."""

# Every event. VALUE is a block that only typed code can read, and RING is the first of what waits for it.
STATUS, ENV, RING, NEXT_DUE, VALUE = range(5)
EVENT_CELLS = 5, 5
# One that the model triggers.
EVENT_EXTRAS, PLAIN_CELLS = 5, (6, 6)
# What can wait in a ring: a process, a condition's link to one of its members, or a claim on a resource.
AFTER, BEFORE, HOME = range(5, 8)
WAITER_CELLS = 8, 8
# A process. THROWN is the interruption or the failed event that woke it. ALARM is a timeout that nothing else
# refers to, so it can serve again.
FRAME, YIELDED, THROWN, ALARM, PROCESS_EXTRAS = range(8, 13)
PROCESS_CELLS = 13, 13
# An interruption. Its VALUE is the exception. One that preempts also has the request that won.
VICTIM, WINNER, VICTIM_SINCE = range(5, 8)
INTERRUPTION_CELLS = 8, 7

# STATUS is negative, so that the collector takes it for no address. It has a kind, some flags, and above
# those the step at which the event was first processed.
PLAIN, PROCESS, CONDITION, RELEASE, PUT, GET, INTERRUPTION, INEXACT, LINK, STOP = range(10)
KIND = 15
TRIGGERED, PROCESSED, FAILED, DEFUSED, PREEMPTS, WHOLE = (16 << bit for bit in range(6))
STEP_SHIFT = 10
_NEGATIVE = -(2**63)

# The results of a routine that are no block.
PAUSED, STOPPED, EMPTY, UNHANDLED, FOREIGN, BAD_VICTIM, PAST_INTEGERS, NO_ROOM = range(-8, 0)
LARGEST_EXACT = 2.0**53


def get(block: int, name: int) -> int:
    return load(as_address(block), "int64", name)


def put(block: int, name: int, value: int) -> None:
    store(as_address(block), "int64", name, value)


def get_float(block: int, name: int) -> float:
    return load(as_address(block), "float64", name)


def put_float(block: int, name: int, value: float) -> None:
    store(as_address(block), "float64", name, value)


def follow(block: int, name: int) -> int:
    """A reference that the collector will see."""
    return as_address(load(as_address(block), "int64", name))


def has(event: int, flags: int) -> bool:
    return load(as_address(event), "int64", STATUS) & flags != 0


def flag(event: int, flags: int) -> None:
    put(event, STATUS, get(event, STATUS) | flags)


def kind_of(block: int) -> int:
    return load(as_address(block), "int64", STATUS) & KIND


def reset(event: int, status: int) -> None:
    put(event, STATUS, status | _NEGATIVE)


def step_of(event: int) -> int:
    """0 until it is processed."""
    return (get(event, STATUS) ^ _NEGATIVE) >> STEP_SHIFT


def prefetch_waiter(waiter: int) -> None:
    """A process's frame was made just after it."""
    for offset in (0, 8, 16, 21):
        prefetch(waiter + offset)


@routine
def new_row(cells: int, references: int) -> int:
    """Like `heap.row`, and quicker to compile."""
    block = heap.take(cells, cells, references)
    if block != 0:
        heap.zero(block, block + cells)
    return block


def new_block(env: int, status: int, cells: tuple[int, int]) -> int:
    block = heap.take(cells[0], cells[0], cells[1])
    if block != 0:
        store_zeros(as_address(block), RING, cells[1] - RING)
        reset(block, status)
        put(block, ENV, env)
    return block


def join(home: int, waiter: int) -> None:
    """Put a waiter last in a ring."""
    first = get(home, RING)
    if first == 0:
        put(home, RING, waiter)
        put(waiter, BEFORE, waiter)
        first = waiter
    insert_before(home, waiter, first)


def insert_before(home: int, waiter: int, after: int) -> None:
    before = get(after, BEFORE)
    put(waiter, HOME, home)
    put(waiter, BEFORE, before)
    put(waiter, AFTER, after)
    put(before, AFTER, waiter)
    put(after, BEFORE, waiter)


def leave(home: int, waiter: int) -> None:
    before, after = get(waiter, BEFORE), get(waiter, AFTER)
    if after == waiter:
        put(home, RING, 0)
    else:
        put(before, AFTER, after)
        put(after, BEFORE, before)
        if get(home, RING) == waiter:
            put(home, RING, after)
    store_zeros(as_address(waiter), AFTER, 3)
