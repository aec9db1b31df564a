"""Turns items into moments, along the binary tree of item numbers, so any split gives the same bits."""

import math
from typing import Any

from gpusim.kernels.intrinsics import announce_outputs, constant, fault, load, rarely, store, worker
from gpusim.kernels.moments import Layout, merge, merge_items, row_length
from gpusim.kernels.primitives import Half, half, signed
from gpusim.kernels.python.arrays import Array, empty

MOST_LEVELS = 12


def tree_levels(layout: Layout) -> int:
    """One worker takes at most 2 ** levels items. Wide rows get fewer, to save memory."""
    return MOST_LEVELS if row_length(layout) <= 256 else 5


def reduce(
    job: Any, table: int, runs: int, ids: int, first: int, run: int, partials: int, values: int
) -> None:
    """Each point of a sweep gets `runs` workers, and each worker `run` items, a power of two.

    Worker w writes row w of `partials`. Unless `values` is 0, the items' columns go there, point by point.
    `table` has the arguments that differ between points, and `ids` their numbers.
    """
    start, offset = first + worker() * run, 0
    if constant(job.is_sweep):
        start = first + worker() % runs * run
        offset = load(ids, "int64", worker() // runs) if job.stride > 1 else 0
    # A run is aligned. Showing the compiler so lets it take the item's high bits out of the loop.
    turn, is_done = half(0), False
    while not is_done:
        index = start | signed(turn & (2**MOST_LEVELS - 1))
        item = index * job.stride + offset if constant(job.is_sweep) else index
        columns = _flatten(announce_outputs(job.evaluate(job.task, item)))
        for j in range(len(columns)):
            if not abs(columns.at(j)) < math.inf:
                fault("the function returned {}", columns.at(j))
            if rarely(values != 0):
                store(values, "float64", (worker() * run + signed(turn)) * len(columns) + j, columns.at(j))
            if job.scales is not None:
                columns.put(j, columns.at(j) * job.scales.at(j))
        layout = Layout(len(columns), constant(job.order))
        # These last from turn to turn. They are made here only because the outputs fix their size.
        waiting, finished = empty(len(columns)), empty((tree_levels(layout), row_length(layout)))
        if turn & 1:
            _absorb_pair(layout, waiting, columns, turn >> 1, finished)
        else:
            waiting.assign(columns)
        turn += 1
        if is_done := turn == half(run):
            _write(layout, waiting, finished, run, _row_of(partials, worker(), row_length(layout)))


def _absorb_pair(layout: Layout, first: Array, second: Array, pairs_before: Half, finished: Array) -> None:
    """Like the digits of a binary counter, `finished[k]` holds a run of 2^k pairs."""
    row, level = empty(row_length(layout)), half(0)
    merge_items(layout, first, second, row)
    while pairs_before & 1:
        merge(layout, finished.at(signed(level)), row, 0.5, 0.5, row)
        level, pairs_before = level + 1, pairs_before >> 1
    finished.at(signed(level)).assign(row)


def _write(layout: Layout, only_item: Array, finished: Array, run: int, row: Array) -> None:
    if run == 1:
        row[layout.columns :].fill(0.0)
        row[: layout.columns].assign(only_item)
        return
    level = 0
    while 2 << level < run:
        level += 1
    row.assign(finished.at(level))


def _row_of(address: int, index: int, length: int) -> Array:
    return Array(address, "float64", (length,), (1,), index * length, True)


def _flatten(outputs: tuple[Any, ...]) -> Array:
    columns = empty(sum(output.size if isinstance(output, Array) else 1 for output in outputs))

    def append(position: int, value: float) -> int:
        columns.put(position, value)
        return position + 1

    position = 0
    for output in outputs:
        position = output.fold(append, position) if isinstance(output, Array) else append(position, output)
    return columns


def fold(
    _: None, partials: int, out: int, columns: int, order: int, items: int, unit: int, step: int, span: int
) -> None:
    """Merge each point's rows, of `unit` items each, level by level and in place. Its last may have fewer.

    A worker starts from rows that are `step` apart, and leaves one for `span` rows. If that is all of a
    point's, it goes to the point's row of `out`.
    """
    layout = Layout(columns, order)
    length, rows = row_length(layout), (items + unit - 1) // unit
    spans = (rows + span - 1) // span
    point, start = worker() // spans, worker() % spans * span
    while step < span:
        for left in range(start, min(start + span, rows) - step, 2 * step):
            on_left = step * unit
            on_right = min(on_left, items - (left + step) * unit)
            both = float(on_left + on_right)
            first, second = [_row_of(partials, point * rows + left + gap, length) for gap in (0, step)]
            merge(layout, first, second, on_left / both, on_right / both, first)
        step *= 2
    if spans == 1:
        _row_of(out, point, length).assign(_row_of(partials, point * rows, length))
