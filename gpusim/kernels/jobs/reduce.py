"""Turns items into moments, along the binary tree of item numbers, so any split gives the same bits."""

import math
from typing import Any

from gpusim.kernels.declarations import open_heap
from gpusim.kernels.intrinsics import (
    Record,
    allocate_for,
    announce_outputs,
    constant,
    fault,
    load,
    phase,
    rarely,
    store,
    worker,
)
from gpusim.kernels.jobs import deposits
from gpusim.kernels.moments import MOST_PAIRED_COLUMNS, Layout, merge, merge_items, row_at, row_length
from gpusim.kernels.primitives import Half, half, signed
from gpusim.kernels.python.arrays import Array, empty

MOST_LEVELS = 12
# When a turn knows its place among four, the two lowest levels of the tree need no tests.
PHASES = 4
MOST_PHASED_COLUMNS = 2
ONLY_VALUES = 1
"""Added to the address of the values of a wide row, it says that nobody will read the moments."""


def tree_levels(layout: Layout) -> int:
    """One worker takes at most 2 ** levels items. Wide rows get fewer, to save memory."""
    return MOST_LEVELS if row_length(layout) <= 256 else 5


def reduce(
    job: Any, table: int, runs: int, ids: int, first: int, run: int, partials: int, values: int
) -> None:
    """Each point of a sweep gets `runs` workers, and each worker `run` items, a power of two.

    Worker w writes row w of `partials`. Unless `values` is 0, the items' columns go there, point by point.
    `table` has the arguments that differ between points, and `ids` their numbers.

    If there are tallies, `values` is a log, which `deposits.py` describes. The columns are then the others.
    """
    # The first `constant` of a value starts the compile over. So these come before the user's function.
    start, offset, order = first + worker() * run, 0, constant(job.order)
    if constant(job.is_sweep):
        start = first + worker() % runs * run
        offset = load(ids, "int64", worker() // runs) if job.stride > 1 else 0
    tree, turn = _Tree(), half(0)
    while True:
        # A run is aligned. Showing the compiler so lets it take the item's high bits out of the loop.
        index = start | signed(turn & (2**MOST_LEVELS - 1))
        item = index * job.stride + offset if constant(job.is_sweep) else index
        open_heap()
        outputs = announce_outputs(job.evaluate(job.task, item))
        columns, kept = _flatten(deposits.others(outputs)), values
        if deposits.bins_in(outputs):
            point = worker() // runs if constant(job.is_sweep) else 0
            kept = deposits.record(outputs, values, point, worker() * run + signed(turn))
        is_read = len(columns) > MOST_PAIRED_COLUMNS and (kept & ONLY_VALUES) != 0
        kept = kept - ONLY_VALUES if is_read else kept
        for j in range(len(columns)):
            if not abs(columns.at(j)) < math.inf:
                fault("the function returned {}", columns.at(j))
            if rarely(kept != 0):
                store(kept, "float64", (worker() * run + signed(turn)) * len(columns) + j, columns.at(j))
            if job.scales is not None:
                columns.put(j, columns.at(j) * job.scales.at(deposits.column_of(outputs, j)))
        layout = Layout(len(columns), order)
        if not is_read:
            tree.absorb(layout, turn, columns)
        turn += 1
        if turn == half(run):
            break
    if not is_read:
        tree.write(layout, run, row_at(partials, worker(), row_length(layout)))


class _Tree(Record):
    """Like the digits of a binary counter, row k holds a run of 2^k pairs.

    A pair's first item waits in the last row, which no run reaches before its last item.
    """

    def rows(self, layout: Layout) -> Array:
        """The same cells at every call. They cannot be made before an item has shown the layout."""
        levels, length = tree_levels(layout), row_length(layout)
        return Array(allocate_for(self, levels * length), "float64", (levels, length), (length, 1), 0, True)

    def waiting(self, layout: Layout) -> Array:
        return self.rows(layout)[-1, : layout.columns]

    def absorb(self, layout: Layout, turn: Half, columns: Array) -> None:
        if (phase(turn, PHASES) if layout.columns <= MOST_PHASED_COLUMNS else turn) & 1:
            self.absorb_pair(layout, turn >> 1, columns)
        else:
            self.waiting(layout).assign(columns)

    def absorb_pair(self, layout: Layout, pairs_before: Half, second: Array) -> None:
        rows, row, level = self.rows(layout), empty(row_length(layout)), half(0)
        merge_items(layout, self.waiting(layout), second, row)
        while pairs_before & 1:
            merge(layout, rows.at(signed(level)), row, 0.5, 0.5, row)
            level, pairs_before = level + 1, pairs_before >> 1
        rows.at(signed(level)).assign(row)

    def write(self, layout: Layout, run: int, into: Array) -> None:
        if run == 1:
            into[layout.columns :].fill(0.0)
            into[: layout.columns].assign(self.waiting(layout))
            return
        level = 0
        while 2 << level < run:
            level += 1
        into.assign(self.rows(layout).at(level))


def _flatten(outputs: tuple[Any, ...]) -> Array:
    columns = empty(sum(output.size if isinstance(output, Array) else 1 for output in outputs))

    def append(position: int, value: float) -> int:
        columns.put(position, value)
        return position + 1

    position = 0
    for output in outputs:
        position = output.fold(append, position) if isinstance(output, Array) else append(position, output)
    return columns
