"""The moments of a run of items, on the host."""

from __future__ import annotations

import functools
import threading
from dataclasses import dataclass

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs.reduce import fold
from gpusim.kernels.moments import Layout, pair_count
from gpusim.runtime.backend import Stop, address_of
from gpusim.runtime.cpu import CpuKernel

FOLD_WORDS = 7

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
    row: np.ndarray

    def central(self, order: int) -> np.ndarray:
        """Each column's mean for order 1, and else its central moment."""
        return self.row[(order - 1) * self.layout.columns : order * self.layout.columns]

    def co_moments(self) -> np.ndarray | None:
        """The matrix of mean products of deviations, unless there were too many columns to keep it."""
        columns = self.layout.columns
        if columns > 1 and not pair_count(self.layout):
            return None
        matrix = np.diag(self.central(2))
        later, earlier = np.tril_indices(columns, -1)
        matrix[later, earlier] = matrix[earlier, later] = self.row[columns * self.layout.order :]
        return matrix

    def followed_by(self, right: Moments) -> Moments:
        """The run on the right is no longer than this one."""
        rows, count = np.concatenate((self.row, right.row)), self.count + right.count
        cpu_fold().launch(1, (address_of(rows), *self.layout, count, self.count, 1, 2))
        return Moments(self.layout, count, rows[: len(self.row)])


class Tree:
    """Merges chunks, given in order, along the binary tree of item numbers."""

    def __init__(self) -> None:
        self.finished: list[Moments] = []

    def add(self, chunk: Moments) -> None:
        while self.finished and self.finished[-1].count == chunk.count:
            chunk = self.finished.pop().followed_by(chunk)
        self.finished.append(chunk)

    def total(self) -> Moments:
        return functools.reduce(lambda right, left: left.followed_by(right), reversed(self.finished))
