"""Merges the rows that a launch left on a device into the moments of its nodes."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs.fold import FAN_IN, fold_strands, strand_count
from gpusim.kernels.moments import Layout, row_length
from gpusim.runtime.backends.base import Buffer, Device, Kernel, Stop, address_of
from gpusim.runtime.reduce.moments import fold_rows

STRAND_WORDS = 8
# The CPU merges this much in less time than one more launch would take.
LARGEST_COPY = 2**16


@functools.cache
def _strands_program() -> program.Program:
    return program.find(fold_strands, None, STRAND_WORDS, None)[0]


class Folder:
    def __init__(self, device: Device, stop: Stop) -> None:
        self.device, self.largest_copy = device, LARGEST_COPY
        self.kernel = device.load(_strands_program(), [], stop) if device.is_gpu else None

    def fold(
        self, partials: Buffer, layout: Layout, points: int, nodes: Sequence[int], unit: int
    ) -> list[np.ndarray]:
        """For each node, a row for each point. It waits for the device, and may overwrite `partials`.

        `nodes` has their counts of items. `partials` has rows of `unit` items, by point and then in order.
        """
        address = partials.address
        if self.kernel:
            copy, unit = self._shrink_and_copy(self.kernel, partials, layout, points, nodes, unit)
            address = address_of(copy)
        gap, folded = _rows_of(nodes, unit), []
        for items in nodes:
            folded.append(fold_rows(layout, address, points, items, unit, gap))
            address += 8 * row_length(layout) * -(-items // unit)
        return folded

    def _shrink_and_copy(
        self, kernel: Kernel, partials: Buffer, layout: Layout, points: int, nodes: Sequence[int], unit: int
    ) -> tuple[np.ndarray, int]:
        device, length, rows, counts = self.device, row_length(layout), _rows_of(nodes, unit), None
        while rows > len(nodes) and 8 * length * points * rows > self.largest_copy:
            counts = counts or device.send(np.array(nodes, np.int64))
            groups = _rows_of(nodes, unit * FAN_IN)
            out = device.allocate(8 * length * points * groups)
            words = (partials.address, out.address, *layout, counts.address, unit, rows, groups)
            kernel.launch(points * groups * strand_count(layout), words)
            partials, rows, unit = out, groups, unit * FAN_IN
        copy = np.empty((points, rows, length))
        device.receive(partials, copy)
        return copy, unit


def _rows_of(nodes: Sequence[int], unit: int) -> int:
    return sum(-(-items // unit) for items in nodes)
