"""Merges the moments of two runs of items (Chan, Golub and LeVeque, 1979; Pébay, 2008).

A row holds each column's mean, then its central moments from the second up, each divided by the count, and
then the covariance of each pair of columns.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpusim.kernels.primitives import fma
from gpusim.kernels.python.arrays import Array

MOST_PAIRED_COLUMNS = 16


class Layout(NamedTuple):
    columns: int
    order: int
    """The highest moment: 2 or 4."""


def pair_count(layout: Layout) -> int:
    return layout.columns * (layout.columns - 1) // 2 if layout.columns <= MOST_PAIRED_COLUMNS else 0


def row_length(layout: Layout) -> int:
    return layout.columns * layout.order + pair_count(layout)


def row_at(address: int, index: int, length: int) -> Array:
    return Array(address, "float64", (length,), (1,), index * length, True)


def merge(layout: Layout, left: Array, right: Array, a: float, b: float, into: Array) -> None:
    """`a` and `b` are the shares of the items on the left and on the right. `into` may be either row."""

    def merge_pair(cell: int, gaps: float) -> None:
        into.put(cell, fma(a * b, gaps, _blend(left.at(cell), right.at(cell), b)))

    _for_each_pair(layout, left, right, merge_pair)
    for j in range(layout.columns):
        _merge_column(layout.order, left, right, a, b, into, [j + k * layout.columns for k in range(4)])


def merge_items(layout: Layout, left: Array, right: Array, into: Array) -> None:
    """What `merge` gives for two single items, from their values alone."""
    _for_each_pair(layout, left, right, lambda cell, gaps: into.put(cell, fma(0.25, gaps, 0.0)))
    for j in range(layout.columns):
        gap = right.at(j) - left.at(j)
        second = 0.25 * (gap * gap)
        into.put(j, fma(0.5, gap, left.at(j)))
        into.put(j + layout.columns, second)
        if layout.order == 4:
            into.put(j + 2 * layout.columns, 0.0)
            into.put(j + 3 * layout.columns, (0.25 * gap) * (gap * second))


def _for_each_pair(layout: Layout, left: Array, right: Array, visit: Callable[[int, float], None]) -> None:
    """Visit the cell of each covariance, with the product of the two gaps between the means."""
    if pair_count(layout) > 0:
        cell = layout.columns * layout.order
        for j in range(1, layout.columns):
            for i in range(j):
                visit(cell + i, (right.at(i) - left.at(i)) * (right.at(j) - left.at(j)))
            cell += j


def _blend(left: float, right: float, share_of_right: float) -> float:
    return fma(share_of_right, right - left, left)


def _merge_column(order: int, left: Array, right: Array, a: float, b: float, into: Array, cells: Any) -> None:
    """In an order that keeps few values alive, as each may take four of sixteen registers."""
    mean, second, third, fourth = cells
    both, gap = a * b, right.at(mean) - left.at(mean)
    into.put(mean, fma(b, gap, left.at(mean)))
    rise, mixed = right.at(second) - left.at(second), _blend(left.at(second), right.at(second), a)
    square = gap * gap
    into.put(second, fma(both, square, fma(b, rise, left.at(second))))
    if order == 4:
        width = fma(1.0 - 3.0 * both, square, 6.0 * mixed)
        skew = fma(a - b, square, 3.0 * rise)
        tails = fma(gap, width, 4.0 * (right.at(third) - left.at(third)))
        into.put(third, fma(both * gap, skew, _blend(left.at(third), right.at(third), b)))
        into.put(fourth, fma(both * gap, tails, _blend(left.at(fourth), right.at(fourth), b)))
