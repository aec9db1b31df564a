"""Exact order statistics without the values: each pass counts them in bins, and narrows to one bin."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.estimates.readings.counts import Counting, Counts
from gpusim.estimates.readings.rulers import Ruler, values_of
from gpusim.estimates.sample import Sample
from gpusim.estimates.windows import Window, first_ruler, later_ruler
from gpusim.runtime.backends.base import Stop, address_of
from gpusim.runtime.backends.cpu import Cpu
from gpusim.runtime.reduce import replay
from gpusim.runtime.reduce.readings import Values

MOST_HELD_NUMBERS = 2**21

Search = tuple[Window, int]
"""A window, and the rank within it of the value that is sought."""


def select(sample: Sample, point: int, columns: Any, ranks: Any) -> np.ndarray:
    """The value of each rank, counted from 1, in its column. Columns and ranks broadcast."""
    columns, ranks = np.broadcast_arrays(columns, ranks)
    wanted = zip(columns.ravel().tolist(), ranks.ravel().tolist(), strict=True)
    searches = [(Window(column, -math.inf, math.inf, sample.n), rank) for column, rank in wanted]
    count = _counter(sample, point)
    with np.errstate(over="ignore", under="ignore"):
        rulers = _first_rulers(sample, point, searches)
        while rulers:
            searches = _narrowed(searches, rulers, count(Counting(rulers)).rows)
            rulers = _later_rulers(searches)
    return np.reshape([window.low + 0.0 for window, _ in searches], ranks.shape)


def _counter(sample: Sample, point: int) -> Callable[[Counting], Counts]:
    """Few values that this machine's CPU makes are held between passes, so that the model runs only once."""
    outcome, points = sample.evaluations(point)
    shape = (len(points), outcome.moments.count, outcome.moments.layout.columns)
    is_local = outcome.info.device == Cpu.name and outcome.placement.executor is None
    if outcome.values is not None or not is_local or math.prod(shape) > MOST_HELD_NUMBERS:
        return functools.partial(replay.read, outcome, points)
    held = np.empty(shape)
    for start, values in replay.chunks(outcome, points):
        held[:, start : start + values.shape[1]] = values

    def count(counting: Counting) -> Counts:
        return counting.load(Cpu(1), Stop(0))(Values(address_of(held), points, 0, *shape[1:], shape[1]))

    return count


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


def _narrowed(searches: list[Search], rulers: list[Ruler], rows: np.ndarray) -> list[Search]:
    """Each search that is still open moves to the bin that has its rank."""
    parts = np.split(rows, np.cumsum([len(ruler.edges) + 1 for ruler in rulers[:-1]], dtype=int), axis=1)
    bins = {ruler.columns[0]: _Bins(ruler.edges, own) for ruler, own in zip(rulers, parts, strict=True)}
    return [
        bins[window.column].narrow(window, rank) if window.low < window.high else (window, rank)
        for window, rank in searches
    ]


class _Bins:
    """One column's counts."""

    def __init__(self, edges: np.ndarray, rows: np.ndarray) -> None:
        self.bounds = np.concatenate(([-math.inf], edges, [math.inf]))
        self.before, self.keys = np.append(0, rows[0].cumsum()), rows[1:]

    def narrow(self, window: Window, rank: int) -> Search:
        rank += int(self.before[self.bounds.searchsorted(window.low, "right") - 1])
        found = int(self.before.searchsorted(rank)) - 1
        before, through = self.before[found : found + 2].tolist()
        if not len(self.keys):
            low, end = self.bounds[found : found + 2].tolist()
            high = math.nextafter(end, -math.inf) if end < math.inf else end
        else:
            low, high = values_of(self.keys[:, found]).tolist()
            if rank in (before + 1, through):
                low = high = high if rank == through else low
        return Window(window.column, low, high, through - before), rank - before
