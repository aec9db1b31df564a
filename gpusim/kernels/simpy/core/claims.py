"""The blocks of resources, containers and stores, and the lines in which their claims wait.

A claim is a request, a put or a get. SimPy looks at a line when a claim joins it, and when a claim of the
other line is processed.
"""

from gpusim.kernels import heap
from gpusim.kernels.intrinsics import as_address, store_zeros
from gpusim.kernels.primitives import routine, select, signed
from gpusim.kernels.simpy.core import blocks
from gpusim.kernels.simpy.core.agenda import trigger
from gpusim.kernels.simpy.core.blocks import (
    ACTIVE,
    AFTER,
    BEFORE,
    ENV,
    HOME,
    RING,
    TRIGGERED,
    VALUE,
    get,
    has,
    put,
    put_float,
)

# A resource. HELD is its line of users, or a store's list of items. A store that must look at its items has
# a coroutine for that, its CLERK, and TASK is the claim that it should serve next. A plain store only copies
# them, as rows of a WIDTH that start with some REFERENCES.
PUTS, GETS, HELD, CLERK, TASK, RESOURCE_EXTRAS, CAPACITY, LEVEL, WIDTH, REFERENCES = range(2, 12)
_RESOURCE_CELLS = 12, 8
SERVERS, CONTAINER, PLAIN_STORE, STORE_WITH_CLERK = range(4)
# A line. It remembers where it was last read, so that a loop over it takes one step for each claim.
# The SIGNPOSTS, their count and the steps WALKED serve a line in order of rank.
_READ, SIGNPOSTS, COUNT, _READ_AT, SIGNPOST_COUNT, WALKED = range(3, 9)
_LINE_CELLS = 9, 5
# A line of users has no signposts. It remembers the one of lowest rank instead, until that leaves.
LOWEST = SIGNPOSTS
# A claim. A request has no amount, and only a ranked one has the last two cells.
RESOURCE, MAKER, CLAIM_EXTRAS, AMOUNT, PRIORITY, MADE_AT = range(8, 14)
SINCE = AMOUNT
_CLAIM_CELLS, RANKED_CELLS = (12, 11), (14, 11)
# Requests and releases have no value. In its place, a release has its resource, and a request has the
# interruption that it may need in order to preempt.
RELEASED = SPARE = VALUE


@routine
def new_resource(environment: int, kind: int, capacity: float) -> int:
    env = signed(environment)
    resource = blocks.new_block(env, kind, _RESOURCE_CELLS)
    if resource == 0:
        return 0
    put(env, blocks.UNFINISHED, resource)
    put_float(resource, CAPACITY, capacity)
    name = PUTS
    while name <= select(kind == SERVERS, HELD, GETS):
        line = heap.take(_LINE_CELLS[0], _LINE_CELLS[0], _LINE_CELLS[1])
        if line == 0:
            return 0
        store_zeros(as_address(line), 0, _LINE_CELLS[0])
        put(resource, name, line)
        name += 1
    return resource


@routine
def claim_at(line: int, position: int) -> int:
    claim, at = get(line, _READ), get(line, _READ_AT)
    if (claim == 0) | (position == 0):
        claim, at = get(line, RING), 0
    if get(line, COUNT) - 1 - position < abs(position - at):
        claim, at = get(get(line, RING), BEFORE), get(line, COUNT) - 1
    while at != position:
        claim, at = get(claim, select(at < position, AFTER, BEFORE)), at + select(at < position, 1, -1)
    put(line, _READ, claim)
    put(line, _READ_AT, at)
    return claim


def recount(line: int, change: int) -> None:
    put(line, COUNT, get(line, COUNT) + change)
    put(line, _READ, 0)


def join(line: int, claim: int) -> None:
    blocks.join(line, claim)
    recount(line, 1)


def leave(line: int, claim: int) -> None:
    blocks.leave(line, claim)
    recount(line, -1)


@routine
def cancel(claim: int) -> int:
    """Nothing else is served because of it. Gives 1 if it was cancelled before."""
    if has(claim, TRIGGERED):
        return 0
    if get(claim, HOME) == 0:
        return 1
    leave(get(claim, HOME), claim)
    return 0


def satisfy(claim: int) -> None:
    leave(get(claim, HOME), claim)
    trigger(claim, 0)


def new_claim(resource: int, status: int, cells: tuple[int, int] = _CLAIM_CELLS) -> int:
    env = get(resource, ENV)
    claim = blocks.new_block(env, status, cells)
    if claim != 0:
        put(claim, RESOURCE, resource)
        put(claim, MAKER, get(env, ACTIVE))
    return claim
