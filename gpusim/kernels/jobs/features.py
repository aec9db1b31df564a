"""The moments of weighted sums of features of a node's values, along the binary tree of item numbers."""

import math
from typing import Any

from gpusim.kernels.intrinsics import constant, load, worker
from gpusim.kernels.moments import Layout, merge, merge_items, row_at
from gpusim.kernels.primitives import select
from gpusim.kernels.python.arrays import Array, empty

VALUE, ABOVE, EXCESS, PRODUCT, BELOW, DEFICIT = range(6)
"""Of a value y and a number a: y, y > a, max(y - a, 0), y - a times another such difference, y <= a, and
max(a - y, 0)."""
WEIGHTED = 8
"""Added to a kind, it multiplies the feature by the item's weight. A negative weight makes the sum NaN."""
BLOCK = 8
"""A worker reads this many items at a time, which is a whole cache line if there is one column."""
MOST_LEVELS = 28


def sum_features(
    job: Any, values: int, columns: int, runs: int, run: int, partials: int, *tables: int
) -> None:
    """Each sum gets `runs` workers, and each worker `run` items: 1, or a power of two from `BLOCK` up.

    With `job.is_paired`, an item is the mean of the sums of two adjacent items of `values`.
    """
    sums, members = tables[-1], 2 if constant(job.is_paired) else 1
    entry, part, layout = worker() % sums, worker() // sums, Layout(1, constant(job.order))
    start = values + 8 * columns * members * run * part

    def items(first: int, count: int) -> tuple[float, ...]:
        found = _sums(start + 8 * columns * members * first, columns, count * members, entry, *tables)
        if members == 1:
            return found
        return tuple([0.5 * found[2 * k] + 0.5 * found[2 * k + 1] for k in tuple(range(count))])

    row = empty(layout.order)
    if run == 1:
        row.put(0, items(0, 1)[0])
        for moment in tuple(range(1, layout.order)):
            row.put(moment, 0.0)
    else:
        # Like the digits of a binary counter, `finished[k]` holds a run of 2^k blocks.
        finished = empty((MOST_LEVELS, layout.order))
        for block in range(run // BLOCK):
            row.assign(_moments(layout, items(block * BLOCK, BLOCK)))
            level = 0
            while (block >> level) & 1:
                merge(layout, finished.at(level), row, 0.5, 0.5, row)
                level += 1
            finished.at(level).assign(row)
    row_at(partials, entry * runs + part, layout.order).assign(row)


def _sums(
    start: int,
    columns: int,
    count: int,
    entry: int,
    kinds: int,
    places: int,
    numbers: int,
    terms: int,
    sums: int,
) -> tuple[float, ...]:
    """One sum, for `count` items in a row.

    By term and then by sum, `places` has where two values lie in the first item, and `numbers` has what to
    take from each, and the weight.
    """

    def read(term: int, side: int) -> tuple[tuple[float, ...], float]:
        place = load(places, "int64", (2 * term + side) * sums + entry)
        found = tuple([load(start + 8 * k * columns, "float64", place) for k in tuple(range(count))])
        return found, load(numbers, "float64", (3 * term + side) * sums + entry)

    totals = tuple([0.0 for _ in tuple(range(count))])
    for term in range(terms):
        code, (features, at) = load(kinds, "int64", term), read(term, 0)
        kind = code % WEIGHTED
        if kind == ABOVE:
            features = tuple([float(y > at) for y in features])
        elif kind == EXCESS:
            features = tuple([select(y - at < 0.0, 0.0, y - at) for y in features])
        elif kind == PRODUCT:
            others, other_at = read(term, 1)
            features = tuple([(y - at) * (z - other_at) for y, z in zip(features, others, strict=True)])
        elif kind == BELOW:
            features = tuple([float(y <= at) for y in features])
        elif kind == DEFICIT:
            features = tuple([select(at - y < 0.0, 0.0, at - y) for y in features])
        if code >= WEIGHTED:
            pairs = zip(features, read(term, 1)[0], strict=True)
            features = tuple([select(w < 0.0, math.nan, y * w) for y, w in pairs])
        weight = load(numbers, "float64", (3 * term + 2) * sums + entry)
        totals = tuple([total + weight * y for total, y in zip(totals, features, strict=True)])
    return totals


def _moments(layout: Layout, block: tuple[float, ...]) -> Array:
    rows = tuple([_of_pair(layout, block[k], block[k + 1]) for k in (0, 2, 4, 6)])
    for left, right in ((0, 1), (2, 3), (0, 2)):
        merge(layout, rows[left], rows[right], 0.5, 0.5, rows[left])
    return rows[0]


def _of_pair(layout: Layout, first: float, second: float) -> Array:
    left, right, row = empty(1), empty(1), empty(layout.order)
    left.put(0, first)
    right.put(0, second)
    merge_items(layout, left, right, row)
    return row
