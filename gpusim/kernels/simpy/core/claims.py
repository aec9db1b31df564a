"""Resources, containers and stores, and the claims that wait in their lines: requests, puts and gets.

SimPy looks at a line when a claim joins it, and when a claim of the other line is processed. Only a
container then serves more than one claim, and only a filter store looks past the first.
"""

from gpusim.kernels import heap
from gpusim.kernels.intrinsics import as_address, store_zeros
from gpusim.kernels.primitives import routine, select, signed
from gpusim.kernels.python.lists import LENGTH
from gpusim.kernels.simpy.core import blocks
from gpusim.kernels.simpy.core.agenda import enqueue, trigger
from gpusim.kernels.simpy.core.blocks import (
    ACTIVE,
    AFTER,
    BEFORE,
    ENV,
    HOME,
    NOW,
    PREEMPTS,
    RING,
    TRIGGERED,
    get,
    get_float,
    has,
    put,
    put_float,
)

# A resource. HELD is its line of users, or a store's list of items. A store's CLERK is a coroutine that moves
# the items, and TASK is the claim that it should serve next.
PUTS, GETS, HELD, CLERK, TASK, CAPACITY, LEVEL = range(2, 9)
_RESOURCE_CELLS = 9, 7
SERVERS, CONTAINER, STORE = range(3)
# A line. It remembers where it was last read, so that a loop over it takes one step for each claim.
_READ, COUNT, _READ_AT = range(3, 6)
_LINE_CELLS = 6, 4
# A claim. SPARE is the interruption that it may need in order to preempt.
RESOURCE, MAKER, SPARE, AMOUNT, MADE_AT, SINCE = range(8, 14)
PRIORITY = AMOUNT
_CLAIM_CELLS = 14, 11
# A release is the commonest event of all, and has no value, so it is kept short.
RELEASED = blocks.VALUE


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


def _recount(line: int, change: int) -> None:
    put(line, COUNT, get(line, COUNT) + change)
    put(line, _READ, 0)


def _join(line: int, claim: int) -> None:
    blocks.join(line, claim)
    _recount(line, 1)


def _leave(line: int, claim: int) -> None:
    blocks.leave(line, claim)
    _recount(line, -1)


@routine
def cancel(claim: int) -> int:
    """Nothing else is served because of it. Gives 1 if it was cancelled before."""
    if has(claim, TRIGGERED):
        return 0
    if get(claim, HOME) == 0:
        return 1
    _leave(get(claim, HOME), claim)
    return 0


@routine
def satisfy(claim: int) -> int:
    _leave(get(claim, HOME), claim)
    return trigger(claim, 0)


def _new_claim(resource: int, status: int) -> int:
    env = get(resource, ENV)
    claim = blocks.new_block(env, status, _CLAIM_CELLS)
    if claim != 0:
        put(claim, RESOURCE, resource)
        put(claim, MAKER, get(env, ACTIVE))
    return claim


def _is_full(resource: int) -> bool:
    return get(get(resource, HELD), COUNT) >= get_float(resource, CAPACITY)


def _admit(resource: int, request: int) -> None:
    env = get(resource, ENV)
    _join(get(resource, HELD), request)
    put_float(request, SINCE, get_float(env, NOW))
    blocks.flag(request, TRIGGERED)
    enqueue(env, blocks.NORMAL, request)


@routine
def new_request(owner: int) -> int:
    resource = signed(owner)
    request, line = _new_claim(resource, blocks.PLAIN), get(resource, PUTS)
    if request == 0:
        return 0
    if _is_full(resource):
        _join(line, request)
    elif get(line, RING) == 0:
        _admit(resource, request)
    else:
        _join(line, request)
        grant(resource)
    return request


def _outranks(first: int, second: int) -> bool:
    """By priority, then by time, and then a request that may preempt goes first."""
    if get_float(first, PRIORITY) != get_float(second, PRIORITY):
        return get_float(first, PRIORITY) < get_float(second, PRIORITY)
    if get_float(first, MADE_AT) != get_float(second, MADE_AT):
        return get_float(first, MADE_AT) < get_float(second, MADE_AT)
    return has(first, PREEMPTS) & (not has(second, PREEMPTS))


def _join_in_order(line: int, request: int) -> None:
    after = get(line, RING)
    if after == 0 or _outranks(request, after):
        _join(line, request)
        put(line, RING, request)
        return
    while _outranks(request, get(after, BEFORE)):
        after = get(after, BEFORE)
    blocks.insert_before(line, request, after)
    _recount(line, 1)


