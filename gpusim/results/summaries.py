"""Readings that sum up a few columns with NumPy. Only those are copied, so other outputs cost nothing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from gpusim.runtime.backends.base import Device, Stop
from gpusim.runtime.reduce.combinations import Combination, Combiner, Lists
from gpusim.runtime.reduce.readings import Found, Values


@dataclass(frozen=True, eq=False)
class OnHost(Generic[Found]):
    columns: np.ndarray
    summarise: Callable[[int, np.ndarray], Found]
    """It gets the first item's number, and the values by point, item and chosen column."""
    together = 1

    def narrowed(self) -> tuple[np.ndarray, OnHost[Found]]:
        return self.columns, OnHost(np.arange(len(self.columns)), self.summarise)

    def load(self, device: Device, stop: Stop) -> Callable[[Values], Found]:
        width, no_bins = len(self.columns), Lists(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))
        chosen = Lists(np.arange(width + 1, dtype=np.int64), self.columns.astype(np.int64), np.ones(width))
        copier = Combiner(Combination(chosen, no_bins), device, stop)
        return lambda values: self.summarise(values.first, copier.to_host(values)[values.points.argsort()])


@dataclass(frozen=True, eq=False)
class Glimpse:
    """Evenly spaced picks from the `total` values of `count` items, and the extremes of them all."""

    count: int
    total: int
    picks: np.ndarray
    least: float
    greatest: float

    @classmethod
    def of(cls, stride: int, first: int, values: np.ndarray) -> Glimpse:
        points, items, columns = values.shape
        in_order = values.swapaxes(0, 1).ravel()
        picks = in_order[-first * points * columns % stride :: stride].copy()
        return cls(items, values.size, picks, float(values.min()), float(values.max()))

    def followed_by(self, right: Glimpse) -> Glimpse:
        ends = min(self.least, right.least), max(self.greatest, right.greatest)
        return Glimpse(
            self.count + right.count, self.total + right.total, np.r_[self.picks, right.picks], *ends
        )


@dataclass(frozen=True, eq=False)
class Stretches:
    """By power, point and stop: the sum of one column's deviations, or their squares, since the last stop."""

    count: int
    sums: np.ndarray

    @classmethod
    def of(cls, stops: np.ndarray, centre: float, scale: Any, first: int, values: np.ndarray) -> Stretches:
        deviations, (points, items, _) = (values[..., 0] - centre) / scale, values.shape
        low, high = stops.searchsorted([first, first + items - 1], "right")
        sums, cuts = np.zeros((2, points, len(stops))), np.append(0, stops[low:high] - first)
        for own, power in zip(sums, (deviations, deviations * deviations), strict=True):
            own[:, low : high + 1] = np.add.reduceat(power, cuts, axis=1)
        return cls(items, sums)

    def followed_by(self, right: Stretches) -> Stretches:
        return Stretches(self.count + right.count, self.sums + right.sums)
