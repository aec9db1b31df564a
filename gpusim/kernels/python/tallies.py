"""A tally in device code: an array of floats that holds only the bins which the item has touched.

It offers single elements, rows, and products with a number. Any other use is refused, and the compiler then
starts again with every tally as a scratch array.

A tally is a cell of the heap that refers to its table. After the table's own cells come its slots, which are
probed in order, and then room for half as many entries. An entry is a bin and its total. Entries lie in the
order in which they came, and a slot holds where one lies, or 0. `BLANK` is the value of every other bin: 0,
unless a product has made it -0 or NaN.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.kernels import heap
from gpusim.kernels.declarations import fixed_if_possible, is_tuple, may_be_sparse
from gpusim.kernels.heap import cell, set_cell
from gpusim.kernels.intrinsics import (
    Record,
    as_number,
    fault,
    is_constant,
    load,
    refuse,
    store,
    store_zeros,
    workspace,
)
from gpusim.kernels.precision import has_single_arithmetic
from gpusim.kernels.primitives import routine, signed, word
from gpusim.kernels.python import functions
from gpusim.kernels.python.arrays import LARGEST_SCRATCH, scratch
from gpusim.kernels.python.shapes import Shape, c_strides, locate, size_of

MOST_DENSE_BINS = 32
"""A scratch array of this size is quicker, since it runs on lanes."""
MASK, END, LIMIT, LAST_KEY, LAST_ENTRY, BLANK, SLOTS = range(7)
FIRST_SLOTS, GROWTH = 128, 4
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
    table = heap.numbers(SLOTS + 2 * FIRST_SLOTS)
    _start(owner, signed(table), FIRST_SLOTS)
    store_zeros(table, BLANK, 1 + FIRST_SLOTS)
    return Tally(owner, lengths, 0, len(lengths))


class Tally(Record):
    """A whole tally with that many `axes`, or a row of it that starts at the bin `offset`."""

    noun, brackets, stands_for, interchangeable = "an array", ("[", "]"), np.ndarray, True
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
        is_found = cell(table + LAST_KEY) == offset
        entry = cell(table + LAST_ENTRY) if is_found else signed(heap.checked(_search(self.owner, offset)))
        store(workspace(), "float64", entry + 1, as_number(value))

    def _locate(self, index: Any) -> tuple[Shape, int]:
        indices = index if isinstance(index, tuple) and is_tuple(index) else (index,)
        for each in indices:
            if not isinstance(each, int):
                refuse(_NEEDS_ARRAY)
        shape, _, offset = locate(self.shape, c_strides(self.shape, "float64"), self.offset, indices)
        return shape, offset

    def _needs_array(self, other: Any = None) -> Any:
        """The compiler would give these methods a default meaning, so they must refuse by themselves."""
        refuse(_NEEDS_ARRAY)

    __bool__ = __eq__ = __ne__ = __contains__ = __hash__ = _needs_array

    def entries(self) -> tuple[int, int]:
        """The cell where the first starts, and where the last ends."""
        if len(self.axes) != self.ndim:
            refuse(_NEEDS_ARRAY)
        table = load(self.owner, "int64", 0)
        return table + SLOTS + cell(table + MASK) + 1, cell(table + END)

    def blank(self) -> float:
        return load(workspace(), "float64", load(self.owner, "int64", 0) + BLANK)

    def require_finite_blank(self) -> None:
        entry, end = self.entries()
        if self.blank() != 0 and (end - entry) >> 1 < self.size:
            fault("the function returned {}", self.blank())

    def change_each(self, change: Callable[[float], float]) -> "Tally":
        """`change` must turn 0 into a zero or NaN, since no other blank can be returned."""
        store(workspace(), "float64", load(self.owner, "int64", 0) + BLANK, change(self.blank()))
        entry, end = self.entries()
        while entry < end:
            store(workspace(), "float64", entry + 1, change(total_of(entry)))
            entry += 2
        return self

    def changed(self, change: Callable[[float], float]) -> "Tally":
        owner, slots = heap.row(1, 1), cell(load(self.owner, "int64", 0) + MASK) + 1
        table = signed(heap.numbers(SLOTS + 2 * slots))
        _copy(load(self.owner, "int64", 0), owner, table, slots)
        return Tally(owner, self.shape, self.offset, len(self.axes)).change_each(change)

    def add(self, other: "Tally") -> None:
        """Only the bins that the other has touched. It must not be this one."""
        entry, end = other.entries()
        while entry < end:
            own = signed(heap.checked(_search(self.owner, cell(entry))))
            store(workspace(), "float64", own + 1, total_of(own) + total_of(entry))
            entry += 2
        # This use keeps the other from being collected while its entries are read.
        set_cell(load(other.owner, "int64", 0) + LAST_KEY, -1)

    def __mul__(self, factor: Any) -> "Tally":
        return self.changed(self._with_number(operator.mul, factor))

    def __truediv__(self, divisor: Any) -> "Tally":
        return self.changed(self._with_number(operator.truediv, divisor))

    def __imul__(self, factor: Any) -> "Tally":
        return self.change_each(self._with_number(operator.mul, factor))

    def __itruediv__(self, divisor: Any) -> "Tally":
        return self.change_each(self._with_number(operator.truediv, divisor))

    __rmul__ = __mul__

    def _with_number(self, operation: Any, number: Any) -> Callable[[float], float]:
        if has_single_arithmetic():
            refuse(_NEEDS_ARRAY)
        number = float(as_number(number))
        return lambda total: operation(total, number)


def total_of(entry: int) -> float:
    return load(workspace(), "float64", entry + 1)


def _start(owner: int, table: int, slots: int) -> None:
    """The caller clears the slots."""
    set_cell(table + MASK, slots - 1)
    set_cell(table + LAST_KEY, -1)
    set_cell(table + END, table + SLOTS + slots)
    set_cell(table + LIMIT, table + SLOTS + 2 * slots)
    set_cell(signed(owner), table)


def _hashed(key: int) -> int:
    """Fibonacci hashing (Knuth, 6.4)."""
    return signed((word(key) * _GOLDEN) >> 32)


def _slot_for(table: int, key: int) -> int:
    """The one that has the bin, or else is free for it."""
    mask, place = cell(table + MASK), _hashed(key)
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
    """A bin that the item has not touched gets one, which starts blank. Only the first probe is inlined."""
    table = load(owner, "int64", 0)
    slot = table + SLOTS + (_hashed(key) & cell(table + MASK))
    if (entry := cell(slot)) == 0:
        if cell(table + END) < cell(table + LIMIT):
            return _append(table, slot, key, cell(table + BLANK))
    elif cell(entry) == key:
        return entry
    return signed(heap.checked(_search(owner, key)))


@routine
def _search(owner: int, key: int) -> int:
    """`_entry_for` in full. It gives 0 if the table must grow, and the heap has no room."""
    table = cell(signed(owner))
    slot = _slot_for(table, key)
    if cell(slot) != 0:
        return cell(slot)
    if cell(table + END) < cell(table + LIMIT):
        return _append(table, slot, key, cell(table + BLANK))
    slots = GROWTH * (cell(table + MASK) + 1)
    if (larger := heap.take(SLOTS + 2 * slots, 1, 0)) == 0:
        return 0
    _copy(table, owner, larger, slots)
    return _append(larger, _slot_for(larger, key), key, cell(larger + BLANK))


@routine
def _copy(source: int, owner: int, table: int, slots: int) -> int:
    """Into new cells, with at least as many slots. It takes no block, so the two cannot be collected."""
    _start(owner, table, slots)
    set_cell(table + BLANK, cell(source + BLANK))
    heap.zero(table + SLOTS, table + SLOTS + slots)
    entry = source + SLOTS + cell(source + MASK) + 1
    while entry < cell(source + END):
        _append(table, _slot_for(table, cell(entry)), cell(entry), cell(entry + 1))
        entry += 2
    return 0
