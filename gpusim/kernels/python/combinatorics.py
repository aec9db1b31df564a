"""The functions of `itertools` that pick tuples of items, in the order of the items' positions."""

from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import constant, refuse
from gpusim.kernels.primitives import select
from gpusim.kernels.python.arrays import Array
from gpusim.kernels.python.functions import whole
from gpusim.kernels.python.lists import as_tuple
from gpusim.kernels.python.sequences import Range, item_at

Positions = tuple[int, ...]
LONGEST_TUPLE = 64


def _pool(iterable: Any) -> Any:
    """The items as they are at the call, whatever then happens to their container."""
    if not isinstance(iterable, Array):
        return iterable if isinstance(iterable, Range) else as_tuple(iterable)
    return iterable.copy() if iterable.is_own and iterable.ndim == 1 else iterable


def _length(length: Any, what: str) -> int:
    length = constant(whole(length), what)
    require(length >= 0, what + " must not be negative, but is {}", length)
    if length > LONGEST_TUPLE:
        refuse(what + " must be at most 64")
    return length


def _odometer(sizes: Positions) -> Any:
    """Every tuple of digits below these sizes. The last digit turns fastest."""
    digits, is_over = tuple([0 for _ in sizes]), False
    for size in sizes:
        is_over |= size <= 0
    while not is_over:
        yield digits
        turned: Positions = ()
        carry = True
        for place in tuple(range(len(sizes)))[::-1]:
            digit = digits[place] + carry
            carry = digit == sizes[place]
            turned = (select(carry, 0, digit), *turned)
        digits, is_over = turned, carry


def _products(pools: tuple[Any, ...]) -> Any:
    for digits in _odometer(tuple([len(pool) for pool in pools])):
        yield tuple([item_at(pool, digits[place]) for place, pool in enumerate(pools)])


def product(*iterables: Any, repeat: int = 1) -> Any:
    pools = tuple([_pool(iterable) for iterable in iterables])
    copies = tuple(range(_length(repeat, "the `repeat` of product()")))
    return _products(tuple([pool for _ in copies for pool in pools]))


def _permutations(pool: Any, places: Positions) -> Any:
    """A digit counts among the items that the places before it have left (Lehmer's code)."""
    for digits in _odometer(tuple([len(pool) - place for place in places])):
        positions: Positions = ()
        for digit in digits[::-1]:
            positions = (digit, *[later + (later >= digit) for later in positions])
        yield tuple([item_at(pool, position) for position in positions])


def permutations(iterable: Any, r: int | None = None) -> Any:
    pool = _pool(iterable)
    length = _length(len(pool) if r is None else r, "the length of each of the permutations")
    return _permutations(pool, tuple(range(length)))


def _combinations(pool: Any, places: Positions) -> Any:
    positions, spare = places, len(pool) - len(places)
    is_over = spare < 0
    while not is_over:
        yield tuple([item_at(pool, position) for position in positions])
        # The last position with room moves up by one, and those after it follow on.
        moving, shift = -1, 0
        for place in places:
            has_room = positions[place] - place < spare
            moving, shift = (
                select(has_room, place, moving),
                select(has_room, positions[place] - place + 1, shift),
            )
        positions = tuple([select(place < moving, positions[place], place + shift) for place in places])
        is_over = moving < 0


def combinations(iterable: Any, r: int) -> Any:
    return _combinations(_pool(iterable), tuple(range(_length(r, "the length of each of the combinations"))))
