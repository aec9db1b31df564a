"""Merges the moments of two runs of items (Chan, Golub and LeVeque, 1979; Pébay, 2008).

A row holds each column's mean, then its central moments from the second up, each divided by the count, and
then the covariance of each pair of columns.
"""

from typing import Any, NamedTuple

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


def merge(layout: Layout, left: Array, right: Array, a: float, b: float, into: Array) -> None:
    """`a` and `b` are the shares of the items on the left and on the right. `into` may be either row."""
    columns, both = layout.columns, a * b
    if pair_count(layout) > 0:
        cell = columns * layout.order
        for j in range(1, columns):
            for i in range(j):
                gaps = (right.at(i) - left.at(i)) * (right.at(j) - left.at(j))
                into.put(cell + i, a * left.at(cell + i) + b * right.at(cell + i) + both * gaps)
            cell += j
    for j in range(columns):
        _merge_column(
            layout.order, left, right, a, b, into, (j, j + columns, j + 2 * columns, j + 3 * columns)
        )


def _merge_column(order: int, left: Array, right: Array, a: float, b: float, into: Array, cells: Any) -> None:
    mean, second, third, fourth = cells
    both, gap = a * b, right.at(mean) - left.at(mean)
    square, left_2, right_2 = gap * gap, left.at(second), right.at(second)
    into.put(mean, left.at(mean) + b * gap)
    into.put(second, a * left_2 + b * right_2 + both * square)
    if order == 4:
        left_3, right_3 = left.at(third), right.at(third)
        skew = (a - b) * square + 3.0 * (right_2 - left_2)
        spread = (1.0 - 3.0 * both) * square + 6.0 * (a * right_2 + b * left_2)
        tails = gap * spread + 4.0 * (right_3 - left_3)
        into.put(third, a * left_3 + b * right_3 + both * gap * skew)
        into.put(fourth, a * left.at(fourth) + b * right.at(fourth) + both * gap * tails)
