"""Merges the moments of two runs of items (Chan, Golub and LeVeque, 1979; Pébay, 2008).

A row holds each column's mean, then its central moments from the second up, each divided by the count, and
then the covariance of each pair of columns.
"""

from typing import Any, NamedTuple

from gpusim.kernels.intrinsics import Record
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


class Run(Record):
    """A row of moments."""

    def __init__(self, row: Array) -> None:
        self.row = row

    def mean(self, column: int) -> float:
        return self.row.at(column)

    def spread(self, cell: int) -> float:
        return self.row.at(cell)


class OneItem(Run):
    """A row of means alone. The compiler drops the arithmetic on its other moments, which are zero."""

    def spread(self, cell: int) -> float:
        return 0.0


def merge(layout: Layout, left: Run, right: Run, a: float, b: float, into: Array) -> None:
    """`a` and `b` are the shares of the items on the left and on the right. `into` may be either row."""
    columns = layout.columns
    if pair_count(layout) > 0:
        cell = columns * layout.order
        for j in range(1, columns):
            for i in range(j):
                gaps = (right.mean(i) - left.mean(i)) * (right.mean(j) - left.mean(j))
                into.put(cell + i, fma(a * b, gaps, _blend(left.spread(cell + i), right.spread(cell + i), b)))
            cell += j
    for j in range(columns):
        _merge_column(layout.order, left, right, a, b, into, [j + k * columns for k in range(4)])


def _blend(left: float, right: float, share_of_right: float) -> float:
    return fma(share_of_right, right - left, left)


def _merge_column(order: int, left: Run, right: Run, a: float, b: float, into: Array, cells: Any) -> None:
    mean, second, third, fourth = cells
    both, gap = a * b, right.mean(mean) - left.mean(mean)
    square, left_2, right_2 = gap * gap, left.spread(second), right.spread(second)
    into.put(mean, fma(b, gap, left.mean(mean)))
    into.put(second, fma(both, square, _blend(left_2, right_2, b)))
    if order == 4:
        left_3, right_3 = left.spread(third), right.spread(third)
        skew = fma(a - b, square, 3.0 * (right_2 - left_2))
        width = fma(1.0 - 3.0 * both, square, 6.0 * _blend(left_2, right_2, a))
        tails = fma(gap, width, 4.0 * (right_3 - left_3))
        into.put(third, fma(both * gap, skew, _blend(left_3, right_3, b)))
        into.put(fourth, fma(both * gap, tails, _blend(left.spread(fourth), right.spread(fourth), b)))
