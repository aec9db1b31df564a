"""The least and the greatest values, and the first items that have them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpusim.estimates.readings.launching import load_kernel, strands_for
from gpusim.kernels.jobs.extremes import find_extremes, merge_extremes
from gpusim.runtime.backends.base import Device, Stop
from gpusim.runtime.reduce.readings import Values

FIND_WORDS, MERGE_WORDS = 8, 5
FAN_IN = 64


@dataclass(frozen=True, eq=False)
class Records:
    count: int
    values: np.ndarray
    """By point and column: the least value, and the least negated value."""
    items: np.ndarray

    def followed_by(self, right: Records) -> Records:
        wins = right.values < self.values
        values, items = np.where(wins, right.values, self.values), np.where(wins, right.items, self.items)
        return Records(self.count + right.count, values, items)


@dataclass(frozen=True, eq=False)
class Extremes:
    columns: np.ndarray
    together = 1

    def narrowed(self) -> tuple[np.ndarray, Extremes]:
        return self.columns, Extremes(np.arange(len(self.columns)))

    def load(self, device: Device, stop: Stop) -> Callable[[Values], Records]:
        find = load_kernel(device, stop, find_extremes, FIND_WORDS)
        merge = load_kernel(device, stop, merge_extremes, MERGE_WORDS) if device.is_gpu else None
        wanted, width = device.send(self.columns.astype(np.int64)), len(self.columns)

        def read(values: Values) -> Records:
            found = np.empty((len(values.points), width, 2, 2))
            loops = len(values.points) * width
            strands = strands_for(device, values.items, loops)
            stages = [device.allocate(found.nbytes * strands)]
            node = (values.address, values.items, values.columns, values.gap)
            find.launch(loops * strands, (*node, wanted.address, width, strands, stages[0].address))
            while merge and strands > 1:
                before, strands = strands, -(-strands // FAN_IN)
                stages.append(device.allocate(found.nbytes * strands))
                words = (stages[-2].address, 2 * width, before, strands, stages[-1].address)
                merge.launch(2 * loops * strands, words)
            device.receive(stages[-1], found)
            found = found[values.points.argsort()]
            return Records(values.items, found[..., 0], found[..., 1].astype(np.int64) + values.first)

        return read
