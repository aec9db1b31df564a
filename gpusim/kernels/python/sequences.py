"""Indices, slices, ranges and tuples."""

from typing import Any

from gpusim.kernels.intrinsics import Record, at_compile_time, fault, look_up, may_be_huge
from gpusim.kernels.primitives import select, signed, word
from gpusim.kernels.python.numbers import as_integer

LONGEST_RANGE = 2**63 - 1
"""No loop lives to take so many items, and Python's `len` refuses more."""


def checked_index(index: Any, length: int) -> int:
    index = as_integer(
        index, "an index must be an integer, not {} (a variable that ever holds a float stays one)"
    )
    position = select(index < 0, index + length, index)
    if word(position) >= word(length):
        fault("index {} is out of range for a length of {}", index, length)
    return position


def steps_between(start: int, stop: int, step: int) -> int:
    """The length of a range, cut at `LONGEST_RANGE`. Its ends may be over 2^63 apart."""
    if step == 1:
        has_wrapped = may_be_huge(start, stop) & ((stop < start) != (stop - start < 0))
        return select(has_wrapped, select(start < stop, LONGEST_RANGE, 0), max(0, stop - start))
    if step == 0:
        fault("a step must not be zero")
    low, high = select(step > 0, start, stop), select(step > 0, stop, start)
    count = select(low < high, (word(high - low) - 1) // word(abs(step)) + 1, word(0))
    return signed(min(count, word(LONGEST_RANGE)))


def resolve_slice(bounds: Any, length: int) -> tuple[int, int, int]:
    """The first index, the step and the count."""
    step = 1 if bounds.step is None else whole_bound(bounds.step)
    lowest, highest = select(step < 0, -1, 0), select(step < 0, length - 1, length)

    def clamp(bound: Any, default: int) -> int:
        if bound is None:
            return default
        bound = whole_bound(bound)
        return min(max(select(bound < 0, bound + length, bound), lowest), highest)

    start = clamp(bounds.start, select(step < 0, highest, lowest))
    return start, step, steps_between(start, clamp(bounds.stop, select(step < 0, lowest, highest)), step)


def whole_bound(bound: Any) -> int:
    return as_integer(bound, "a range or a slice takes integers, not {}; int() converts a float")


class Span(Record):
    """Stands for `slice(start, stop)`."""

    step = None

    def __init__(self, start: int, stop: int | None) -> None:
        self.start, self.stop = start, stop


class Range(Record):
    noun, brackets = "a range", ("[", "]")
    stands_for: Any = range
    public = ("start", "step")
    interchangeable = True

    def __init__(self, start: int, step: int, count: int) -> None:
        self.start, self.step, self.count = start, step, count

    def __len__(self) -> int:
        return self.count

    def at(self, position: int) -> int:
        return self.start + position * self.step

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Range):
            return False
        is_alike = (self.start == other.start) & ((self.count == 1) | (self.step == other.step))
        return (self.count == other.count) & ((self.count == 0) | is_alike)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            first, step, count = resolve_slice(index, self.count)
            return Range(self.at(first), step * self.step, count)
        return self.at(checked_index(index, self.count))


def make_range(start: int, stop: int | None = None, step: int = 1) -> Range:
    first, last = (0, whole_bound(start)) if stop is None else (whole_bound(start), whole_bound(stop))
    return Range(first, whole_bound(step), steps_between(first, last, whole_bound(step)))


def tuple_item(items: tuple[Any, ...], position: int) -> Any:
    """An item at a position that is in range, and known only at run time."""
    if at_compile_time(all_constant_numbers, items):
        return look_up(items, position)
    for candidate, item in enumerate(items[:-1]):
        if position == candidate:
            return item
    return items[-1]


def item_at(items: Any, position: int) -> Any:
    """An item of any sequence, unchecked."""
    return items[position] if isinstance(items, tuple) else items.at(position)


def all_constant_numbers(items: tuple[Any, ...]) -> bool:
    return all(isinstance(item, int | float) for item in items)
