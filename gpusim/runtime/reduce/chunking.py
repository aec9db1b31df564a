"""The shape of a reduce job's chunks on one device, from its threads and its memory.

A job's places are numbered item by item, and within an item point by point. A chunk is some items at every
point or, where that would take too long, one item at some of the points. A worker takes a run of items at
one point, and leaves one row of moments.
"""

from __future__ import annotations

import functools
import math
import operator

from gpusim.kernels.jobs.reduce import tree_levels
from gpusim.kernels.moments import row_length
from gpusim.runtime.backends.base import Device, floor_power_of_two
from gpusim.runtime.reduce.tree import Stops, roundest
from gpusim.runtime.reduce.work import Work

# The most bytes of values in a chunk, to keep and to read, unless a GPU needs more to be full.
LARGEST_KEPT_CHUNK = 2**23
LARGEST_READ_CHUNK = {"cpu": 2**20, "gpu": 2**30}
# Lanes write their values a run apart. With longer runs, they all meet in one set of the cache.
LONGEST_WRITING_RUN = 2**7


class Chunking:
    """`largest_values` is in bytes, and 0 if no values are written. `together` items are never parted."""

    def __init__(self, work: Work, stops: Stops, device: Device, largest_values: int, together: int) -> None:
        self.stops, self.device, self.largest_values, self.together = stops, device, largest_values, together
        self.points, self.widest = len(work.points), max(len(part.points) for part in work.parts)
        self.row_bytes, self.longest_run = 8 * row_length(work.layout), 1 << tree_levels(work.layout)
        if largest_values and not device.is_gpu:
            self.longest_run = min(self.longest_run, LONGEST_WRITING_RUN)
        self.item_bytes = 8 * work.layout.columns * self.points if largest_values else 0
        self.workspace_bytes = 8 * max(part.program.workspace_cells for part in work.parts)
        self.room = device.room()
        self._fit()

    def reserve(self, cells: int) -> None:
        """Fit the chunks again, for a workspace and heap of this many cells in each thread."""
        self.workspace_bytes = 8 * cells
        self._fit()

    def hold(self, columns: int, together: int) -> None:
        """Fit the chunks again, for this many values an item. With tallies, the rows have other columns."""
        self.item_bytes, self.together = 8 * columns * self.points if self.largest_values else 0, together
        self._fit()

    def shrink(self) -> bool:
        self.room //= 2
        self._fit()
        return self.room >= self.row_bytes + self.workspace_bytes

    def _fit(self) -> None:
        device, room, self.threads = self.device, self.room, self.device.wave
        if device.is_gpu:
            # Threads come first. A launch may have two workers for each, so as to leave no small chunk.
            each = self.workspace_bytes + 2 * (self.row_bytes + self.item_bytes // self.widest)
            self.threads = max(1, min(device.wave, room // each))
            room -= self.threads * self.workspace_bytes
        # Rows and values share the room as they do when each worker has one item.
        fitting = max(1, room // (self.row_bytes + self.item_bytes // self.widest))
        self.workers = min(max(device.capacity, self.points), fitting)
        if device.is_gpu:
            self.most_runs = max(1, self.workers // self.widest)
            fewest = -(-self.threads // self.widest)
            self.fewest = min(fewest + -fewest % floor_power_of_two(fewest / 32), self.most_runs)
            self.smallest = self.fewest * self.points if self.widest < self.threads else self.threads
        else:
            self.most_runs, self.fewest = floor_power_of_two(self.workers // self.points), 1
            self.smallest = min(self.threads, self.workers)
        self.most_items = self.most_runs * self.longest_run
        if self.item_bytes:
            largest = min(self.largest_values, room - self.workers * self.row_bytes) // self.item_bytes
            # On the CPU, fewer items than lanes would take as long as a whole vector of them.
            fewest = self.fewest if device.is_gpu else min(self.most_runs, -(-self.threads // self.widest))
            self.most_items = min(self.most_items, max(largest, fewest))

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        count, (item, point) = self.points, divmod(start, self.points)
        if not self.together and (point or count > min(2 * wanted - 1, self.workers, limit - start)):
            left = min(count - point, limit - start)
            return start + min(left if left < 2 * wanted else wanted, self.workers)
        end_of = self._end_on_gpu if self.device.is_gpu else self._end_on_cpu
        end = end_of(item, max(1, wanted // count), limit // count)
        return count * (end + -end % (self.together or 1))

    def _end_on_cpu(self, item: int, wanted: int, limit: int) -> int:
        """One node, whose runs then fill whole vectors of lanes."""
        size = floor_power_of_two(min(1.5 * wanted, self.most_items, item & -item or wanted))
        left = min(limit, self.stops.limit_from(item, 1)) - item
        return item + (floor_power_of_two(left) if self.most_runs < left < size else min(size, left))

    def _end_on_gpu(self, item: int, wanted: int, limit: int) -> int:
        """Any items that fill the card, and leave either none or enough to fill it again.

        Only under a watchdog can `wanted` be too few to fill the card.
        """
        fewest, limit = self.fewest, min(limit, self.stops.limit_from(item, self.fewest))
        if wanted < fewest:
            return min(item + wanted, limit)
        most = item + min(wanted, self.most_items, self.most_runs * (item & -item or self.longest_run))
        if limit < most + fewest and self._fits(item, limit):
            return limit
        least = item + max(fewest, (most - item) // 2)
        if item + 2 * fewest <= limit < most + fewest:
            least, most = max(item + fewest, limit - 2 * fewest + 1), limit - fewest
        end = min(roundest(min(least, most), most), limit)
        while not self._fits(item, end):
            end = roundest(item + (end - item + 3) // 4, item + (end - item) // 2)
        return end

    def _fits(self, item: int, end: int) -> bool:
        return end - item <= self.most_runs * self._longest_run(item, self.stops.nodes(item, end))

    def _longest_run(self, item: int, nodes: list[int]) -> int:
        """A worker's run is a node of the tree too, so its length must divide both ends of every node."""
        bits = functools.reduce(operator.or_, nodes, item | self.longest_run)
        return bits & -bits

    def run_for(self, item: int, nodes: list[int], points: int) -> int:
        """How many items each worker of a launch takes. Long runs are cheaper than many rows."""
        items = sum(nodes)
        runs = math.ceil(self.threads / points) if self.device.is_gpu else self.threads
        run = floor_power_of_two(items / runs)
        while items > run * self.most_runs:
            run *= 2
        return min(run, self._longest_run(item, nodes))
