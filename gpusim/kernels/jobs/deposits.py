"""Writes what each item has left in its tallies to a log, for a second kernel to sum or to read.

The bins of all the tallies are numbered in a row, and a key is a bin plus their count times the point's
place in the job. An entry is a key and an item's total. Each item's entries lie together, in the order in
which it touched its bins, but on a GPU the items come in any order.
"""

import math
from typing import Any

from gpusim.kernels.heap import cell
from gpusim.kernels.intrinsics import fault, load, store, update
from gpusim.kernels.primitives import select
from gpusim.kernels.python.arrays import Array
from gpusim.kernels.python.shapes import Shape
from gpusim.kernels.python.tallies import Tally, total_of

USED, CAPACITY, ENTRIES, FIRST_POINT, EXTENTS, VALUES = range(6)
"""The words of a log. If more entries are used than it has room for, the host runs the launch again.

Unless it is 0, `EXTENTS` is where to write each item's first entry and its count of them. `VALUES` is the
same for the other outputs.
"""


def bins_in(outputs: tuple[Any, ...]) -> int:
    bins = 0
    for output in outputs:
        bins += output.size if isinstance(output, Tally) else 0
    return bins


def others(outputs: tuple[Any, ...]) -> tuple[Any, ...]:
    """The outputs that are not tallies. A row of moments cannot be empty, so a 0 stands in for none."""
    if not bins_in(outputs):
        return outputs
    found: tuple[Any, ...] = ()
    for output in outputs:
        found += () if isinstance(output, Tally) else (output,)
    return found if _columns_in(found) else (0.0,)


def _columns_in(outputs: tuple[Any, ...]) -> int:
    columns = 0
    for output in outputs:
        columns += output.size if isinstance(output, (Array, Tally)) else 1
    return columns


def column_of(outputs: tuple[Any, ...], other: int) -> int:
    """Among all the columns, the place of one of those of `others`."""
    if not bins_in(outputs):
        return other
    column, before = other, 0
    for output in outputs:
        if isinstance(output, Tally):
            column += select(other >= before, output.size, 0)
        else:
            before += _columns_in((output,))
    return column if before else 0


def record(outputs: tuple[Any, ...], log: int, point: int, place: int) -> int:
    """`point` and `place` count from the launch's first. Gives the log's `VALUES`."""
    count = 0
    for output in outputs:
        if isinstance(output, Tally):
            entry, end = output.entries()
            count += (end - entry) >> 1
    first = update(log, USED, "add", count)
    if (extents := load(log, "int64", EXTENTS)) != 0:
        store(extents, "int64", 2 * place, first)
        store(extents, "int64", 2 * place + 1, count)
    has_room = first + count <= load(log, "int64", CAPACITY)
    address = load(log, "int64", ENTRIES) + 16 * first
    key = (load(log, "int64", FIRST_POINT) + point) * bins_in(outputs)
    for output in outputs:
        if isinstance(output, Tally):
            output.require_finite_blank()
            entry, end = output.entries()
            while entry < end:
                if not abs(total := total_of(entry)) < math.inf:
                    fault("the function returned {} in bin {}", total, _index_of(cell(entry), output.shape))
                if has_room:
                    store(address, "int64", 0, key + cell(entry))
                    store(address, "float64", 1, total)
                entry, address = entry + 2, address + 16
            key += output.size
    return load(log, "int64", VALUES)


def _index_of(place: int, shape: Shape) -> Any:
    """As the user writes it: a number, or a tuple for a tally with several axes."""
    index: Shape = ()
    for length in shape[::-1]:
        index, place = (place % length, *index), place // length
    return index if shape[1:] else index[0]
