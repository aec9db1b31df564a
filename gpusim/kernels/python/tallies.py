"""A tally in device code: an array of floats that holds only the bins which the item has touched.

It offers single elements and rows. Any other use is refused, and the compiler then starts again with every
tally as a scratch array.

A tally is a cell of the heap that refers to its table. After the table's own cells come its slots, which are
probed in order, and then room for half as many entries. An entry is a bin and its total. Entries lie in the
order in which they came, and a slot holds where one lies, or 0.
"""

from typing import Any

import numpy as np

from gpusim.kernels import heap
from gpusim.kernels.declarations import fixed_if_possible, is_tuple, may_be_sparse
from gpusim.kernels.heap import cell, set_cell
from gpusim.kernels.intrinsics import (
    Record,
    as_number,
    is_constant,
    load,
    rarely,
    refuse,
    store,
    workspace,
)
from gpusim.kernels.primitives import routine, signed, single, word
from gpusim.kernels.python import functions
from gpusim.kernels.python.arrays import LARGEST_SCRATCH, scratch
from gpusim.kernels.python.shapes import Shape, c_strides, locate, size_of

MOST_DENSE_BINS = 32
"""A scratch array of this size is quicker, since it runs on lanes."""
MASK, END, LIMIT, LAST_KEY, LAST_ENTRY, SLOTS = range(6)
FIRST_SLOTS, GROWTH = 64, 4
_GOLDEN = 0x9E3779B97F4A7C15
_NEEDS_ARRAY = "this use of a tally needs all its bins"


def tally(shape: Any) -> Any:
    lengths: Shape = ()
    for length in shape if isinstance(shape, tuple) else (shape,):
        lengths += (fixed_if_possible(functions.whole(length)),)
        if not is_constant(lengths[-1]) or lengths[-1] < 1:
            return scratch(shape)
    if not (MOST_DENSE_BINS < size_of(lengths) <= LARGEST_SCRATCH and may_be_sparse()):
        return scratch(shape)
    owner = heap.row(1, 1)
    _start(owner, signed(heap.numbers(SLOTS + 2 * FIRST_SLOTS)), FIRST_SLOTS)
    return Tally(owner, lengths, 0, len(lengths))


class Tally(Record):
    """A whole tally with that many `axes`, or a row of it that starts at the bin `offset`."""

    noun, stands_for, interchangeable = "an array", np.ndarray, True
    public = ("ndim", "shape", "size")

    def __init__(self, owner: int, shape: Shape, offset: int, axes: int) -> None:
        self.owner, self.shape, self.offset, self.axes = owner, shape, offset, (None,) * axes

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return size_of(self.shape)

    def __getitem__(self, index: Any) -> Any:
        shape, offset = self._locate(index)
        if shape:
            return Tally(self.owner, shape, offset, len(self.axes))
        entry, table = _entry_for(self.owner, offset), load(self.owner, "int64", 0)
        set_cell(table + LAST_KEY, offset)
        set_cell(table + LAST_ENTRY, entry)
        return total_of(entry)

    def __setitem__(self, index: Any, value: Any) -> None:
        shape, offset = self._locate(index)
        if shape:
            refuse(_NEEDS_ARRAY)
        # In `t[k] += w`, the read has just found the entry.
        table = load(self.owner, "int64", 0)
        entry = (
            cell(table + LAST_ENTRY) if cell(table + LAST_KEY) == offset else _entry_for(self.owner, offset)
        )
        store(workspace(), "float64", entry + 1, as_number(value))

    def _locate(self, index: Any) -> tuple[Shape, int]:
        indices = index if isinstance(index, tuple) and is_tuple(index) else (index,)
        for each in indices:
            if not isinstance(each, int):
                refuse(_NEEDS_ARRAY)
        shape, _, offset = locate(self.shape, c_strides(self.shape, "float64"), self.offset, indices)
        return shape, offset

    def _needs_array(self, other: Any = None) -> Any:
        """Any other record has some meaning for these."""
        refuse(_NEEDS_ARRAY)

    __bool__ = __eq__ = __ne__ = __contains__ = __hash__ = _needs_array

    def entries(self) -> tuple[int, int]:
        """The cell where the first starts, and where the last ends."""
        if len(self.axes) != self.ndim:
            refuse(_NEEDS_ARRAY)
        table = load(self.owner, "int64", 0)
        return table + SLOTS + cell(table + MASK) + 1, cell(table + END)

    def round_to_single(self) -> None:
        entry, end = self.entries()
        while entry < end:
            store(workspace(), "float64", entry + 1, float(single(total_of(entry))))
            entry += 2


def total_of(entry: int) -> float:
    return load(workspace(), "float64", entry + 1)


def _start(owner: int, table: int, slots: int) -> None:
    set_cell(table + MASK, slots - 1)
    set_cell(table + LAST_KEY, -1)
    set_cell(table + END, table + SLOTS + slots)
    set_cell(table + LIMIT, table + SLOTS + 2 * slots)
    heap.zero(table + SLOTS, table + SLOTS + slots)
    set_cell(signed(owner), table)


def _slot_for(table: int, key: int) -> int:
    """The one that has the bin, or else is free for it. The hash is Fibonacci's (Knuth, 6.4)."""
    mask, place = cell(table + MASK), signed((word(key) * _GOLDEN) >> 32)
    while (entry := cell(table + SLOTS + (place & mask))) != 0 and cell(entry) != key:
        place += 1
    return table + SLOTS + (place & mask)


def _append(table: int, slot: int, key: int, bits: int) -> int:
    entry = cell(table + END)
    set_cell(table + END, entry + 2)
    set_cell(slot, entry)
    set_cell(entry, key)
    set_cell(entry + 1, bits)
    return entry


def _entry_for(owner: int, key: int) -> int:
    """A bin that the item has not touched gets one, with a total of 0."""
    table = load(owner, "int64", 0)
    slot = _slot_for(table, key)
    if (entry := cell(slot)) != 0:
        return entry
    entry = _append(table, slot, key, 0)
    if rarely(entry + 2 == cell(table + LIMIT)):
        return signed(heap.checked(_grow(owner)))
    return entry


@routine
def _grow(owner: int) -> int:
    """Gives the last entry in the new table, or 0 if the heap has no room."""
    old = cell(signed(owner))
    slots, last = GROWTH * (cell(old + MASK) + 1), 0
    table = heap.take(SLOTS + 2 * slots, 1, 0)
    if table != 0:
        _start(owner, table, slots)
        entry = old + SLOTS + cell(old + MASK) + 1
        while entry < cell(old + END):
            last = _append(table, _slot_for(table, cell(entry)), cell(entry), cell(entry + 1))
            entry += 2
    return last
