"""The moments of a run of items, on the host."""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs.fold import fold
from gpusim.kernels.moments import Layout, pair_count, row_length
from gpusim.runtime.backends.base import Stop, address_of
from gpusim.runtime.backends.cpu import CpuKernel

FOLD_WORDS = 7

_per_thread = threading.local()


def fold_rows(layout: Layout, address: int, points: int, items: int, unit: int, gap: int) -> np.ndarray:
    """A row for each point, from its rows of `unit` items on the host. Points are `gap` rows apart."""
    if not hasattr(_per_thread, "fold"):
        _per_thread.fold = CpuKernel(program.find(fold, None, FOLD_WORDS, None)[0], 1, [], Stop(0))
    rows = np.empty((points, row_length(layout)))
    _per_thread.fold.launch(points, (address, address_of(rows), *layout, items, unit, gap))
    return rows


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

    def as_moments(self) -> Moments:
        """A node of a job with tallies has this method too."""
        return self

    def followed_by(self, right: Moments) -> Moments:
        """The run on the right is no longer than this one."""
        pairs = np.concatenate((self.rows, right.rows), axis=1)
        return _folded(self.layout, pairs, self.count + right.count, self.count)


def _folded(layout: Layout, partials: np.ndarray, items: int, unit: int) -> Moments:
    rows = fold_rows(layout, address_of(partials), len(partials), items, unit, -(-items // unit))
    return Moments(layout, items, rows)


def moments_of(values: np.ndarray) -> Moments:
    """The mean and second moment of each row of `values`, as a kernel would sum them."""
    partials = np.zeros((*values.shape, 2))
    partials[..., 0] = values
    return _folded(Layout(1, 2), partials, values.shape[1], 1)
