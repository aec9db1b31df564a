"""Merges rows of moments along the binary tree of item numbers.

Each row has the moments of `unit` items, except that a node's last row may have fewer.
"""

from gpusim.kernels.intrinsics import load, store, worker
from gpusim.kernels.moments import Layout, merge, pair_count, row_at, row_length
from gpusim.kernels.python.arrays import Array, empty

FAN_IN_BITS = 5
FAN_IN = 2**FAN_IN_BITS


def fold(_: None, partials: int, out: int, columns: int, order: int, items: int, unit: int, gap: int) -> None:
    """For the CPU. Worker p merges a node's rows, from row p * `gap` and in place, into row p of `out`."""
    layout = Layout(columns, order)
    length, rows, first, step = row_length(layout), (items + unit - 1) // unit, worker() * gap, 1
    while step < rows:
        for left in range(0, rows - step, 2 * step):
            on_left = step * unit
            on_right = min(on_left, items - (left + step) * unit)
            into = row_at(partials, first + left, length)
            _merge_runs(layout, into, on_left, row_at(partials, first + left + step, length), on_right, into)
        step *= 2
    row_at(out, worker(), length).assign(row_at(partials, first, length))


def _merge_runs(layout: Layout, left: Array, on_left: int, right: Array, on_right: int, into: Array) -> None:
    both = float(on_left + on_right)
    merge(layout, left, right, on_left / both, on_right / both, into)


def strand_count(layout: Layout) -> int:
    """A strand is a part of a row that merges by itself: a column's moments, or a pair's covariance."""
    return layout.columns + pair_count(layout)


def fold_strands(
    _: None, partials: int, out: int, columns: int, order: int, nodes: int, unit: int, rows: int, groups: int
) -> None:
    """For a GPU. Each worker merges one strand of a group of up to `FAN_IN` rows.

    `nodes` is the address of each node's count of items. A point has `rows` rows in `partials`, and gets
    `groups` in `out`. Adjacent workers read adjacent cells.
    """
    layout = Layout(columns, order)
    length, strand, target = (
        row_length(layout),
        worker() % strand_count(layout),
        worker() // strand_count(layout),
    )
    first, items = _find_group(nodes, unit, target % groups)
    start = (target // groups * rows + first) * length

    def merged(own: Layout, cells: tuple[int, ...]) -> Array:
        """Like the digits of a binary counter, `finished[k]` holds a run of 2^k rows."""
        row, finished = empty(len(cells)), empty((FAN_IN_BITS + 1, len(cells)))
        last = (items - 1) // unit
        for number in range(last + 1):
            for place, cell in enumerate(cells):
                row.put(place, load(partials, "float64", start + number * length + cell))
            count, level = min(unit, items - number * unit), 0
            while (number >> level) & (-1 if number == last else 1):
                if (number >> level) & 1:
                    _merge_runs(own, finished.at(level), unit << level, row, count, row)
                    count += unit << level
                level += 1
            finished.at(level).assign(row)
        return row

    if strand < columns:
        moments = merged(Layout(1, 4), tuple([strand + min(k, order - 1) * columns for k in (0, 1, 2, 3)]))
        for k in range(order):
            store(out, "float64", target * length + strand + k * columns, moments.at(k))
    else:
        i, j, cell = strand - columns, 1, columns * order + strand - columns
        while i >= j:
            i, j = i - j, j + 1
        pair = merged(Layout(2, 2), (i, j, columns + i, columns + j, cell))
        store(out, "float64", target * length + cell, pair.at(4))


def _find_group(nodes: int, unit: int, group: int) -> tuple[int, int]:
    """The group's first row, and its count of items."""
    node = first = 0
    while group * FAN_IN * unit >= (items := load(nodes, "int64", node)):
        rows = (items + unit - 1) // unit
        node, first, group = node + 1, first + rows, group - (rows + FAN_IN - 1) // FAN_IN
    return first + group * FAN_IN, min(FAN_IN * unit, items - group * FAN_IN * unit)
