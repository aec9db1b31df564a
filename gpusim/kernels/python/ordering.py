"""Sorting and searching."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.declarations import are_numbers
from gpusim.kernels.intrinsics import Record, fault, load, refuse, store, workspace
from gpusim.kernels.primitives import routine, select, signed


def sort(array: Any) -> None:
    """NaNs go last."""

    def exchange(i: int, j: int) -> None:
        low, high = array.at(i), array.at(j)
        swap = (high < low) | (low != low)
        array.put(i, select(swap, high, low))
        array.put(j, select(swap, low, high))

    each_exchange(len(array), exchange)


def each_exchange(length: int, exchange: Callable[[int, int], None]) -> None:
    """The pairs of positions that Batcher's merge exchange puts in order (Knuth, 5.2.2 M).

    They do not depend on the data, so lanes and CUDA threads stay in step.
    """
    top = 1
    while 2 * top < length:
        top *= 2
    bit = top
    while bit > 0:
        span, wanted, distance = top, 0, bit
        while distance > 0:
            for i in range(length - distance):
                if i & bit == wanted:
                    exchange(i, i + distance)
            span, wanted, distance = span >> 1, bit, span - bit
        bit >>= 1


def insertion_point(array: Any, value: Any, side: str = "left") -> int:
    """A binary search whose number of steps depends on the length alone."""
    if side not in ("left", "right"):
        refuse("side must be 'left' or 'right'")
    first, left = 0, len(array)
    while left > 0:
        half = (left + 1) >> 1
        probe = array.at(first + half - 1)
        if side == "left":
            is_past = (probe < value) | ((value != value) & (probe == probe))
        else:
            is_past = (probe <= value) | (value != value)
        first += select(is_past, half, 0)
        left -= half
    return first


def _merge(source: Any, target: Any, start: int, middle: int, end: int, rank: Callable[[Any], Any]) -> bool:
    """Merge two runs from both ends at once, and say whether the ends met, as they do for a total order.

    The lengths differ by 1 at most, so neither end can leave its run, and no step needs a branch.
    """
    left, right, last_left, last_right, front, back = start, middle, middle - 1, end - 1, start, end - 1
    while front < back:
        takes_right = bool(rank(source.at(right)) < rank(source.at(left)))
        takes_left = bool(rank(source.at(last_right)) < rank(source.at(last_left)))
        target.put(front, source.at(select(takes_right, right, left)))
        target.put(back, source.at(select(takes_left, last_left, last_right)))
        left, right, front = left + (not takes_right), right + takes_right, front + 1
        last_left, last_right, back = last_left - takes_left, last_right - (not takes_left), back - 1
    if front == back:
        target.put(front, source.at(select(left <= last_left, left, right)))
    return (left <= last_left + 1) & (right <= last_right + 1)


def _merge_level(source: Any, target: Any, length: int, level: int, rank: Callable[[Any], Any]) -> bool:
    """Turn 2^level sorted runs, as equal in length as can be, into half as many."""
    is_ordered, mark = True, 0
    while mark < length << level:
        start, middle, end = mark >> level, (mark + length) >> level, (mark + 2 * length) >> level
        is_ordered, mark = is_ordered & _merge(source, target, start, middle, end, rank), mark + 2 * length
    return is_ordered


def _levels(length: int) -> int:
    level = 0
    while 1 << level < length:
        level += 1
    return level


def merge_sort(items: Any, rank: Callable[[Any], Any]) -> None:
    """Sort a list stably, by merging ever longer runs. For a total order that is Python's result."""
    length, spare = len(items), items.twin()
    for position in range(length):
        _require_orderable(rank(items.at(position)))
    level = _levels(length)
    while level > 0:
        is_ordered = _merge_level(items.view(), spare.view(), length, level, rank)
        if len(items) != length:
            fault("a list was changed while it was being sorted")
        if not is_ordered:
            fault("the items cannot be sorted, since `<` does not put them in one order; sort by a key")
        items.trade_rows(spare)
        level -= 1


class _Cells(Record):
    interchangeable = True

    def __init__(self, first: int, dtype: str) -> None:
        self.first, self.dtype = first, dtype

    def at(self, position: int) -> Any:
        return load(workspace(), self.dtype, self.first + position)

    def put(self, position: int, value: Any) -> None:
        store(workspace(), self.dtype, self.first + position, value)


def _sort_numbers(first: int, length: int, spare: int, dtype: str) -> int:
    """1 if there is a NaN. One copy of it serves all of a program's lists of numbers."""
    source, target, level = _Cells(first, dtype), _Cells(spare, dtype), _levels(length)
    for position in range(length):
        if source.at(position) != source.at(position):
            return 1
    while level > 0:
        _merge_level(source, target, length, level, lambda number: number)
        source, target, level = target, source, level - 1
    return heap.move(source.first, first, length)


@routine
def sort_floats(rows: int, start: int, length: int, spare: int) -> int:
    return _sort_numbers(signed(rows) + start, length, signed(spare), "float64")


@routine
def sort_integers(rows: int, start: int, length: int, spare: int) -> int:
    return _sort_numbers(signed(rows) + start, length, signed(spare), "int64")


def _require_orderable(rank: Any) -> None:
    """What Python makes of a NaN depends on the steps of its own algorithm."""
    for part in rank if isinstance(rank, tuple) else (rank,):
        if are_numbers((part,)) and part != part:
            fault("NaN cannot be sorted")
