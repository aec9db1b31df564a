"""Turns items into moments. Sums follow the binary tree of item numbers, so any split gives the same bits."""

import math
from typing import Any

from gpusim.kernels.intrinsics import announce_outputs, constant, fault, store, worker
from gpusim.kernels.moments import Layout, merge, row_length
from gpusim.kernels.python.arrays import Array, empty


def tree_levels(layout: Layout) -> int:
    """One worker takes at most 2 ** (levels - 1) items. Wide rows get fewer, to save memory."""
    return 13 if row_length(layout) <= 256 else 6


def reduce(job: Any, first: int, run: int, partials: int, values: int) -> None:
    """Worker w takes `run` items, a power of two, and writes row w of `partials`."""
    start = first + worker() * run
    for turn in range(run):
        columns = _flatten(announce_outputs(job.evaluate(job.task, start + turn)))
        layout = Layout(len(columns), constant(job.order))
        row = empty(row_length(layout))
        row.fill(0.0)
        for j in range(layout.columns):
            value = columns.at(j)
            if not abs(value) < math.inf:
                fault("the function returned {}", value)
            if constant(job.keeps):
                store(values, "float64", (start + turn - first) * layout.columns + j, value)
            row.put(j, value if job.scales is None else value * job.scales.at(j))
        # Like the digits of a binary counter, level k holds a finished run of 2^k items. It stays
        # from turn to turn, and is made here only because the outputs fix its size.
        finished = empty((tree_levels(layout), len(row)))
        level = 0
        while (turn >> level) & 1:
            merge(layout, finished.at(level), row, 0.5, 0.5, row)
            level += 1
        finished.at(level).assign(row)
        if turn == run - 1:
            for cell in range(len(row)):
                store(partials, "float64", worker() * len(row) + cell, row.at(cell))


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
    _: None, partials: int, columns: int, order: int, items: int, unit: int, step: int, span: int
) -> None:
    """Merge rows of `unit` items each, level by level, in place. The last row may have fewer.

    Worker w starts from rows that are `step` apart, and leaves one for the `span` rows from w * span.
    """
    layout = Layout(columns, order)
    length = row_length(layout)

    def row(index: int) -> Array:
        return Array(partials, "float64", (length,), (1,), index * length, True)

    start = worker() * span
    end = min(start + span, (items + unit - 1) // unit)
    while step < span:
        for left in range(start, end - step, 2 * step):
            on_left = step * unit
            on_right = min(on_left, items - (left + step) * unit)
            both = float(on_left + on_right)
            merge(layout, row(left), row(left + step), on_left / both, on_right / both, row(left))
        step *= 2
