"""Indices, slices, ranges and tuples."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.intrinsics import Record, at_compile_time, fault, look_up, refuse
from gpusim.kernels.primitives import select, word


def checked_index(index: Any, length: int) -> int:
    if isinstance(index, float):
        refuse("an index must be an integer, not a float (a variable that ever holds a float stays one)")
    if not isinstance(index, int):
        refuse("an index must be an integer, not {}", index)
    position = select(index < 0, index + length, int(index))
    if word(position) >= word(length):
        fault("index {} is out of range for a length of {}", int(index), length)
    return position


def steps_between(start: int, stop: int, step: int) -> int:
    if step == 1:
        return max(0, stop - start)
    if step == 0:
        fault("a step must not be zero")
    distance = max(0, select(step > 0, stop - start, start - stop))
    return (distance + abs(step) - 1) // abs(step)


def resolve_slice(bounds: slice, length: int) -> tuple[int, int, int]:
    """The first index, the step and the count."""
    step = 1 if bounds.step is None else _whole(bounds.step)
    lowest, highest = select(step < 0, -1, 0), select(step < 0, length - 1, length)

    def clamp(bound: Any, default: int) -> int:
        if bound is None:
            return default
        return min(max(select(_whole(bound) < 0, bound + length, bound), lowest), highest)

    start = clamp(bounds.start, select(step < 0, highest, lowest))
    return start, step, steps_between(start, clamp(bounds.stop, select(step < 0, lowest, highest)), step)


def _whole(bound: Any) -> int:
    if not isinstance(bound, int):
        refuse("a range or a slice takes integers, not {}; int() converts a float", bound)
    return int(bound)


class Range(Record):
    noun = "a range"
    public = ("start", "step")
    interchangeable = True

    def __init__(self, start: int, step: int, count: int) -> None:
        self.start, self.step, self.count = start, step, count

    def __len__(self) -> int:
        return self.count

    def at(self, position: int) -> int:
        return self.start + position * self.step

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            first, step, count = resolve_slice(index, self.count)
            return Range(self.at(first), step * self.step, count)
        return self.at(checked_index(index, self.count))


def make_range(start: int, stop: int | None = None, step: int = 1) -> Range:
    first, last = (0, _whole(start)) if stop is None else (_whole(start), _whole(stop))
    return Range(first, _whole(step), steps_between(first, last, step))


def tuple_item(items: tuple[Any, ...], position: int) -> Any:
    """An item at a position that is in range, and known only at run time."""
    if at_compile_time(all_constant_numbers, items):
        return look_up(items, position)
    for candidate, item in enumerate(items[:-1]):
        if position == candidate:
            return item
    return items[-1]


class OneOf(Record):
    """A function or a law from a list, picked at run time."""

    noun = "a choice from a list"
    interchangeable = True

    def __init__(self, options: tuple[Any, ...], position: int) -> None:
        self.options, self.position = options, position

    def apply(self, use: Callable[[Any], Any]) -> Any:
        for candidate, option in enumerate(self.options[:-1]):
            if self.position == candidate:
                return use(option)
        return use(self.options[-1])

    def __call__(self, *arguments: Any) -> Any:
        return self.apply(lambda function: function(*arguments))


def dict_item(entries: tuple[tuple[Any, Any], ...], wanted: Any) -> Any:
    """The value of a key that is known only at run time."""
    for key, value in entries:
        if key == wanted:
            return value
    fault("the dict has no key {}", wanted)


def all_constant_numbers(items: tuple[Any, ...]) -> bool:
    return all(isinstance(item, int | float) for item in items)