@routine
def new_ranked_request(owner: int, priority: float, preempts: bool, is_preemptive: bool) -> int:
    resource = signed(owner)
    request, env = _new_claim(resource, select(preempts, PREEMPTS, 0)), get(resource, ENV)
    if request == 0:
        return 0
    put_float(request, PRIORITY, priority)
    put_float(request, MADE_AT, get_float(env, NOW))
    if (get(get(resource, PUTS), RING) == 0) & (not _is_full(resource)):
        _admit(resource, request)
        return request
    _join_in_order(get(resource, PUTS), request)
    if preempts & is_preemptive:
        spare = blocks.new_block(env, blocks.INTERRUPTION | TRIGGERED, blocks.INTERRUPTION_CELLS)
        if spare == 0:
            return 0
        put(request, SPARE, spare)
    error = grant(resource)
    return select(error < 0, error, request)


def _preempt(users: int, request: int) -> int:
    """The victim is the user of the lowest rank, and the first of those that tie."""
    victim = get(users, RING)
    user = get(victim, AFTER)
    while user != get(users, RING):
        victim, user = select(_outranks(victim, user), user, victim), get(user, AFTER)
    if not _outranks(request, victim):
        return 0
    process, env, interruption = get(victim, MAKER), get(request, ENV), get(request, SPARE)
    if (process == 0) | (process == get(env, ACTIVE)) or has(process, TRIGGERED):
        return blocks.BAD_VICTIM
    _leave(users, victim)
    put(interruption, blocks.VICTIM, process)
    put(interruption, blocks.WINNER, request)
    put_float(interruption, blocks.VICTIM_SINCE, get_float(victim, SINCE))
    enqueue(env, blocks.URGENT, interruption)
    return 0


@routine
def grant(resource: int) -> int:
    """Serve the first request that waits, if it can be served."""
    line = get(resource, PUTS)
    request = get(line, RING)
    if _is_full(resource) and get(request, SPARE) != 0 and _preempt(get(resource, HELD), request) < 0:
        return blocks.BAD_VICTIM
    if not _is_full(resource):
        _leave(line, request)
        _admit(resource, request)
    return 0


@routine
def new_release(owner: int, request: int) -> int:
    """The place is free at once, but those who wait learn of it only when the release is processed."""
    resource = signed(owner)
    env, users = get(resource, ENV), get(resource, HELD)
    release = blocks.new_block(env, blocks.RELEASE | TRIGGERED, blocks.EVENT_CELLS)
    if release != 0:
        put(release, RELEASED, resource)
        if signed(request) != 0 and get(request, HOME) == users:
            _leave(users, signed(request))
        enqueue(env, blocks.NORMAL, release)
    return release


@routine
def new_transfer(owner: int, is_put: bool, amount: float, is_whole: bool) -> int:
    """A put or a get, on a container or a store."""
    resource = signed(owner)
    claim = _new_claim(resource, select(is_put, blocks.PUT, blocks.GET) | select(is_whole, blocks.WHOLE, 0))
    if claim == 0:
        return 0
    put_float(claim, AMOUNT, amount)
    _join(get(resource, select(is_put, PUTS, GETS)), claim)
    error = serve(resource, is_put)
    return select(error < 0, error, claim)


@routine
def serve(resource: int, is_put: bool) -> int:
    """Serve a container's puts or gets. For a store, give its clerk if that has something to do."""
    line = get(resource, select(is_put, PUTS, GETS))
    if blocks.kind_of(resource) == STORE:
        held = get(get(resource, HELD), LENGTH)
        if (get(line, RING) == 0) | select(is_put, held >= get_float(resource, CAPACITY), held == 0):
            return 0
        put(resource, TASK, get(line, RING))
        return get(resource, CLERK)
    while (claim := get(line, RING)) != 0:
        level, amount = get_float(resource, LEVEL), get_float(claim, AMOUNT)
        if not select(is_put, get_float(resource, CAPACITY) - level, level) >= amount:
            break
        after = select(is_put, level + amount, level - amount)
        if has(claim, blocks.WHOLE) & (level < blocks.LARGEST_EXACT) & (after >= blocks.LARGEST_EXACT):
            return blocks.PAST_INTEGERS
        put_float(resource, LEVEL, after)
        satisfy(claim)
    return 0
