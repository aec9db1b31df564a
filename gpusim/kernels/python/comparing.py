"""Equality and order of sequences, item by item."""

from typing import Any

from gpusim.kernels.declarations import compare_or_fault, equals, same_block
from gpusim.kernels.intrinsics import for_each, rarely, refuse
from gpusim.kernels.python.sequences import item_at


def matches(item: Any, wanted: Any) -> bool:
    """As in Python's containers, an object matches itself without being asked."""
    return same_block(item, wanted) or equals(item, wanted)


def contains(wanted: Any, items: Any) -> bool:
    if hasattr(items, "iloc"):
        refuse("`in` looks at a Series' labels; use its .values")
    is_found = False

    def visit(item: Any) -> bool:
        nonlocal is_found
        is_found = matches(item, wanted)
        return is_found

    for_each(items, visit)
    return is_found


def _first_difference(first: Any, second: Any) -> int:
    position, length = 0, min(len(first), len(second))
    while position < length and matches(item_at(first, position), item_at(second, position)):
        position += 1
    return position


def are_equal(first: Any, second: Any) -> bool:
    if len(first) != len(second):
        return False
    if isinstance(first, tuple) and isinstance(second, tuple):
        return all(matches(a, b) for a, b in zip(first, second, strict=True))
    return _first_difference(first, second) == len(first)


def ties(a: Any, b: Any) -> bool:
    return same_block(a, b) or compare_or_fault("==", a, b)


def in_order(symbol: str, a: Any, b: Any) -> bool:
    return compare_or_fault(symbol, a, b)


def in_order_by_float(symbol: str, a: float, b: float, after_a: Any, after_b: Any) -> bool:
    """For one lane. Floats seldom tie, so the branch is predicted, and the rest is seldom read."""
    return in_order(symbol, after_a, after_b) if rarely(a == b) else in_order(symbol, a, b)


def are_in_order(symbol: str, first: Any, second: Any) -> bool:
    if (position := _first_difference(first, second)) < min(len(first), len(second)):
        return compare_or_fault(symbol, item_at(first, position), item_at(second, position))
    return compare_or_fault(symbol, len(first), len(second))
