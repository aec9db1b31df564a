"""Reduces one chunk of a job with tallies. Each launch writes a log, which is then summed or read.

A chunk keeps nothing until it has finished, so it may run twice.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpusim.kernels.jobs.binned_sums import MOST_ITEMS
from gpusim.kernels.jobs.deposits import USED
from gpusim.runtime.backends.base import NO_BUFFER, Device, Stop, floor_power_of_two
from gpusim.runtime.reduce.combinations import Combination, Combined, Combiner
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.readings import Log, Reading, Values
from gpusim.runtime.reduce.reducer import Reducer
from gpusim.runtime.reduce.tallies.sums import ENTRY, Adder
from gpusim.runtime.reduce.tallies.tallied import Tallied
from gpusim.runtime.reduce.tree import Node, Stops, Tree
from gpusim.runtime.reduce.work import Work

CPU_ENTRIES = 2**18
"""In one launch. More would leave the cache, and with fewer the launches' own cost would show."""
ENTRIES_A_KEY = 8
"""A key is a bin at a point. With fewer entries for each, a node's logs are cheaper to keep than sums."""
LONGEST_STRETCH = 8
FIRST_GUESS = 16


class _Launch(NamedTuple):
    """Some items at every point, while their log lasts."""

    items: int
    log: int
    entries: int
    others: Moments | None
    values: Values


def _combined(reading: Reading[Any], work: Work) -> Combined[Any]:
    """A reading needs its columns side by side, and not in a log."""
    if isinstance(reading, Combined):
        return reading
    columns, inner = np.arange(work.layout.columns), reading
    if hasattr(reading, "narrowed"):
        columns, inner = reading.narrowed()
    return Combined(Combination.of_columns(columns, work), inner)


class TallyReducer(Reducer):
    def __init__(
        self,
        work: Work,
        stops: Stops,
        device: Device,
        stop: Stop,
        keeps: bool = False,
        reading: Reading[Any] | None = None,
    ) -> None:
        assert work.bins
        self.bins, self.together = work.bins, reading.together if reading else 1
        self.entries_an_item = float(min(FIRST_GUESS, self.bins.bins) * self.bins.points)
        combined = _combined(reading, work) if reading else None
        super().__init__(work.without_bins(), stops, device, stop, keeps, combined)
        width = combined.combination.width if combined else work.layout.columns
        self.chunking.hold(width + self.layout.columns + 2, self.together)
        if keeps:
            self.spreader = Combiner(Combination.of_columns(np.arange(width), work), device, stop)
        if not reading:
            self.adder = Adder(self.bins, device, stop)

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        """Longer chunks share out the cost of clearing and merging their sums."""
        worthwhile = int(4 * ENTRIES_A_KEY * self.bins.keys / self.entries_an_item) * len(self.points)
        wanted = wanted if self.reader else max(wanted, min(worthwhile, LONGEST_STRETCH * wanted))
        end, item = super().end_of_chunk(start, wanted, limit), start // len(self.points)
        # The job's last items need not be cut into powers of two here, since `_launches` does that.
        is_last = limit == self.stops.total * len(self.points) and limit - end < end - start
        return limit if is_last and len(self.stops.nodes(item, self.stops.total)) == 1 else end

    def _reduce_once(self, start: int, end: int) -> list[Node]:
        item, first = divmod(start, len(self.points))
        if end - start < len(self.points):
            # Only the search for a failure parts an item's points.
            self._log(item, 1, range(first, first + end - start))
            return []
        nodes = []
        for size in self.stops.nodes(item, end // len(self.points)):
            nodes.append(self._read(item, size) if self.reader else self._sum(item, size))
            item += size
        return nodes

    def _read(self, item: int, size: int) -> Node:
        assert self.reader
        tree = Tree[Any]()
        for launch in self._launches(item, size):
            tree.add(self.reader(launch.values))
        return Node(item, tree.total(), None)

    def _sum(self, item: int, size: int) -> Node:
        tree = Tree[Tallied]()
        kept: list[np.ndarray] = []
        for first in range(item, item + size, MOST_ITEMS):
            tree.add(self._sum_exactly(first, min(MOST_ITEMS, item + size - first), kept))
        return Node(item, tree.total(), np.concatenate(kept, axis=1) if kept else None)

    def _sum_exactly(self, item: int, size: int, kept: list[np.ndarray]) -> Tallied:
        others, pieces, sums, device = Tree[Moments](), [], NO_BUFFER, self.device
        for launch in self._launches(item, size):
            assert launch.others
            others.add(launch.others)
            if sums is NO_BUFFER and launch.entries * size >= ENTRIES_A_KEY * self.bins.keys * launch.items:
                pieces.append(on_host := self.bins.no_sums())
                sums = device.send(on_host)
            if sums is not NO_BUFFER:
                self.adder.add(launch.log, launch.entries, sums.address)
            elif launch.entries:
                pieces.append(np.empty(launch.entries, ENTRY))
                device.receive(self._buffer("log", 0), pieces[-1])
            if self.keeps:
                kept.append(self.spreader.to_host(launch.values))
        if sums is not NO_BUFFER and device.is_gpu:
            device.receive(sums, on_host)
        return Tallied(self.bins, others.total(), tuple(pieces)).tidied()

    def _launches(self, item: int, size: int) -> Iterator[_Launch]:
        """They cover a node, and each is a node too."""
        done = 0
        while done < size:
            room = self.chunking.room // (8 * ENTRY.itemsize) if self.device.is_gpu else CPU_ENTRIES
            most = max(self.together, floor_power_of_two(room / self.entries_an_item))
            items = min(most, floor_power_of_two(size - done), done & -done or size)
            if launch := self._log(item + done, items, range(len(self.points))):
                yield launch
                done += items

    def _log(self, item: int, items: int, wanted: range) -> _Launch | None:
        """None if the log overflowed. A single item's never does, so an item that prints runs only once."""
        device, columns, places = self.device, self.layout.columns, items * len(self.points)
        least = max(self.together * self.bins.keys, int(2 * items * self.entries_an_item))
        log, extents, values = self._buffer("log", ENTRY.itemsize * least), NO_BUFFER, NO_BUFFER
        if self.keeps or self.reader:
            extents = self._buffer("extents", 16 * places)
            values = self._buffer("values", 8 * columns * places)
        used, rows = 0, []
        for part, low, high in self._parts_with(wanted):
            own_extents = extents.address and extents.address + 16 * low * items
            own_values = values.address and values.address + 8 * columns * low * items
            words = np.array([used, least, log.address, low, own_extents, own_values], np.int64)
            sent = device.send(words)
            rows += self._launch(part, low - part.rows.start, high - low, item, [items], sent.address)
            if device.is_gpu:
                device.receive(sent, words)
            used = int(words[USED])
        # The estimate falls slowly, since items that touch many bins may be rare.
        self.entries_an_item = max(used / items, 0.75 * self.entries_an_item, 1.0)
        if used > least:
            return None
        others = Moments(self.layout, items, np.concatenate(rows)) if rows else None
        found = Values(
            values.address, self.points, item, items, columns, items, Log(extents.address, log.address)
        )
        return _Launch(items, log.address, used, others, found)
