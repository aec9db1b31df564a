"""Turns items into moments, along the binary tree of item numbers, so any split gives the same bits."""

import math
from typing import Any

from gpusim.kernels.intrinsics import announce_outputs, constant, fault, load, store, worker
from gpusim.kernels.moments import Layout, OneItem, Run, merge, row_length
from gpusim.kernels.python.arrays import Array, empty


def tree_levels(layout: Layout) -> int:
    """One worker takes at most 2 ** levels items. Wide rows get fewer, to save memory."""
    return 12 if row_length(layout) <= 256 else 5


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
    for turn in range(run):
        item = (start + turn) * job.stride + offset if constant(job.is_sweep) else start + turn
        columns = _flatten(announce_outputs(job.evaluate(job.task, item)))
        for j in range(len(columns)):
            if not abs(columns.at(j)) < math.inf:
                fault("the function returned {}", columns.at(j))
            if values:
                store(values, "float64", (worker() * run + turn) * len(columns) + j, columns.at(j))
            if job.scales is not None:
                columns.put(j, columns.at(j) * job.scales.at(j))
        _absorb(Layout(len(columns), constant(job.order)), columns, turn, run, partials)


def _absorb(layout: Layout, columns: Array, turn: int, run: int, partials: int) -> None:
    """Like the digits of a binary counter, `finished[k]` holds a run of 2^(k + 1) items.

    It and `previous` last from turn to turn. They are made here only because the outputs fix their size.
    """
    previous, row = empty(layout.columns), empty(row_length(layout))
    finished = empty((tree_levels(layout), len(row)))
    if turn & 1:
        merge(layout, OneItem(previous), OneItem(columns), 0.5, 0.5, row)
        level = 0
        while (turn >> (level + 1)) & 1:
            merge(layout, Run(finished.at(level)), Run(row), 0.5, 0.5, row)
            level += 1
        finished.at(level).assign(row)
        if turn == run - 1:
            _row_of(partials, worker(), len(row)).assign(row)
    elif run == 1:
        result = _row_of(partials, worker(), len(row))
        result[layout.columns :].fill(0.0)
        result[: layout.columns].assign(columns)
    else:
        previous.assign(columns)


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
            merge(layout, Run(first), Run(second), on_left / both, on_right / both, first)
        step *= 2
    if spans == 1:
        _row_of(out, point, length).assign(_row_of(partials, point * rows, length))
