"""Prints the containers whose length only a run can tell."""

from typing import Any

from gpusim.kernels.declarations import is_generator, show
from gpusim.kernels.intrinsics import Record, for_each
from gpusim.kernels.python.arrays import Array
from gpusim.kernels.python.dicts import Mapping
from gpusim.kernels.python.lists import Tuple

LONGEST_PRINTED_ARRAY = 16


class Joined(Record):
    """The result of `str.join`, or of a string times a number."""

    interchangeable = True
    brackets = ("", "")

    def __init__(self, items: Any, separator: str) -> None:
        # A generator may draw, so it must run whether or not anything is printed.
        self.items, self.separator = (
            Tuple(items) if is_generator(items) or hasattr(items, "take") else items,
            separator,
        )


class Repeated(Joined):
    def __init__(self, text: Any, times: int) -> None:
        self.text, self.items, self.separator = text, range(times), ""


def show_items(container: Any, depth: int) -> None:
    is_array = isinstance(container, Array) and container.stands_for not in (list, tuple)
    is_text, count = isinstance(container, Joined), 0

    def visit(item: Any, *value: Any) -> bool:
        nonlocal count
        if count > 0:
            print(end=container.separator if is_text else " " if is_array else ", ")
        count += 1
        if is_array and count > LONGEST_PRINTED_ARRAY:
            print(end="...")
            return True
        show(container.text if isinstance(container, Repeated) else item, depth, "", not is_text)
        if value:
            print(end=": ")
            show(value[0], depth)
        return False

    print(end=container.brackets[0])
    if isinstance(container, Mapping):
        container.any_item(visit)
    else:
        for_each(container.items if is_text else container, visit)
    print(end=container.brackets[1])
