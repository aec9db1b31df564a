"""`heapq`. A list's order is visible, so each step is CPython's (Knuth, 5.2.3, exercise 18)."""

from typing import Any

from gpusim.kernels.intrinsics import fault
from gpusim.kernels.python.lists import List, Rows, changing_list


def _rise(items: Rows, top: int, position: int, item: Any) -> None:
    while position > top:
        parent = items.at((position - 1) >> 1)
        if not item < parent:
            break
        items.put(position, parent)
        position = (position - 1) >> 1
    items.put(position, item)


def _sink(items: Rows, top: int, item: Any) -> None:
    """Move the smaller child up all the way to a leaf, and let the item rise from there."""
    position, length = top, items.length
    while (child := 2 * position + 1) < length:
        if child + 1 < length:
            child += not items.at(child) < items.at(child + 1)
        items.put(position, items.at(child))
        position = child
    _rise(items, top, position, item)


def _least(items: List) -> Any:
    if len(items) == 0:
        fault("the heap is empty")
    return items.at(0)


def push(heap: Any, item: Any) -> None:
    changing_list(heap).add(item)
    _rise(heap.view(), 0, len(heap) - 1, item)


def pop(heap: Any) -> Any:
    least, last = _least(changing_list(heap)), heap.pop()
    if len(heap) > 0:
        _sink(heap.view(), 0, last)
    return least


def replace(heap: Any, item: Any) -> Any:
    least = _least(changing_list(heap))
    _sink(heap.view(), 0, item)
    return least


def push_and_pop(heap: Any, item: Any) -> Any:
    return replace(heap, item) if len(changing_list(heap)) > 0 and heap.at(0) < item else item


def arrange(heap: Any) -> None:
    position = len(changing_list(heap)) >> 1
    while position > 0:
        position -= 1
        _sink(heap.view(), position, heap.at(position))
