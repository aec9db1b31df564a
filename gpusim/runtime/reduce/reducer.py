"""Reduces one chunk of a job to its nodes, on one device."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gpusim.compiler.program import Program
from gpusim.kernels import heap
from gpusim.kernels.jobs.reduce import ONLY_VALUES
from gpusim.kernels.moments import MOST_PAIRED_COLUMNS
from gpusim.runtime.backends.base import (
    NO_BUFFER,
    Buffer,
    Device,
    Faulted,
    Interrupted,
    Stop,
    address_of,
    floor_power_of_two,
)
from gpusim.runtime.backends.cpu import Cpu
from gpusim.runtime.reduce.chunking import LARGEST_KEPT_CHUNK, LARGEST_READ_CHUNK, Chunking
from gpusim.runtime.reduce.folding import Folder
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.readings import Reading, Values
from gpusim.runtime.reduce.tree import Node, Stops
from gpusim.runtime.reduce.work import Part, Work
from gpusim.runtime.stopping import on_another_thread

HEAP_GROWTH = 4
FEW_ITEMS = 16
"""So few cannot make up for running one of them again and again. On a CPU, unused cells cost nothing."""
_heap_for_few_items: WeakKeyDictionary[Program, int] = WeakKeyDictionary()
"""What an earlier job grew to, so that the next need not find out by a run that fails."""


class ItemFailed(Exception):
    def __init__(self, item: int, point: int, fault: Faulted) -> None:
        self.item, self.point, self.fault = item, point, fault
        self.before: list[Node] = []
        """The nodes of its chunk that come before it. A tolerance may end the job there."""


class _Loaded:
    """One part of the work, on a device."""

    def __init__(self, part: Part, first_row: int, device: Device, stop: Stop) -> None:
        self.kernel = device.load(part.program, part.arguments, stop)
        self.rows = range(first_row, first_row + len(part.points))
        self.ids = device.send(part.points)
        self.table, self.row_size = NO_BUFFER, 0
        if part.table is not None:
            self._arrays = {column: list(map(device.send, arrays)) for column, arrays in part.arrays.items()}
            table = part.table.copy() if part.arrays else part.table
            for column, buffers in self._arrays.items():
                table[:, column] = np.array([buffer.address for buffer in buffers])[table[:, column]]
            self.table, self.row_size = device.send(table), table[0].nbytes


class Reducer:
    """Its nodes have moments and, if it `keeps`, values. With a `reading` they have only what that found."""

    def __init__(
        self,
        work: Work,
        stops: Stops,
        device: Device,
        stop: Stop,
        keeps: bool = False,
        reading: Reading[Any] | None = None,
    ) -> None:
        self.device, self.stops, self.keeps = device, stops, keeps
        self.layout, self.points = work.layout, work.points
        self._buffers: dict[str, tuple[int, Buffer]] = {}
        self.parts: list[_Loaded] = []
        for part in work.parts:
            self.parts.append(_Loaded(part, self.parts[-1].rows.stop if self.parts else 0, device, stop))
        self.folder, self.reader = Folder(device, stop), reading and reading.load(device, stop)
        largest = (
            LARGEST_READ_CHUNK["gpu" if device.is_gpu else "cpu"] if reading else LARGEST_KEPT_CHUNK * keeps
        )
        self.chunking = Chunking(work, stops, device, largest, reading.together if reading else 0)
        if any(part.kernel.heap_cells for part in self.parts):
            for kernel in (part.kernel for part in self.parts if self._has_few_items):
                kernel.heap_cells = max(kernel.heap_cells, _heap_for_few_items.get(kernel.program, 0))
            self._reserve_heaps()

    @property
    def _has_few_items(self) -> bool:
        return self.stops.total * len(self.points) <= FEW_ITEMS and not self.device.is_gpu

    @property
    def smallest(self) -> int:
        return self.chunking.smallest

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        return self.chunking.end_of_chunk(start, wanted, limit)

    def shrink(self) -> bool:
        self._buffers.clear()
        return self.chunking.shrink()

    def run(self, start: int, end: int) -> list[Node]:
        try:
            return self._reduce(start, end)
        except Faulted as fault:
            failure = self._lowest_failure(start, end, fault)
        count, first = len(self.points), start // len(self.points)
        ends = itertools.accumulate(self.stops.nodes(first, end // count), initial=first)
        if self.stops.next_stop and (last := max(end for end in ends if end <= failure.item)) > first:
            failure.before = self._reduce(start, count * last)
        raise failure

    def _reduce(self, start: int, end: int) -> list[Node]:
        """An item that outgrows its heap runs again in a larger one, which cannot change its values."""
        while True:
            try:
                return self._reduce_once(start, end)
            except Faulted as fault:
                small = [part.kernel for part in self.parts if 0 < part.kernel.heap_cells < heap.LARGEST_HEAP]
                if fault.text != heap.IS_FULL or not small:
                    raise
            for kernel in small:
                kernel.heap_cells = min(HEAP_GROWTH * kernel.heap_cells, heap.LARGEST_HEAP)
                if self._has_few_items:
                    kernel.heap_cells = _heap_for_few_items[kernel.program] = heap.LARGEST_HEAP
            self._reserve_heaps()

    def _reserve_heaps(self) -> None:
        kernels = (part.kernel for part in self.parts)
        self.chunking.reserve(max(kernel.program.workspace_cells + kernel.heap_cells for kernel in kernels))

    def _reduce_once(self, start: int, end: int) -> list[Node]:
        (item, first), items = divmod(start, len(self.points)), max(1, (end - start) // len(self.points))
        wanted, sizes = range(first, first + (end - start) // items), self.stops.nodes(item, item + items)
        shape = (len(wanted), items, self.layout.columns)
        values = np.empty(shape) if self.keeps else None
        buffer = self._room_for(values, shape)
        rows = []
        for part, low, high in self._parts_with(wanted):
            address = buffer.address and buffer.address + 8 * (low - first) * items * shape[2]
            address += ONLY_VALUES if self.reader and shape[2] > MOST_PAIRED_COLUMNS else 0
            rows.append(self._launch(part, low - part.rows.start, high - low, item, sizes, address))
        if values is not None and self.device.is_gpu:
            self.device.receive(buffer, values)
        nodes, offset = [], 0
        for number, size in enumerate(sizes):
            if self.reader:
                address = buffer.address + 8 * offset * shape[2]
                summary = self.reader(Values(address, self.points, item + offset, size, shape[2], items))
            else:
                own = np.concatenate([each[number] for each in rows]) if rows[1:] else rows[0][number]
                summary = Moments(self.layout, size, own)
            kept = None if values is None else values[:, offset : offset + size]
            nodes.append(Node(item + offset, summary, kept))
            offset += size
        return nodes

    def _parts_with(self, wanted: range) -> Iterator[tuple[_Loaded, int, int]]:
        """Each with the start and the end of its share of some rows."""
        for part in self.parts:
            low, high = max(wanted.start, part.rows.start), min(wanted.stop, part.rows.stop)
            if low < high:
                yield part, low, high

    def _room_for(self, values: np.ndarray | None, shape: tuple[int, int, int]) -> Buffer:
        if values is not None and not self.device.is_gpu:
            return Buffer(address_of(values), values)
        return self._buffer("values", 8 * math.prod(shape)) if self.keeps or self.reader else NO_BUFFER

    def _buffer(self, use: str, size: int) -> Buffer:
        """It lasts from chunk to chunk, since new memory is slow to touch."""
        if self._buffers.get(use, (0,))[0] < size:
            self._buffers.pop(use, None)
            self._buffers[use] = size, self.device.allocate(size)
        return self._buffers[use][1]

    def _launch(
        self, part: _Loaded, row: int, points: int, item: int, sizes: list[int], values: int
    ) -> list[np.ndarray]:
        """For each node, the moments at each point."""
        run = self.chunking.run_for(item, sizes, points)
        runs = sum(sizes) // run
        partials = self._buffer("rows", self.chunking.row_bytes * runs * points)
        if part.kernel.program.workspace_cells:
            part.kernel.most_threads = self.chunking.threads
        table = (part.table.address + row * part.row_size, runs, part.ids.address + 8 * row)
        try:
            part.kernel.launch(runs * points, (*table, item, run, partials.address, values))
        except Interrupted as unfinished:
            if report := unfinished.report:
                later_rows, earlier_runs = divmod(report.worker, runs)
                unfinished.item = item + earlier_runs * run + report.item
                unfinished.point = int(self.points[part.rows[row + later_rows]])
            raise
        return [] if self.reader else self.folder.fold(partials, self.layout, points, sizes, run)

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


def reducer_type(work: Work) -> type[Reducer]:
    if not work.bins:
        return Reducer
    from gpusim.runtime.reduce.tallies.reducer import TallyReducer  # It builds on this module.

    return TallyReducer


def run_alone(work: Work, start: int, end: int) -> np.ndarray:
    """The values of a node's items at the work's only point, by item and column, from one CPU lane."""
    stop, (part,) = Stop(0), work.parts
    run = functools.partial(reducer_type(work)(work, Stops(end), Cpu(1), stop, keeps=True).run, start, end)
    # It gets no first try on this thread, since an item that prints must run only once.
    (node,) = on_another_thread(run, stop) if part.program.may_give_up else run()
    assert node.values is not None
    return node.values[0]
