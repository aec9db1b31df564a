"""Reduces one chunk of items to its moments, on one device."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler.program import Program
from gpusim.kernels.jobs.reduce import tree_levels
from gpusim.kernels.moments import Layout, row_length
from gpusim.runtime.backend import Device, Faulted, Kernel, Stop, floor_power_of_two
from gpusim.runtime.cpu import CpuKernel
from gpusim.runtime.moments import Moments, cpu_fold, fold_program

REDUCE_WORDS = 4
LARGEST_BUFFER = 2**25
GPU_FAN_IN = 32


class Job(NamedTuple):
    """The argument of the `reduce` kernel."""

    evaluate: Callable[[Any, int], Any]
    task: Any
    order: int
    keeps: bool = False
    scales: np.ndarray | None = None


class Chunk(NamedTuple):
    moments: Moments
    values: np.ndarray | None


class ItemFailed(Exception):
    def __init__(self, item: int, fault: Faulted) -> None:
        self.item, self.fault = item, fault


def layout_of(program: Program, job: Job) -> Layout:
    """A function that faults on every path has no outputs."""
    return Layout(program.outputs.columns if program.outputs else 1, job.order)


class Reducer:
    def __init__(self, program: Program, job: Job, arguments: list[Any], device: Device, stop: Stop) -> None:
        self.device, self.keeps, self.layout = device, job.keeps, layout_of(program, job)
        self.kernel = device.load(program, arguments, stop)
        self.gpu_fold = device.load(fold_program(), [], stop) if device.is_gpu else None
        self.cells = row_length(self.layout)
        fitting = floor_power_of_two(LARGEST_BUFFER / (8 * self.cells))
        self.workers = min(device.capacity, self.kernel.most_workers, fitting)
        self.smallest = min(device.wave, self.workers)
        self.largest = self.workers << (tree_levels(self.layout) - 1)
        if job.keeps:
            self.largest = min(self.largest, floor_power_of_two(LARGEST_BUFFER / (8 * self.layout.columns)))
        self.partials = device.allocate(8 * self.cells * self.workers)

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        """A chunk is a node of the tree: an aligned power of two, or all that is left of one."""
        size = min(floor_power_of_two(wanted + wanted // 2), self.largest, start & -start or self.largest)
        if limit - start < size and limit - start > self.workers:
            size = floor_power_of_two(limit - start)
        return min(start + size, limit)

    def run(self, start: int, end: int) -> Chunk:
        try:
            return self._reduce(start, end)
        except Faulted as fault:
            raise self._lowest_failure(start, end, fault) from None

    def _reduce(self, start: int, end: int) -> Chunk:
        device, count = self.device, end - start
        # On the CPU, long runs are cheaper than many rows. On a GPU, many threads come first.
        busy = self.workers if device.is_gpu or count & (count - 1) else self.smallest
        run = min(max(1, count // busy), 1 << (tree_levels(self.layout) - 1))
        rows = count // run
        assert rows <= self.workers
        values = np.empty((count, self.layout.columns)) if self.keeps else None
        kept = device.allocate(values.nbytes) if values is not None else self.partials
        self.kernel.launch(rows, (start, run, self.partials.address, kept.address))
        self._fold(self.gpu_fold or cpu_fold(), rows, run)
        row = np.empty(self.cells)
        device.receive(self.partials, row)
        if values is not None:
            device.receive(kept, values)
        return Chunk(Moments(self.layout, count, row), values)

    def _fold(self, kernel: Kernel, rows: int, run: int) -> None:
        step = 1
        while step < rows:
            span = step * GPU_FAN_IN if self.device.is_gpu else rows
            kernel.launch(
                -(-rows // span), (self.partials.address, *self.layout, rows * run, run, step, span)
            )
            step = span

    def _lowest_failure(self, start: int, end: int, fault: Faulted) -> ItemFailed:
        """Halve the chunk, so that the report is the same whichever worker met a fault first."""
        if isinstance(self.kernel, CpuKernel):
            self.kernel.is_muted = True
        while end - start > 1:
            middle = start + floor_power_of_two(end - start - 1)
            try:
                self._reduce(start, middle)
                start = middle
            except Faulted:
                end = middle
        try:
            self._reduce(start, end)
        except Faulted as own:
            fault = own
        return ItemFailed(start, fault)
