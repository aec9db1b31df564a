"""`sorted`, and the functions of `heapq` and `bisect` that sort or search a sequence."""

from typing import Any

from gpusim.kernels.declarations import (
    are_numbers,
    has_own_order,
    here,
    is_fixable,
    is_generator,
    is_in_heap,
    note_items,
)
from gpusim.kernels.intrinsics import Record, fault, is_constant, rehearse
from gpusim.kernels.python import heaps
from gpusim.kernels.python.arrays import Array, from_values
from gpusim.kernels.python.iteration import Map
from gpusim.kernels.python.listed import listed
from gpusim.kernels.python.lists import List, changing_list, sliced
from gpusim.kernels.python.sequences import Span, item_at, whole_bound


def _is_row_of_numbers(items: Any) -> bool:
    if isinstance(items, Array):
        return items.ndim == 1 and is_fixable(len(items))
    return isinstance(items, tuple) and len(items) > 0 and are_numbers(items)


def sorted_list(iterable: Any, /, *, key: Any = None, reverse: bool = False) -> Any:
    """A fixed number of numbers are sorted in an array, which keeps lanes in step."""
    if is_in_heap() or key is not None or not is_constant(reverse) or not _is_row_of_numbers(iterable):
        items = List(iterable)
        items.sort(key=key, reverse=reverse)
        return items
    array = from_values(iterable)
    note_items(array, iterable)
    array.sort()
    if len(array) > 1 and array.at(len(array) - 1) != array.at(len(array) - 1):
        fault("NaN cannot be sorted")
    return listed(array[::-1] if reverse else array, here(), ("list",))


def smallest_few(n: int, iterable: Any, key: Any = None) -> Any:
    return _first_few(n, iterable, key, False)


def largest_few(n: int, iterable: Any, key: Any = None) -> Any:
    return _first_few(n, iterable, key, True)


def _first_few(n: int, iterable: Any, key: Any, reverse: bool) -> Any:
    items, n = List(iterable), max(0, whole_bound(n))
    if n > 0 and items.is_ever_filled():
        rank = key or (lambda item: item)
        is_sorted = (n != 1) & (n >= len(items)) & (not (is_generator(iterable) or hasattr(iterable, "take")))
        if has_own_order(rehearse(lambda: rank(items.at(0)))) and not is_sorted:
            return _few_by_heap(n, items, rank, reverse)
        items.sort(key=key, reverse=reverse)
    return sliced(items, Span(0, n))


class _Reversed(Record):
    interchangeable = True

    def __init__(self, entry: Any) -> None:
        self.entry = entry

    def __lt__(self, other: "_Reversed") -> bool:
        return other.entry < self.entry


def _few_by_heap(n: int, items: List, rank: Any, is_largest: bool) -> List:
    """CPython's steps, which show if two items tie and are not equal. A heap has the worst on top."""
    kept, position = List(), 0
    while position < len(items):
        item = items.at(position)
        entry = (rank(item), -position if is_largest else position, item)
        held = entry if is_largest else _Reversed(entry)
        position += 1
        if position <= n:
            kept.add(held)
            if position == min(n, len(items)):
                heaps.arrange(kept)
        elif is_largest:
            if entry[0] > kept.at(0)[0] if n == 1 else kept.at(0)[0] < entry[0]:
                heaps.replace(kept, held)
        elif entry[0] < kept.at(0).entry[0]:
            heaps.replace(kept, held)
    entries = kept if is_largest else List(Map(lambda held: held.entry, kept))
    entries.sort(reverse=is_largest)
    return List(Map(lambda entry: entry[2], entries))


def _place(a: Any, x: Any, lo: int, hi: int | None, key: Any, is_last: bool) -> int:
    low, high = whole_bound(lo), len(a) if hi is None else whole_bound(hi)
    if (low < 0) | (high > len(a)):
        fault("a search from {} to {} leaves a list of {}", low, high, len(a))
    while low < high:
        middle = (low + high) >> 1
        probe = item_at(a, middle) if key is None else key(item_at(a, middle))
        if not x < probe if is_last else probe < x:
            low = middle + 1
        else:
            high = middle
    return low


def first_place(a: Any, x: Any, lo: int = 0, hi: int | None = None, *, key: Any = None) -> int:
    return _place(a, x, lo, hi, key, False)


def last_place(a: Any, x: Any, lo: int = 0, hi: int | None = None, *, key: Any = None) -> int:
    return _place(a, x, lo, hi, key, True)


def insert_first(a: Any, x: Any, lo: int = 0, hi: int | None = None, *, key: Any = None) -> None:
    changing_list(a).insert(_place(a, x if key is None else key(x), lo, hi, key, False), x)


def insert_last(a: Any, x: Any, lo: int = 0, hi: int | None = None, *, key: Any = None) -> None:
    changing_list(a).insert(_place(a, x if key is None else key(x), lo, hi, key, True), x)
