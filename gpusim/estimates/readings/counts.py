"""How many values lie in each of some bins, and what they weigh."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpusim.estimates.readings.digits import Digits, carry
from gpusim.estimates.readings.launching import load_kernel, strands_for
from gpusim.estimates.readings.rulers import Ruler, Tables, tables_of
from gpusim.kernels.jobs import counts as kernels
from gpusim.runtime.backends.base import Device, Stop
from gpusim.runtime.reduce.readings import Values

COUNT_WORDS, CLEAR_WORDS, COMBINE_WORDS = 17, 5, 4
# On a GPU: the words in all copies of the counts, and the fewest strands that are worth a copy.
MOST_COPIED_WORDS = 2**21
STRANDS_A_COPY = 32
# On the CPU, a mispredicted branch costs as much as this many needless searches. A GPU predicts none.
SEARCHES_A_MISS = 24
# The digits of more weights than this could overflow in the next merge.
MOST_UNCARRIED = 2**29


@dataclass(frozen=True, eq=False)
class Counts:
    count: int
    rows: np.ndarray
    """By bin: its count and, if the rulers have windows, the keys of its least and its greatest value."""
    digits: np.ndarray
    """By place and bin, those of the sum of the weights. There are no places if the values have none."""

    def followed_by(self, right: Counts) -> Counts:
        rows = np.empty_like(self.rows)
        for merge, own, other, out in zip(_MERGES, self.rows, right.rows, rows, strict=False):
            merge(own, other, out=out)
        digits = self.digits + right.digits
        if len(digits) and rows[0].max() > MOST_UNCARRIED:
            digits = carry(digits)
        return Counts(self.count + right.count, rows, digits)


_MERGES = (np.add, np.minimum, np.maximum)


class _Job(NamedTuple):
    has_windows: bool
    is_logarithmic: bool
    is_weighted: bool


class Counting:
    """It pools the points. The rulers' bins follow each other, and all are of the first one's kind.

    With `weights` it also sums those, and leaves out a value whose weight is zero.
    """

    together = 1

    def __init__(self, rulers: Sequence[Ruler], weights: Digits | None = None) -> None:
        self.tables, self.weights = tables_of(rulers), weights or Digits(0, 0, 0)
        self.job = _Job(bool(rulers[0].windows), rulers[0].is_logarithmic, weights is not None)

    def narrowed(self) -> tuple[np.ndarray, Counting]:
        narrow, rulers = copy.copy(self), self.tables.rulers.copy()
        wanted = np.union1d(rulers[:, 0], self.weights.column).astype(np.int64)
        rulers[:, 0] = wanted.searchsorted(rulers[:, 0])
        narrow.tables = self.tables._replace(rulers=rulers)
        narrow.weights = self.weights._replace(column=int(wanted.searchsorted(self.weights.column)))
        return wanted, narrow

    def load(self, device: Device, stop: Stop) -> _Counter:
        return _Counter(self.tables, self.job, self.weights, device, stop)


class _Counter:
    def __init__(self, tables: Tables, job: _Job, weights: Digits, device: Device, stop: Stop) -> None:
        self.device, self.width, self.bins = device, len(tables.rulers), len(tables.edges)
        self._buffers = rulers, guide, edges = list(map(device.send, tables))
        self.tables = (rulers.address, self.width, guide.address, edges.address)
        self.weights, self.first_digit = weights, 3 if job.has_windows else 1
        self.count = load_kernel(device, stop, kernels.count, COUNT_WORDS, job)
        self.clear = load_kernel(device, stop, kernels.clear, CLEAR_WORDS)
        self.combine = load_kernel(device, stop, kernels.combine, COMBINE_WORDS) if device.is_gpu else None

    def __call__(self, values: Values) -> Counts:
        device, bins, first_digit = self.device, self.bins, self.first_digit
        rows = first_digit + self.weights.places
        strands = strands_for(device, values.items, self.width)
        copies = max(1, min(strands // STRANDS_A_COPY, MOST_COPIED_WORDS // (rows * bins)))
        out, clearers = device.allocate(8 * copies * rows * bins), strands_for(device, bins, copies * rows)
        self.clear.launch(copies * rows * clearers, (out.address, bins, rows, first_digit, clearers))
        node = (values.address, len(values.points), values.items, values.columns, values.gap, strands)
        spacing = 0 if device.is_gpu else SEARCHES_A_MISS
        words = (out.address, bins, copies, *node, spacing, rows, self.weights.column, self.weights.lowest)
        self.count.launch(self.width * strands, (*self.tables, *words))
        if self.combine and copies > 1:
            self.combine.launch((copies - 1) * bins, (out.address, bins, rows, first_digit))
        found = np.empty((rows, bins), np.int64)
        device.receive(out, found)
        return Counts(values.items, found[:first_digit], found[first_digit:])
