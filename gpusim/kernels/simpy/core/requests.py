"""Grants requests for a resource. Each look at its line grants one at most, however many places are free."""

from gpusim.kernels.primitives import routine, select, signed
from gpusim.kernels.simpy.core import blocks, ranks
from gpusim.kernels.simpy.core.agenda import enqueue
from gpusim.kernels.simpy.core.blocks import (
    ACTIVE,
    AFTER,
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
from gpusim.kernels.simpy.core.claims import (
    CAPACITY,
    COUNT,
    HELD,
    LOWEST,
    MADE_AT,
    MAKER,
    PRIORITY,
    PUTS,
    RANKED_CELLS,
    RELEASED,
    SINCE,
    SPARE,
    join,
    leave,
    new_claim,
)


def _is_full(resource: int) -> bool:
    return get(get(resource, HELD), COUNT) >= get_float(resource, CAPACITY)


def _admit(resource: int, request: int) -> None:
    env, users = get(resource, ENV), get(resource, HELD)
    join(users, request)
    if get(users, LOWEST) != 0 and ranks.outranks(get(users, LOWEST), request):
        put(users, LOWEST, request)
    put_float(request, SINCE, get_float(env, NOW))
    blocks.flag(request, TRIGGERED)
    enqueue(env, blocks.NORMAL, request)


@routine
def new_request(owner: int) -> int:
    resource = signed(owner)
    request, line = new_claim(resource, blocks.PLAIN), get(resource, PUTS)
    if request == 0:
        return 0
    if _is_full(resource):
        join(line, request)
    elif get(line, RING) == 0:
        _admit(resource, request)
    else:
        join(line, request)
        grant(resource)
    return request


@routine
def new_ranked_request(owner: int, priority: float, preempts: bool, is_preemptive: bool) -> int:
    resource = signed(owner)
    if ranks.needs_signposts(get(resource, PUTS)) and ranks.renew_signposts(get(resource, PUTS)) == 0:
        return 0
    request, env = new_claim(resource, select(preempts, PREEMPTS, 0), RANKED_CELLS), get(resource, ENV)
    if request == 0:
        return 0
    put_float(request, PRIORITY, priority)
    put_float(request, MADE_AT, get_float(env, NOW))
    if (get(get(resource, PUTS), RING) == 0) & (not _is_full(resource)):
        _admit(resource, request)
        return request
    ranks.join_in_order(get(resource, PUTS), request)
    if preempts & is_preemptive:
        spare = blocks.new_block(env, blocks.INTERRUPTION | TRIGGERED, blocks.INTERRUPTION_CELLS)
        if spare == 0:
            return 0
        put(request, SPARE, spare)
    error = grant(resource)
    return select(error < 0, error, request)


def _lowest_user(users: int) -> int:
    """The first of those that tie. One that is admitted below a lowest that has left is below all others."""
    lowest = get(users, LOWEST)
    if lowest == 0 or get(lowest, HOME) != users:
        lowest = user = get(users, RING)
        while (user := get(user, AFTER)) != get(users, RING):
            lowest = select(ranks.outranks(lowest, user), user, lowest)
        put(users, LOWEST, lowest)
    return lowest


def _preempt(users: int, request: int) -> int:
    victim = _lowest_user(users)
    if not ranks.outranks(request, victim):
        return 0
    process, env, interruption = get(victim, MAKER), get(request, ENV), get(request, SPARE)
    if (process == 0) | (process == get(env, ACTIVE)) or has(process, TRIGGERED):
        return blocks.BAD_VICTIM
    leave(users, victim)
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
        leave(line, request)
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
            leave(users, signed(request))
        enqueue(env, blocks.NORMAL, release)
    return release
