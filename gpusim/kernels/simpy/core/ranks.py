"""Keeps a line of requests in order of rank.

A newcomer walks forward from the line's end. In a long line it starts from a signpost instead: the line lists
every few of its requests, and those are searched by halving. The list is made anew once the walks since the
last time are as long as the line, so it needs no care when a request leaves.
"""

from gpusim.kernels import heap
from gpusim.kernels.primitives import routine
from gpusim.kernels.simpy.core import blocks
from gpusim.kernels.simpy.core.blocks import AFTER, BEFORE, HOME, PREEMPTS, RING, get, get_float, has, put
from gpusim.kernels.simpy.core.claims import (
    COUNT,
    MADE_AT,
    PRIORITY,
    SIGNPOST_COUNT,
    SIGNPOSTS,
    WALKED,
    join,
    recount,
)

_LONG_LINE, _SPACING = 32, 4


def outranks(first: int, second: int) -> bool:
    """By priority, then by time, and then a request that may preempt goes first."""
    if get_float(first, PRIORITY) != get_float(second, PRIORITY):
        return get_float(first, PRIORITY) < get_float(second, PRIORITY)
    if get_float(first, MADE_AT) != get_float(second, MADE_AT):
        return get_float(first, MADE_AT) < get_float(second, MADE_AT)
    return has(first, PREEMPTS) & (not has(second, PREEMPTS))


def needs_signposts(line: int) -> bool:
    return get(line, WALKED) > max(get(line, COUNT), _LONG_LINE)


@routine
def renew_signposts(line: int) -> int:
    """Gives 0 if the heap is full."""
    count = get(line, COUNT) // _SPACING if get(line, COUNT) >= _LONG_LINE else 0
    put(line, WALKED, 0)
    put(line, SIGNPOSTS, 0)
    put(line, SIGNPOST_COUNT, 0)
    if count == 0:
        return 1
    if (signposts := heap.take(count, 1, 1)) == 0:
        return 0
    request, passed = get(line, RING), 0
    while passed < count * _SPACING:
        put(signposts, passed // _SPACING, request)
        request, passed = get(request, AFTER), passed + 1
    put(line, SIGNPOSTS, signposts)
    put(line, SIGNPOST_COUNT, count)
    return 1


def _start_of_walk(line: int, request: int) -> int:
    """A request in the line that this one outranks, or else the first, which also follows the last."""
    signposts, low, high = get(line, SIGNPOSTS), 0, get(line, SIGNPOST_COUNT)
    while low < high:
        middle = (low + high) >> 1
        if outranks(request, get(signposts, middle)):
            high = middle
        else:
            low = middle + 1
    while low < get(line, SIGNPOST_COUNT):
        if get(get(signposts, low), HOME) == line:
            return get(signposts, low)
        low += 1
        put(line, WALKED, get(line, WALKED) + 1)
    return get(line, RING)


def join_in_order(line: int, request: int) -> None:
    if get(line, RING) == 0 or outranks(request, get(line, RING)):
        join(line, request)
        put(line, RING, request)
        return
    after = _start_of_walk(line, request)
    while outranks(request, get(after, BEFORE)):
        after = get(after, BEFORE)
        put(line, WALKED, get(line, WALKED) + 1)
    blocks.insert_before(line, request, after)
    recount(line, 1)
