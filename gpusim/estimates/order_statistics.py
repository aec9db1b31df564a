"""Exact order statistics without the values: each pass counts them in bins, and narrows to one bin."""

from __future__ import annotations

import bisect
import functools
import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.estimates.readings.counts import Counting, Counts
from gpusim.estimates.readings.digits import Digits, RunningSums
from gpusim.estimates.readings.rulers import Ruler, values_of
from gpusim.estimates.sample import Sample
from gpusim.estimates.windows import Window, first_ruler, later_ruler
from gpusim.runtime.backends.base import Stop, address_of
from gpusim.runtime.backends.cpu import Cpu
from gpusim.runtime.reduce import replay
from gpusim.runtime.reduce.readings import Reading, Values

MOST_HELD_NUMBERS = 2**21

Search = tuple[Window, int]
"""A window, and the rank within it of the value that is sought.

With weights, a value takes up as many ranks as its weight has units.
"""
Read = Callable[[Reading[Any]], Any]


def select(sample: Sample, point: int, columns: Any, ranks: Any) -> np.ndarray:
    """The value of each rank, counted from 1, in its column. Columns and ranks broadcast."""
    return Selector(sample, point, columns, ranks, reader(sample, point))(ranks)


class Selector:
    """Finds values by rank. Its calls share the first pass, whose bins suit the `likely` ranks."""

    def __init__(
        self, sample: Sample, point: int, columns: Any, likely: Any, read: Read, weights: Digits | None = None
    ) -> None:
        self.n, self.columns, self.read, self.weights = sample.n, columns, read, weights
        with np.errstate(over="ignore", under="ignore"):
            self.first_bins = self._bins(_first_rulers(sample, point, self._searches(likely)))

    def __call__(self, ranks: Any) -> np.ndarray:
        searches, bins = self._searches(ranks), self.first_bins
        with np.errstate(over="ignore", under="ignore"):
            while bins:
                searches = [
                    bins[window.column].narrow(window, rank) if window.low < window.high else (window, rank)
                    for window, rank in searches
                ]
                bins = self._bins(_later_rulers(searches))
        values = [window.low + 0.0 for window, _ in searches]
        return np.reshape(values, np.broadcast(self.columns, ranks).shape)

    def _searches(self, ranks: Any) -> list[Search]:
        columns, ranks = (each.ravel().tolist() for each in np.broadcast_arrays(self.columns, ranks))
        wanted = zip(columns, ranks, strict=True)
        return [(Window(column, -math.inf, math.inf, self.n), rank) for column, rank in wanted]

    def _bins(self, rulers: list[Ruler]) -> dict[int, _Bins]:
        """By column, from one pass."""
        if not rulers:
            return {}
        counts: Counts = self.read(Counting(rulers, self.weights))
        starts = np.cumsum([len(ruler.edges) + 1 for ruler in rulers[:-1]], dtype=int)
        parts = zip(rulers, np.split(counts.rows, starts, 1), np.split(counts.digits, starts, 1), strict=True)
        return {ruler.columns[0]: _Bins(ruler.edges, rows, digits) for ruler, rows, digits in parts}


def reader(sample: Sample, point: int) -> Read:
    """Few values that this machine's CPU makes are held between passes, so that the model runs only once."""
    outcome, points = sample.evaluations(point)
    shape = (len(points), outcome.moments.count, outcome.moments.layout.columns)
    is_local = outcome.info.device == Cpu.name and outcome.placement.executor is None
    if outcome.values is not None or not is_local or math.prod(shape) > MOST_HELD_NUMBERS:
        return functools.partial(replay.read, outcome, points)
    held = np.empty(shape)
    for start, values in replay.chunks(outcome, points):
        held[:, start : start + values.shape[1]] = values

    def read(reading: Reading[Any]) -> Any:
        return reading.load(Cpu(1), Stop(0))(Values(address_of(held), points, 0, *shape[1:], shape[1]))

    return read


def _first_rulers(sample: Sample, point: int, searches: list[Search]) -> list[Ruler]:
    ranks = defaultdict(list)
    for window, rank in searches:
        ranks[window].append(rank)
    means, spreads = (table.tolist() for table in sample.means_and_spreads(point))
    return [
        first_ruler(window, means[window.column], spreads[window.column], own, len(ranks))
        for window, own in ranks.items()
    ]


def _later_rulers(searches: list[Search]) -> list[Ruler]:
    windows, by_column = {window for window, _ in searches if window.low < window.high}, defaultdict(list)
    for window in sorted(windows):
        by_column[window.column].append(window)
    return [later_ruler(own, len(windows)) for own in by_column.values()]


class _Bins:
    """One column's counts."""

    def __init__(self, edges: np.ndarray, rows: np.ndarray, digits: np.ndarray) -> None:
        self.bounds = np.concatenate(([-math.inf], edges, [math.inf]))
        self.sizes, self.keys = rows[0], rows[1:]
        self.before: Any = RunningSums(digits) if len(digits) else np.append(0, rows[0].cumsum())

    def narrow(self, window: Window, rank: int) -> Search:
        """Move to the bin that has the rank."""
        rank += int(self.before[self.bounds.searchsorted(window.low, "right") - 1])
        found = bisect.bisect_left(self.before, rank) - 1
        before, through = int(self.before[found]), int(self.before[found + 1])
        if not len(self.keys):
            low, end = self.bounds[found : found + 2].tolist()
            high = math.nextafter(end, -math.inf) if end < math.inf else end
        else:
            low, high = values_of(self.keys[:, found]).tolist()
            if rank in (before + 1, through):
                low = high = high if rank == through else low
        return Window(window.column, low, high, int(self.sizes[found])), rank - before
