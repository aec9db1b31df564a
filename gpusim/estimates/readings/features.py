"""The moments of weighted sums of features of the values."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpusim.estimates.readings.launching import load_kernel
from gpusim.kernels.jobs.features import BLOCK, MOST_LEVELS, sum_features
from gpusim.kernels.moments import Layout
from gpusim.runtime.backends.base import NO_BUFFER, Device, Stop, floor_power_of_two
from gpusim.runtime.reduce.folding import Folder
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.readings import Values
from gpusim.runtime.reduce.tree import Tree

FEATURE_WORDS = 10
# Lanes read addresses a power of two apart, so more of them would not fit in one set of the cache.
LANES = 8
# On the CPU, long runs are cheaper than many rows. On a GPU, short runs keep a warp's reads together.
CPU_WORKERS, GPU_WORKERS = 2**5, 2**20


class Feature(NamedTuple):
    """A term of every sum. Its fields but `kind` broadcast to the shape of the sums."""

    kind: int
    weight: Any
    point: Any
    columns: tuple[Any, Any]
    at: tuple[Any, Any]
    """Only a product reads its second number here. It and a weighted feature read their second column."""


@dataclass(frozen=True, eq=False)
class Sums:
    count: int
    moments: Moments
    """A row for each sum. Its count is that of the pairs, if items are paired."""

    def followed_by(self, right: Sums) -> Sums:
        return Sums(self.count + right.count, self.moments.followed_by(right.moments))


class _Job(NamedTuple):
    is_paired: bool
    order: int


class Summing:
    """With `is_paired`, the moments are those of the means of adjacent items. `order` is 2 or 4."""

    def __init__(
        self, features: Sequence[Feature], shape: tuple[int, ...], is_paired: bool = False, order: int = 2
    ) -> None:
        def table(rows: list[tuple[Any, ...]], dtype: type) -> np.ndarray:
            return np.array([[np.broadcast_to(field, shape).ravel() for field in row] for row in rows], dtype)

        self.together, self.layout = 2 if is_paired else 1, Layout(1, order)
        self.kinds = np.array([feature.kind for feature in features], np.int64)
        self.points = table([(feature.point,) for feature in features], np.int64)
        self.columns = table([feature.columns for feature in features], np.int64)
        self.numbers = table([(*feature.at, feature.weight) for feature in features], float)

    def narrowed(self) -> tuple[np.ndarray, Summing]:
        narrow, wanted = copy.copy(self), np.unique(self.columns)
        narrow.columns = wanted.searchsorted(self.columns)
        return wanted, narrow

    def load(self, device: Device, stop: Stop) -> _Summer:
        return _Summer(self, device, stop)


class _Summer:
    def __init__(self, reading: Summing, device: Device, stop: Stop) -> None:
        self.reading, self.device, self.folder = reading, device, Folder(device, stop)
        self.terms, _, self.sums = reading.numbers.shape
        job = _Job(reading.together == 2, reading.layout.order)
        self.kernel = load_kernel(device, stop, sum_features, FEATURE_WORDS, job, LANES)
        self.kinds, self.numbers = device.send(reading.kinds), device.send(reading.numbers)
        self.places, self.arrangement = NO_BUFFER, (b"", 0)

    def __call__(self, values: Values) -> Sums:
        self._place(values)
        together, address, tree = self.reading.together, values.address, Tree[Moments]()
        left = values.items // together
        while left:
            items = floor_power_of_two(left)
            tree.add(self._whole_node(address, values.columns, items))
            address, left = address + 8 * values.columns * together * items, left - items
        return Sums(values.items, tree.total())

    def _place(self, values: Values) -> None:
        """Tell the device where each term's values lie. Most nodes have them where the one before did."""
        if (arrangement := (values.points.tobytes(), values.gap)) != self.arrangement:
            order = values.points.argsort()
            rows = order[np.searchsorted(values.points, self.reading.points, sorter=order)]
            self.places = self.device.send(rows * values.gap * values.columns + self.reading.columns)
            self.arrangement = arrangement

    def _whole_node(self, address: int, columns: int, items: int) -> Moments:
        wanted = floor_power_of_two(items * self.sums / (GPU_WORKERS if self.device.is_gpu else CPU_WORKERS))
        run = min(max(wanted, BLOCK), items, 2**MOST_LEVELS) if items >= BLOCK else 1
        runs, layout = items // run, self.reading.layout
        partials = self.device.allocate(8 * layout.order * self.sums * runs)
        tables = (self.kinds.address, self.places.address, self.numbers.address, self.terms, self.sums)
        self.kernel.launch(self.sums * runs, (address, columns, runs, run, partials.address, *tables))
        return Moments(layout, items, self.folder.fold(partials, layout, self.sums, [items], run)[0])
