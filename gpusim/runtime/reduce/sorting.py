"""Runs a launch so that the items which end early share waves, and the long ones fill the other waves."""

from __future__ import annotations

import ctypes
from typing import NamedTuple

import numpy as np

from gpusim.compiler.llvm.steering import Steering
from gpusim.kernels.moments import Layout, row_length
from gpusim.runtime.backends.base import Interrupted, address_of
from gpusim.runtime.backends.cpu import ROOM, CpuKernel
from gpusim.runtime.reduce.moments import fold_rows


class Launch(NamedTuple):
    """The number of workers, and then the words that the kernel `reduce` takes."""

    workers: int
    table: int
    runs: int
    ids: int
    first: int
    run: int
    partials: int
    values: int

    @property
    def items(self) -> int:
        return self.workers * self.run

    def on(self, kernel: CpuKernel) -> None:
        kernel.launch(self.workers, self[1:])


class Sorter:
    def __init__(self, kernel: CpuKernel, layout: Layout) -> None:
        self.kernel, self.layout, self.rows = kernel, layout, np.empty(0)

    def has_room_for(self, launch: Launch) -> bool:
        return 8 * launch.items * row_length(self.layout) <= ROOM

    def find_long_items(self, launch: Launch, turns: int) -> np.ndarray:
        """For each item, whether it still runs after that many turns."""
        is_long = np.zeros(launch.items, bool)
        self._run_singly(launch, Steering(marks=address_of(is_long), turns=turns))
        return is_long

    def run(self, launch: Launch, turns: int) -> None:
        order = np.argsort(self.find_long_items(launch, turns), kind="stable")
        try:
            self._run_singly(launch, Steering(order=address_of(order)))
        except Interrupted as unfinished:
            if report := unfinished.report:
                worker, item = divmod(int(order[report.worker]), launch.run)
                unfinished.report = report._replace(worker=worker, item=item)
            raise
        rows = fold_rows(self.layout, address_of(self.rows), launch.workers, launch.run, 1, launch.run)
        ctypes.memmove(launch.partials, address_of(rows), rows.nbytes)

    def _run_singly(self, launch: Launch, steering: Steering) -> None:
        """Each item gets a worker and a row of its own."""
        if len(self.rows) < (cells := launch.items * row_length(self.layout)):
            self.rows = np.empty(cells)
        runs, rows = launch.runs * launch.run, address_of(self.rows)
        with self.kernel.steered(steering):
            launch._replace(workers=launch.items, runs=runs, run=1, partials=rows).on(self.kernel)
