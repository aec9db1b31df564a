"""Reduces one chunk of a job to its moments, on one device.

A job's places are numbered item by item, and within an item point by point. A chunk is a node of the
tree of items at every point or, where that would take too long, one item at some of the points.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gpusim.kernels.jobs.reduce import tree_levels
from gpusim.kernels.moments import row_length
from gpusim.runtime.backend import Buffer, Device, Faulted, Stop, floor_power_of_two
from gpusim.runtime.moments import cpu_fold, fold_program
from gpusim.runtime.work import Part, Work

LARGEST_BUFFER = 2**25
LARGEST_KEPT_CHUNK = 2**23
GPU_FAN_IN = 32


class Chunk(NamedTuple):
    rows: np.ndarray
    """By point."""
    values: np.ndarray | None
    """By point, item and column."""


class ItemFailed(Exception):
    def __init__(self, item: int, point: int, fault: Faulted) -> None:
        self.item, self.point, self.fault = item, point, fault


class _Loaded:
    """One part of the work, on a device."""

    def __init__(self, part: Part, first_row: int, device: Device, stop: Stop) -> None:
        self.kernel = device.load(part.program, part.arguments, stop)
        self.rows = range(first_row, first_row + len(part.points))
        self.ids = device.send(part.points)
        self.table, self.row_size = Buffer(0, None), 0
        if part.table is not None:
            self._arrays = {column: list(map(device.send, arrays)) for column, arrays in part.arrays.items()}
            table = part.table.copy() if part.arrays else part.table
            for column, buffers in self._arrays.items():
                table[:, column] = np.array([buffer.address for buffer in buffers])[table[:, column]]
            self.table, self.row_size = device.send(table), table[0].nbytes


class Reducer:
    def __init__(self, work: Work, keeps: bool, device: Device, stop: Stop) -> None:
        self.device, self.keeps, self.layout, self.points = device, keeps, work.layout, work.points
        self.parts: list[_Loaded] = []
        for part in work.parts:
            self.parts.append(_Loaded(part, self.parts[-1].rows.stop if self.parts else 0, device, stop))
        self.fold = device.load(fold_program(), [], stop) if device.is_gpu else None
        self.cells, count = row_length(self.layout), len(self.points)
        fitting = floor_power_of_two(LARGEST_BUFFER / (8 * self.cells))
        self.workers = min(
            max(device.capacity, count), fitting, *(part.kernel.most_workers for part in self.parts)
        )
        self.smallest = min(device.wave, self.workers)
        self.most_runs = floor_power_of_two(self.workers // count)
        self.most_items = self.most_runs << tree_levels(self.layout)
        if keeps:
            fitting = floor_power_of_two(LARGEST_KEPT_CHUNK / (8 * self.layout.columns * count))
            self.most_items = min(self.most_items, fitting)
        self.partials = device.allocate(8 * self.cells * self.workers)
        self.merged = device.allocate(8 * self.cells * min(count, self.workers))

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        count = len(self.points)
        item, point = divmod(start, count)
        if point or count > min(2 * wanted, self.workers):
            return start + min(wanted, self.workers, count - point)
        size = min(floor_power_of_two(1.5 * wanted / count), self.most_items, item & -item or self.most_items)
        left = limit // count - item
        # What is left of a node can be one chunk only if each item gets a worker.
        return start + count * (floor_power_of_two(left) if self.most_runs < left < size else min(size, left))

    def run(self, start: int, end: int) -> Chunk:
        try:
            return self._reduce(start, end)
        except Faulted as fault:
            raise self._lowest_failure(start, end, fault) from None

    def _reduce(self, start: int, end: int) -> Chunk:
        (item, first), items = divmod(start, len(self.points)), max(1, (end - start) // len(self.points))
        wanted = range(first, first + (end - start) // items)
        rows = np.empty((len(wanted), self.cells))
        values = np.empty((len(wanted), items, self.layout.columns)) if self.keeps else None
        for part in self.parts:
            low, high = max(wanted.start, part.rows.start), min(wanted.stop, part.rows.stop)
            if low < high:
                into = slice(low - first, high - first)
                self._launch(
                    part,
                    low - part.rows.start,
                    item,
                    items,
                    rows[into],
                    values if values is None else values[into],
                )
        return Chunk(rows, values)

    def _launch(
        self, part: _Loaded, row: int, item: int, items: int, rows: np.ndarray, values: np.ndarray | None
    ) -> None:
        device, runs = self.device, min(items, self.most_runs)
        # On the CPU, long runs are cheaper than many rows. On a GPU, many threads come first.
        if not (device.is_gpu or items & (items - 1)):
            runs = min(runs, max(device.wave, items >> tree_levels(self.layout)))
        run = items // runs
        assert runs * run == items and runs * len(rows) <= self.workers
        kept = Buffer(0, None) if values is None else device.allocate(values.nbytes)
        points = (part.table.address + row * part.row_size, runs, part.ids.address + 8 * row)
        part.kernel.launch(runs * len(rows), (*points, item, run, self.partials.address, kept.address))
        step, buffers = 1, (self.partials.address, self.merged.address)
        while step < runs:
            span = step * GPU_FAN_IN if self.fold else runs
            words = (*buffers, *self.layout, items, run, step, span)
            (self.fold or cpu_fold()).launch(len(rows) * -(-runs // span), words)
            step = span
        device.receive(self.merged if runs > 1 else self.partials, rows)
        if values is not None:
            device.receive(kept, values)

    def _lowest_failure(self, start: int, end: int, fault: Faulted) -> ItemFailed:
        """Halve the chunk, so that the report is the same whichever worker met a fault first."""
        count = len(self.points)
        while end - start > 1:
            unit = count if end - start > count else 1
            middle = start + unit * floor_power_of_two((end - start) // unit - 1)
            try:
                self._reduce(start, middle)
                start = middle
            except Faulted:
                end = middle
        try:
            self._reduce(start, end)
        except Faulted as own:
            fault = own
        return ItemFailed(start // count, int(self.points[start % count]), fault)
