"""Exact order statistics without the values: each replay narrows a histogram of their ordered bits."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from gpusim.estimates.sample import Sample

MOST_NUMBERS = 2**21
MOST_BINS = 2**18
SIGN = np.uint64(2**63)


def _keys(values: np.ndarray) -> np.ndarray:
    """Unsigned integers in the order of the floats."""
    bits = (values + 0.0).view(np.uint64)
    return np.where(bits >= SIGN, ~bits, bits | SIGN)


def _value(key: int) -> float:
    return float(np.uint64(key - 2**63 if key >= 2**63 else 2**64 - 1 - key).view(np.float64))


class _Window:
    """The values of one column whose keys lie from `low` to `high`. It keeps few, and counts many."""

    def __init__(self, column: int, low: int, high: int, count: int, allowance: int) -> None:
        self.column, self.low, self.high = column, low, high
        self.kept: list[np.ndarray] | None = [] if count <= allowance else None
        self.shift = max(0, (high - low).bit_length() - (min(allowance, MOST_BINS).bit_length() - 1))
        self.counts = np.zeros(0 if count <= allowance else ((high - low) >> self.shift) + 1, np.int64)
        self.least, self.most = high, low

    def add(self, values: np.ndarray) -> None:
        keys = _keys(values[:, self.column])
        keys = keys[(keys >= np.uint64(self.low)) & (keys <= np.uint64(self.high))]
        if self.kept is not None:
            self.kept.append(keys)
        elif len(keys):
            self.least, self.most = min(self.least, int(keys.min())), max(self.most, int(keys.max()))
            np.add.at(self.counts, ((keys - np.uint64(self.low)) >> np.uint64(self.shift)).astype(np.intp), 1)

    def narrow(self, ranks: list[int]) -> list[tuple[int, int, int, int]]:
        """For each rank in the window, from 1: the keys that bound it, their count, and its rank there."""
        if self.kept is not None:
            ordered = np.sort(np.concatenate(self.kept))
            return [(int(ordered[rank - 1]), int(ordered[rank - 1]), 1, 1) for rank in ranks]
        totals, found = np.cumsum(self.counts), []
        for rank in ranks:
            bin = int(np.searchsorted(totals, rank))
            low, count = self.low + (bin << self.shift), int(self.counts[bin])
            high = min(low + (1 << self.shift) - 1, self.most)
            found.append((max(low, self.least), high, count, rank - int(totals[bin]) + count))
        return found


def select(sample: Sample, point: int, columns: Any, ranks: Any) -> np.ndarray:
    """The value of each rank, counted from 1, in its column. Columns and ranks broadcast."""
    columns, ranks = np.broadcast_arrays(columns, ranks)
    wanted = columns.ravel().tolist()
    bounds = [(0, 2**64 - 1, sample.n, rank) for rank in ranks.ravel().tolist()]
    while True:
        sharing = defaultdict(list)
        for target, (column, (low, high, count, _)) in enumerate(zip(wanted, bounds, strict=True)):
            if low < high:
                sharing[column, low, high, count].append(target)
        if not sharing:
            return np.reshape([_value(bound[0]) for bound in bounds], ranks.shape)
        windows = [_Window(*key, max(256, MOST_NUMBERS // len(sharing))) for key in sharing]
        for _, values in sample.chunks(point):
            for window in windows:
                window.add(values)
        for window, targets in zip(windows, sharing.values(), strict=True):
            for target, narrower in zip(targets, window.narrow([bounds[t][3] for t in targets]), strict=True):
                bounds[target] = narrower
