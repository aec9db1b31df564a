"""Shows each function to whoever is watching, after each step of compiling it. By default nobody is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum

from gpusim.compiler.ir import Function


class Stage(IntEnum):
    """In order. An outlined function stops at PRUNED, and only a sweep's program is TABULATED."""

    TRACED = 0
    COUNTED = 1
    PRUNED = 2
    ALLOCATED = 3
    COALESCED = 4
    TABULATED = 5


Watcher = Callable[[Function, Stage], object]

watchers: list[Watcher] = []


def reached(function: Function, stage: Stage) -> None:
    for watcher in watchers:
        watcher(function, stage)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Later passes change a function in place, so a watcher must take what it needs at once."""
    watchers.append(watcher)
    try:
        yield
    finally:
        watchers.remove(watcher)
