"""Weighted sums of each item's columns, which a reading then takes in place of the columns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs.combinations import combine
from gpusim.runtime.backends.base import NO_BUFFER, Device, Stop
from gpusim.runtime.backends.cpu import Cpu
from gpusim.runtime.reduce.readings import Found, Reading, Values
from gpusim.runtime.reduce.work import Work

COMBINE_WORDS = 8


class Lists(NamedTuple):
    """List k has the members and their weights from `starts[k]` to `starts[k + 1]`."""

    starts: np.ndarray
    members: np.ndarray
    weights: np.ndarray


def _lists(count: int, owners: np.ndarray, members: np.ndarray, weights: np.ndarray) -> Lists:
    order, starts = owners.argsort(kind="stable"), np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(owners, minlength=count), out=starts[1:])
    return Lists(starts, members[order].astype(np.int64), weights[order].astype(float))


class Combination(NamedTuple):
    dense: Lists
    """For each sum, the columns that are not bins of a tally, numbered among themselves."""
    sparse: Lists
    """For each bin, the sums."""

    @staticmethod
    def of(width: int, sums: np.ndarray, columns: np.ndarray, weights: np.ndarray, work: Work) -> Combination:
        """Each weight times its column joins its sum."""
        is_bin = work.bins.is_bin if work.bins else np.zeros(work.layout.columns, bool)
        bins_before, is_sparse = np.cumsum(is_bin) - is_bin, is_bin[columns]
        dense, sparse = columns[~is_sparse], columns[is_sparse]
        return Combination(
            _lists(width, sums[~is_sparse], dense - bins_before[dense], weights[~is_sparse]),
            _lists(int(is_bin.sum()), bins_before[sparse], sums[is_sparse], weights[is_sparse]),
        )

    @staticmethod
    def of_columns(columns: np.ndarray, work: Work) -> Combination:
        return Combination.of(len(columns), np.arange(len(columns)), columns, np.ones(len(columns)), work)

    @property
    def width(self) -> int:
        return len(self.dense.starts) - 1


class Combiner:
    """Its result lasts until its next call."""

    def __init__(self, combination: Combination, device: Device, stop: Stop) -> None:
        compiled, arguments = program.find(combine, combination, COMBINE_WORDS, None)
        self.kernel = (device if device.is_gpu else Cpu(1)).load(compiled, arguments, stop)
        self.device, self.width, self.bins = device, combination.width, len(combination.sparse.starts) - 1
        self.out, self.size = NO_BUFFER, 0

    def __call__(self, values: Values) -> Values:
        places = len(values.points) * values.items
        if (size := 8 * self.width * places) > self.size:
            self.out, self.size = self.device.allocate(size), size
        node = (values.address, values.columns, values.items, values.gap)
        self.kernel.launch(places, (*node, self.out.address, *values.log, self.bins))
        return Values(self.out.address, values.points, values.first, values.items, self.width, values.items)

    def to_host(self, values: Values) -> np.ndarray:
        """By point, item and sum."""
        self(values)
        found = np.empty((len(values.points), values.items, self.width))
        self.device.receive(self.out, found)
        return found


@dataclass(frozen=True, eq=False)
class Combined(Generic[Found]):
    """A reading whose columns are the sums of a combination."""

    combination: Combination
    reading: Reading[Found]

    @property
    def together(self) -> int:
        return self.reading.together

    def load(self, device: Device, stop: Stop) -> Callable[[Values], Any]:
        combiner, reader = Combiner(self.combination, device, stop), self.reading.load(device, stop)
        return lambda values: reader(combiner(values))
