"""How many values lie in each of some bins."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpusim.estimates.readings.launching import load_kernel, strands_for
from gpusim.estimates.readings.rulers import Ruler, Tables, tables_of
from gpusim.kernels.jobs import counts as kernels
from gpusim.runtime.backends.base import Device, Stop
from gpusim.runtime.reduce.readings import Values

COUNT_WORDS, CLEAR_WORDS, COMBINE_WORDS = 14, 4, 3
# On a GPU: the words in all copies of the counts, and the fewest strands that are worth a copy.
MOST_COPIED_WORDS = 2**21
STRANDS_A_COPY = 32
# On the CPU, a mispredicted branch costs as much as this many needless searches. A GPU predicts none.
SEARCHES_A_MISS = 24


@dataclass(frozen=True, eq=False)
class Counts:
    count: int
    rows: np.ndarray
    """By bin: its count and, if the rulers have windows, the keys of its least and its greatest value."""

    def followed_by(self, right: Counts) -> Counts:
        rows = np.empty_like(self.rows)
        for merge, own, other, out in zip(_MERGES, self.rows, right.rows, rows, strict=False):
            merge(own, other, out=out)
        return Counts(self.count + right.count, rows)


_MERGES = (np.add, np.minimum, np.maximum)


class _Job(NamedTuple):
    has_windows: bool
    is_logarithmic: bool


class Counting:
    """It pools the points. The rulers' bins follow each other, and all are of the first one's kind."""

    together = 1

    def __init__(self, rulers: Sequence[Ruler]) -> None:
        self.tables, self.job = tables_of(rulers), _Job(bool(rulers[0].windows), rulers[0].is_logarithmic)

    def load(self, device: Device, stop: Stop) -> _Counter:
        return _Counter(self.tables, self.job, device, stop)


class _Counter:
    def __init__(self, tables: Tables, job: _Job, device: Device, stop: Stop) -> None:
        self.device, self.width, self.bins = device, len(tables.rulers), len(tables.edges)
        self._buffers = rulers, guide, edges = list(map(device.send, tables))
        self.tables = (rulers.address, self.width, guide.address, edges.address)
        self.rows = 3 if job.has_windows else 1
        self.count = load_kernel(device, stop, kernels.count, COUNT_WORDS, job)
        self.clear = load_kernel(device, stop, kernels.clear, CLEAR_WORDS)
        self.combine = load_kernel(device, stop, kernels.combine, COMBINE_WORDS) if device.is_gpu else None

    def __call__(self, values: Values) -> Counts:
        device, rows, bins = self.device, self.rows, self.bins
        strands = strands_for(device, values.items, self.width)
        copies = max(1, min(strands // STRANDS_A_COPY, MOST_COPIED_WORDS // (rows * bins)))
        out, clearers = device.allocate(8 * copies * rows * bins), strands_for(device, bins, copies * rows)
        self.clear.launch(copies * rows * clearers, (out.address, bins, rows, clearers))
        node = (values.address, len(values.points), values.items, values.columns, values.gap, strands)
        spacing = 0 if device.is_gpu else SEARCHES_A_MISS
        self.count.launch(self.width * strands, (*self.tables, out.address, bins, copies, *node, spacing))
        if self.combine and copies > 1:
            self.combine.launch((copies - 1) * bins, (out.address, bins, rows))
        found = np.empty((rows, bins), np.int64)
        device.receive(out, found)
        return Counts(values.items, found)
