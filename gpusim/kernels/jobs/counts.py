"""Counts a node's values in bins. `estimates/readings/rulers.py` lays out the tables that find the bins.

A worker takes one column of every `strands`-th item, so adjacent workers read adjacent numbers. Workers
are spread over copies of the counts, so that few of them meet at one address.

A weighted job also sums each bin's weights. Every float is a whole multiple of 2^-1074, so it adds their
digits as integers. That is exact, and so the same in any order.
"""

from typing import Any

from gpusim.kernels.intrinsics import Record, constant, load, rarely, store, update, worker
from gpusim.kernels.primitives import floor, select, to_bits

COUNT, LEAST, GREATEST = range(3)
"""The rows of a copy. The last two hold keys, and only a job with windows has them. Digits follow."""
DIGIT_BITS, DIGITS_IN_A_FLOAT = 32, 3
DIGIT_MASK, FRACTION_BITS = 2**DIGIT_BITS - 1, 52
LARGEST_KEY = 2**63 - 1
GRACE = 16
"""This many early searches say nothing of how often they are needed."""


def key_of(x: float) -> int:
    """Integers in the order of the floats, with one for both zeros."""
    bits = to_bits(x)
    return select(bits < 0, -(bits & LARGEST_KEY), bits)


def _digits_of(weight: float) -> tuple[int, tuple[int, int, int]]:
    """For the size of a float: the place of its lowest digit, and the digits from there up."""
    bits = to_bits(weight) & LARGEST_KEY
    exponent = max((bits >> FRACTION_BITS) - 1, 0)
    whole, shift = bits - (exponent << FRACTION_BITS), exponent % DIGIT_BITS
    low, high = (whole & (DIGIT_MASK >> shift)) << shift, whole >> (DIGIT_BITS - shift)
    return exponent // DIGIT_BITS, (low, high & DIGIT_MASK, high >> DIGIT_BITS)


class _Ruler(Record):
    def __init__(self, rulers: int, number: int, guide: int, edges: int) -> None:
        column, first_cell, self.scale, self.lowest, self.highest = [
            load(rulers, "float64", 5 * number + field) for field in (0, 1, 2, 3, 4)
        ]
        self.column, self.edges = int(column), edges
        self.guide = guide + 4 * (int(first_cell) - int(self.lowest))

    def cell_of(self, x: float, is_logarithmic: bool) -> int:
        place = (float(key_of(x)) if is_logarithmic else x) * self.scale
        place = select(place > self.lowest, place, self.lowest)
        return int(floor(select(place < self.highest, place, self.highest)))

    def entry_of(self, cell: int) -> int:
        return load(self.guide, "int32", cell)

    def search(self, x: float, cell: int) -> int:
        """The value's bin. It takes no branch in a cell with one edge or none."""
        first = self._first_bin(cell)
        first += self._has_reached(x, first)
        if rarely(self._has_reached(x, first)):
            left = self._first_bin(cell + 1) - first
            while left > 0:
                half = (left + 1) >> 1
                first += select(self._has_reached(x, first + half - 1), half, 0)
                left -= half
        return first

    def _first_bin(self, cell: int) -> int:
        entry = self.entry_of(cell)
        return entry ^ (entry >> 63)

    def _has_reached(self, x: float, edge: int) -> bool:
        return x >= load(self.edges, "float64", edge)


def count(
    job: Any, rulers: int, width: int, guide: int, edges: int, out: int, bins: int, copies: int, *node: int
) -> None:
    """`width` is the number of rulers.

    With `job.has_windows` it may pass over cells that no window touches. That leaves it time to find each
    bin's least and greatest.

    Searching only where the guide says so is quickest while that is rare. But an atom can make the branch
    hard to predict, so once more than one value in `spacing` needs it, a worker searches for every value.

    With `job.is_weighted`, a value whose weight is zero is left out. The digits start at the place `lowest`.
    """
    values, points, items, columns, gap, strands, spacing, rows, weights, lowest = node
    has_windows, is_logarithmic = constant(job.has_windows), constant(job.is_logarithmic)
    ruler, strand = _Ruler(rulers, worker() % width, guide, edges), worker() // width
    own, step = out + 8 * rows * bins * (strand % copies), 8 * strands * columns
    first_digit = GREATEST + 1 if has_windows else COUNT + 1

    def record(address: int, x: float, found: int) -> None:
        if constant(job.is_weighted):
            if (weight := load(address, "float64", weights - ruler.column)) == 0.0:
                return
            place, digits = _digits_of(weight)
            row = first_digit + min(max(place - lowest, 0), rows - first_digit - DIGITS_IN_A_FLOAT)
            for k, digit in enumerate(digits):
                update(own, (row + k) * bins + found, "add", digit)
        update(own, COUNT * bins + found, "add", 1)
        if has_windows:
            update(own, LEAST * bins + found, "min", key_of(x))
            update(own, GREATEST * bins + found, "max", key_of(x))

    for point in range(points):
        address = values + 8 * ((point * gap + strand) * columns + ruler.column)
        end, due = values + 8 * (point * gap + items) * columns, address - GRACE * spacing * step
        while address < end:
            x = load(address, "float64", 0)
            cell = ruler.cell_of(x, is_logarithmic)
            if rarely((entry := ruler.entry_of(cell)) < 0):
                if address < due:
                    break
                due += spacing * step
                record(address, x, ruler.search(x, cell))
            elif not has_windows:
                record(address, x, entry)
            address += step
        while address < end:
            x = load(address, "float64", 0)
            record(address, x, ruler.search(x, ruler.cell_of(x, is_logarithmic)))
            address += step


def clear(_: None, out: int, bins: int, rows: int, first_digit: int, strands: int) -> None:
    """Each row of each copy has `strands` workers."""
    row, place = worker() // strands, worker() % strands
    is_sum = (row % rows == COUNT) | (row % rows >= first_digit)
    blank = select(is_sum, 0, select(row % rows == LEAST, LARGEST_KEY, -LARGEST_KEY))
    while place < bins:
        store(out, "int64", row * bins + place, blank)
        place += strands


def combine(_: None, out: int, bins: int, rows: int, first_digit: int) -> None:
    """Each worker takes one bin of a later copy into the first copy."""
    found = worker() % bins
    place = (1 + worker() // bins) * rows * bins + found
    if (size := load(out, "int64", place)) > 0:
        update(out, found, "add", size)
        for row in range(first_digit, rows):
            update(out, row * bins + found, "add", load(out, "int64", place + row * bins))
        if first_digit > GREATEST:
            update(out, LEAST * bins + found, "min", load(out, "int64", place + LEAST * bins))
            update(out, GREATEST * bins + found, "max", load(out, "int64", place + GREATEST * bins))
