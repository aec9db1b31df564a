"""The binary tree of item numbers, along which all results merge, and how a run of items is cut to fit it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from gpusim.runtime.backends.base import floor_power_of_two
from gpusim.runtime.reduce.readings import Summary

Merged = TypeVar("Merged", bound=Summary)


class Node(NamedTuple):
    """Some items in a row, at every point."""

    start: int
    summary: Any
    """Their moments, or what a reading found."""
    values: np.ndarray | None
    """By point, item and column."""

    @property
    def end(self) -> int:
        return self.start + self.summary.count


class Stops(NamedTuple):
    """The counts at which a job may end: its total, and any at which a tolerance is tested."""

    total: int
    next_stop: Callable[[int], int] | None = None

    def limit_from(self, start: int, fewest: int) -> int:
        """The first stop at least `fewest` items from both `start` and the total, or else the total."""
        stop = start
        while self.next_stop and (stop := self.next_stop(stop)) <= self.total - fewest:
            if stop >= start + fewest:
                return stop
        return self.total

    def nodes(self, start: int, end: int) -> list[int]:
        """The sizes of the largest nodes that cover some items, and cross no stop.

        Each is a power of two, so that later items can merge with it. Only a job's very last need not be.
        """
        sizes = []
        while start < end:
            left = min(end, self.next_stop(start)) - start if self.next_stop else end - start
            is_last = end == self.total and not self.next_stop
            sizes.append(min(left if is_last else floor_power_of_two(left), start & -start or left))
            start += sizes[-1]
        return sizes


def roundest(low: int, high: int) -> int:
    """The number from `low` to `high` that has the most trailing zeros. Ending there makes for few nodes."""
    return high & -floor_power_of_two((low - 1) ^ high)


class Tree(Generic[Merged]):
    """Merges the summaries of nodes, given in order."""

    def __init__(self, finished: Iterable[Merged] = ()) -> None:
        self.finished = list(finished)

    def add(self, node: Merged) -> None:
        while self.finished and self.finished[-1].count == node.count:
            node = self.finished.pop().followed_by(node)
        self.finished.append(node)

    def total(self) -> Merged:
        return functools.reduce(lambda right, left: left.followed_by(right), reversed(self.finished))
