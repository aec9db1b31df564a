"""Serves puts and gets. At each look, a container serves all that it can in order, and a store one."""

from gpusim.kernels import heap
from gpusim.kernels.primitives import routine, select, signed
from gpusim.kernels.python import lists
from gpusim.kernels.python.lists import FIRST, LENGTH, ROWS
from gpusim.kernels.simpy.core import blocks, claims
from gpusim.kernels.simpy.core.blocks import LARGEST_EXACT, RING, VALUE, get, get_float, put
from gpusim.kernels.simpy.core.claims import AMOUNT, CAPACITY, GETS, HELD, LEVEL, PUTS, REFERENCES, WIDTH


def line_of(resource: int, is_put: bool) -> int:
    return get(resource, select(is_put, PUTS, GETS))


@routine
def new_transfer(owner: int, is_put: bool, box: int, amount: float, is_whole: bool) -> int:
    """A store's has a box, with the item or the filter, and a container's has an amount."""
    resource = signed(owner)
    status = select(is_put, blocks.PUT, blocks.GET) | select(is_whole, blocks.WHOLE, 0)
    if (claim := claims.new_claim(resource, status)) == 0:
        return 0
    put(claim, VALUE, box)
    blocks.put_float(claim, AMOUNT, amount)
    claims.join(line_of(resource, is_put), claim)
    error = serve(resource, is_put)
    return select(error == blocks.NO_ROOM, 0, select(error < 0, error, claim))


@routine
def serve(resource: int, is_put: bool) -> int:
    """A claim must be waiting. Gives the store's clerk if that has something to do, an error, or 0."""
    line, kind = line_of(resource, is_put), blocks.kind_of(resource)
    if kind == claims.CONTAINER:
        return _serve_amounts(resource, line, is_put)
    claim, held = get(line, RING), get(get(resource, HELD), LENGTH)
    if select(is_put, held >= get_float(resource, CAPACITY), held == 0):
        return 0
    if kind == claims.STORE_WITH_CLERK:
        put(resource, claims.TASK, claim)
        return get(resource, claims.CLERK)
    if not (_shelve(resource, claim) if is_put else _hand_out(resource, claim)):
        return blocks.NO_ROOM
    claims.satisfy(claim)
    return 0


def _serve_amounts(container: int, line: int, is_put: bool) -> int:
    while (claim := get(line, RING)) != 0:
        level, amount = get_float(container, LEVEL), get_float(claim, AMOUNT)
        if not select(is_put, get_float(container, CAPACITY) - level, level) >= amount:
            break
        after = select(is_put, level + amount, level - amount)
        if blocks.has(claim, blocks.WHOLE) & (level < LARGEST_EXACT) & (after >= LARGEST_EXACT):
            return blocks.PAST_INTEGERS
        blocks.put_float(container, LEVEL, after)
        claims.satisfy(claim)
    return 0


def _copy(source: int, target: int, cells: int) -> None:
    """A row has at least one cell, and often no more."""
    while True:
        cells -= 1
        put(target, cells, get(source, cells))
        if cells == 0:
            return


def _shelve(store: int, claim: int) -> bool:
    items, width = get(store, HELD), get(store, WIDTH)
    length = get(items, LENGTH)
    if get(items, FIRST) + length == get(items, lists.ROOM):
        rows = max(2 * length, lists.FEWEST_ROWS)
        if lists.new_rows(items, rows, 0, width, get(store, REFERENCES)) == 0:
            return False
    _copy(get(claim, VALUE), get(items, ROWS) + (get(items, FIRST) + length) * width, width)
    put(items, LENGTH, length + 1)
    return True


def _hand_out(store: int, claim: int) -> bool:
    items, width = get(store, HELD), get(store, WIDTH)
    if (box := heap.take(width, width, get(store, REFERENCES))) == 0:
        return False
    row, left = get(items, ROWS) + get(items, FIRST) * width, get(items, LENGTH) - 1
    _copy(row, box, width)
    heap.zero(row, row + get(store, REFERENCES))
    put(claim, VALUE, box)
    put(items, FIRST, select(left == 0, 0, get(items, FIRST) + 1))
    put(items, LENGTH, left)
    return True
