"""The moments of a run of items, on the host."""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs.reduce import fold
from gpusim.kernels.moments import Layout, pair_count, row_length
from gpusim.runtime.backend import Stop, address_of
from gpusim.runtime.cpu import CpuKernel

FOLD_WORDS = 8

_per_thread = threading.local()


@functools.cache
def fold_program() -> program.Program:
    return program.find(fold, None, FOLD_WORDS, None)[0]


def cpu_fold() -> CpuKernel:
    if not hasattr(_per_thread, "fold"):
        _per_thread.fold = CpuKernel(fold_program(), 1, [], Stop(0))
    return _per_thread.fold


@dataclass(frozen=True, eq=False)
class Moments:
    layout: Layout
    count: int
    rows: np.ndarray
    """One for each point of a sweep."""

    def central(self, order: int) -> np.ndarray:
        """By point and column: the mean for order 1, and else the central moment."""
        return self.rows[:, (order - 1) * self.layout.columns : order * self.layout.columns]

    @property
    def lone(self) -> list[float] | None:
        """The row, if it has the only column of the only point. Floats are quicker than arrays of one."""
        return self.rows.tolist()[0] if self.rows.size == self.layout.order else None

    def co_moments(self, points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray | None:
        """Mean products of two columns' deviations, unless there were too many columns to keep them."""
        columns, low, high = self.layout.columns, np.minimum(first, second), np.maximum(first, second)
        if not pair_count(self.layout) and np.any(low != high):
            return None
        paired = columns * self.layout.order + high * (high - 1) // 2 + low
        return self.rows[points, np.where(low == high, columns + low, paired)]

    def followed_by(self, right: Moments) -> Moments:
        """The run on the right is no longer than this one."""
        pairs = np.concatenate((self.rows, right.rows), axis=1)
        return _folded(self.layout, pairs, self.count + right.count, self.count)


def _folded(layout: Layout, partials: np.ndarray, items: int, unit: int) -> Moments:
    rows = np.empty((len(partials), row_length(layout)))
    words = (address_of(partials), address_of(rows), *layout, items, unit, 1, -(-items // unit))
    cpu_fold().launch(len(rows), words)
    return Moments(layout, items, rows)


def moments_of(values: np.ndarray) -> Moments:
    """The mean and second moment of each row of `values`, as a kernel would sum them."""
    partials = np.zeros((*values.shape, 2))
    partials[..., 0] = values
    return _folded(Layout(1, 2), partials, values.shape[1], 1)


class Tree:
    """Merges chunks, given in order, along the binary tree of item numbers."""

    def __init__(self, finished: Iterable[Moments] = ()) -> None:
        self.finished = list(finished)

    def add(self, chunk: Moments) -> None:
        while self.finished and self.finished[-1].count == chunk.count:
            chunk = self.finished.pop().followed_by(chunk)
        self.finished.append(chunk)

    def total(self) -> Moments:
        return functools.reduce(lambda right, left: left.followed_by(right), reversed(self.finished))
