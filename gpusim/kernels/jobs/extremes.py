"""Finds the least and the greatest of a node's values, at each point and in each of some columns.

A record is a value and the first item that has it, as two floats. A worker writes that of the least value,
and then that of the least negated value. Workers are numbered by point, strand and column, and a strand is
every `strands`-th item, so adjacent workers read adjacent numbers.
"""

import math

from gpusim.kernels.intrinsics import load, rarely, store, worker


def find_extremes(
    _: None, values: int, items: int, columns: int, gap: int, wanted: int, width: int, strands: int, out: int
) -> None:
    """`wanted` has the numbers of `width` columns."""
    point, item = worker() // width // strands, worker() // width % strands
    address = values + 8 * (point * gap * columns + load(wanted, "int64", worker() % width))
    least, greatest, least_item, greatest_item = math.inf, -math.inf, 0, 0
    while item < items:
        x = load(address, "float64", item * columns)
        if rarely(x < least):
            least, least_item = x, item
        if rarely(x > greatest):
            greatest, greatest_item = x, item
        item += strands
    for place, number in enumerate((least, float(least_item), -greatest, float(greatest_item))):
        store(out, "float64", 4 * worker() + place, number)


def merge_extremes(_: None, records: int, width: int, before: int, strands: int, out: int) -> None:
    """Merge `before` strands into `strands`. Each has `width` records, and a worker writes one."""
    point, strand = worker() // width // strands, worker() // width % strands
    best = first = math.inf
    while strand < before:
        place = 2 * ((point * before + strand) * width + worker() % width)
        value, item = load(records, "float64", place), load(records, "float64", place + 1)
        if (value < best) | ((value == best) & (item < first)):
            best, first = value, item
        strand += strands
    store(out, "float64", 2 * worker(), best)
    store(out, "float64", 2 * worker() + 1, first)
