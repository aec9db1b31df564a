"""Events that wait for any or all of some others. Each member has a link, which waits in its ring."""

from gpusim.kernels.primitives import routine, select, signed
from gpusim.kernels.simpy.core import blocks
from gpusim.kernels.simpy.core.agenda import trigger
from gpusim.kernels.simpy.core.blocks import CONDITION, ENV, FAILED, HOME, PROCESSED, VALUE, get, has, put

# A condition. WAY_BACK is the link through which a walk came into it.
FIRST_LINK, LAST_LINK, WAY_BACK, NEEDED = range(5, 9)
_CELLS = 9, 8
# A link.
OWNER, MEMBER, NEXT_LINK = range(1, 4)


@routine
def new_condition(environment: int) -> int:
    condition = blocks.new_block(signed(environment), CONDITION, _CELLS)
    if condition != 0:
        put(condition, NEEDED, 0)
    return condition


@routine
def add_member(condition: int, member: int) -> int:
    if get(member, ENV) != get(condition, ENV):
        return blocks.FOREIGN
    link = blocks.new_block(signed(condition), blocks.LINK, blocks.WAITER_CELLS)
    if link != 0:
        put(link, MEMBER, member)
        if get(condition, FIRST_LINK) == 0:
            put(condition, FIRST_LINK, link)
        else:
            put(get(condition, LAST_LINK), NEXT_LINK, link)
        put(condition, LAST_LINK, link)
        put(condition, NEEDED, get(condition, NEEDED) + 1)
    return link


@routine
def start_watching(condition: int, needs_all: bool) -> int:
    link = get(condition, FIRST_LINK)
    if link == 0:
        trigger(condition, 0)
    put(condition, NEEDED, select(needs_all, get(condition, NEEDED), 1))
    while link != 0:
        if has(get(link, MEMBER), PROCESSED):
            count(link)
        else:
            blocks.join(get(link, MEMBER), link)
        link = get(link, NEXT_LINK)
    return 0


@routine
def count(link: int) -> int:
    """Tell a condition that one of its members has been processed."""
    condition, member = get(link, OWNER), get(link, MEMBER)
    if has(condition, blocks.TRIGGERED):
        return 0
    put(condition, NEEDED, get(condition, NEEDED) - 1)
    if has(member, FAILED):
        blocks.flag(member, blocks.DEFUSED)
        put(condition, VALUE, get(member, VALUE))
        trigger(condition, FAILED)
    elif get(condition, NEEDED) == 0:
        trigger(condition, 0)
    return 0


def _next_link(root: int, link: int) -> int:
    """Walks depth first through the conditions inside a condition, and ends with 0."""
    member = get(link, MEMBER)
    if blocks.kind_of(member) == CONDITION and get(member, FIRST_LINK) != 0:
        put(member, WAY_BACK, link)
        return get(member, FIRST_LINK)
    while (get(link, NEXT_LINK) == 0) & (get(link, OWNER) != root):
        inner = get(link, OWNER)
        link = get(inner, WAY_BACK)
        put(inner, WAY_BACK, 0)
    return get(link, NEXT_LINK)


@routine
def stop_watching(root: int) -> int:
    """As in SimPy, the conditions inside it stop too, even if something else waits for them."""
    link = get(root, FIRST_LINK)
    while link != 0:
        if get(link, HOME) != 0:
            blocks.leave(get(link, HOME), link)
        link = _next_link(root, link)
    return 0


@routine
def next_done(root: int, link: int, wanted: int) -> int:
    """The link after `link`, or the first, whose member is in the condition's value; 0 if there is none.

    With a `wanted` event, no other counts.
    """
    link = get(root, FIRST_LINK) if link == 0 else _next_link(root, link)
    while link != 0:
        member = get(link, MEMBER)
        counts = ((wanted == 0) | (member == wanted)) and blocks.kind_of(member) != CONDITION
        if counts and 0 < blocks.step_of(member) < blocks.step_of(root):
            break
        link = _next_link(root, link)
    return link
