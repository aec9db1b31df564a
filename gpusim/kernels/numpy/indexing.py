"""Indices other than positions and slices: None, `...`, masks and arrays of positions."""

import operator
from collections.abc import Callable
from types import EllipsisType, NoneType
from typing import Any

from gpusim.kernels.declarations import is_fixable, is_tuple, require_one_dtype
from gpusim.kernels.intrinsics import Record, at_compile_time, fault, is_constant, refuse
from gpusim.kernels.numpy.axes import flattened, on_axis, operand, part, permuted, replaced, unlabelled
from gpusim.kernels.python.arrays import Array, empty, plain
from gpusim.kernels.python.broadcasting import broadcast
from gpusim.kernels.python.complexes import is_scalar
from gpusim.kernels.python.sequences import checked_index
from gpusim.kernels.python.shapes import TOO_MANY_INDICES, Shape, each_index, locate


class Selection(Record):
    """What an index chooses: for each index of `shape`, the part of `source` at some leading positions.

    `pickers` give those positions: one mask, or an array for each axis. The result's axes that come from
    them start at `place`.
    """

    def __init__(self, source: Array, pickers: tuple[Array, ...], place: int) -> None:
        self.source, self.place = source, place
        self.mask: Any = pickers[0] if len(pickers) == 1 and pickers[0].dtype == "bool" else None
        if self.mask is None:
            positions = [each for picker in pickers for each in _positions(picker)]
            self.shape, self.pickers = broadcast(positions)
        self.rest = source.shape[len(self.pickers) if self.mask is None else self.mask.ndim :]

    def position(self, index: Shape) -> Shape:
        lengths = self.source.shape
        return tuple([checked_index(each.cell(index), lengths[k]) for k, each in enumerate(self.pickers)])

    def room(self, dtype: str) -> Array:
        """For all that the mask could choose, so that the size which a draw decides needs no heap."""
        return empty((self.mask.size, *self.rest), dtype)

    def gathered(self) -> Array:
        source, mask, count = self.source, self.mask, 0
        if mask is None:
            result = empty(self.shape + self.rest, source.dtype)
            each_index(self.shape, lambda index: result.set_cell(index, source.cell(self.position(index))))
            return _moved(result, len(self.shape), self.place)
        result = self.room(source.dtype)

        def take(index: Shape) -> None:
            nonlocal count
            result.set_cell((count,), source.cell(index))
            count += mask.cell(index)

        each_index(mask.shape, take)
        return _moved(part(result, 0, 0, count), 1, self.place)

    def spread(self, value: Array, shape: Shape) -> Array:
        """A copy, which makes a[order] = a safe, with the picked axes first."""
        before, after = self.rest[: self.place], self.rest[self.place :]
        if self.mask is not None and value.ndim > len(after):
            _require_count(value.shape[-len(after) - 1], shape[0])
        is_bounded = self.mask is not None and not is_fixable(value.size)
        value = (value if is_bounded else value.copy()).stretched(before + shape + after)
        value = _moved(value, self.place, len(shape))
        if not is_bounded:
            return value
        copy = part(self.room(value.dtype), 0, 0, shape[0])
        copy.assign(value)
        return copy

    def visit(self, change: Callable[[Shape, Any], Any], value: Any) -> None:
        """Call `change` with each chosen position, and its share of the value."""
        mask, taken = self.mask, 0
        shape = self.shape if mask is None else (mask.fold(lambda count, x: count + x, 0),)
        value = value if is_scalar(value) else self.spread(plain(value), shape)

        def share(index: Shape) -> Any:
            return value.cell(index) if isinstance(value, Array) else value

        def if_chosen(index: Shape) -> None:
            nonlocal taken
            if mask.cell(index):
                change(index, share((taken,)))
                taken += 1

        if mask is None:
            each_index(shape, lambda index: change(self.position(index), share(index)))
        else:
            each_index(mask.shape, if_chosen)


def _require_count(given: int, chosen: int) -> None:
    if (given != chosen) & (given != 1):
        fault("{} values cannot be assigned to the {} that a mask chooses", given, chosen)


def _moved(a: Array, count: int, place: int) -> Array:
    """With its first `count` axes after the next `place`."""
    if count == 0 or place == 0:
        return a
    axes = tuple(range(a.ndim))
    return permuted(a, axes[count : count + place] + axes[:count] + axes[count + place :])


def _positions(picker: Array) -> tuple[Array, ...]:
    return nonzero(picker) if picker.dtype == "bool" else (picker,)


def entry_of(index: Any) -> Any:
    if isinstance(index, (int, float, slice, NoneType, EllipsisType)):
        return index
    if not (isinstance(index, tuple) or hasattr(index, "at")):
        refuse("an array cannot be indexed by {}", index)
    require_one_dtype(index)
    array = plain(index)
    # An empty list would make an array of floats.
    is_blank = array.dtype == "float64" and is_constant(array.size) and array.size == 0
    return empty(array.shape, int) if is_blank else array


def _width(entry: Any) -> int:
    """How many axes it takes up."""
    if isinstance(entry, Array) and entry.dtype == "bool":
        return entry.ndim
    return 0 if isinstance(entry, (NoneType, EllipsisType)) else 1


def _parsed(a: Array, index: Any) -> tuple[Shape, Shape, int, tuple[Array, ...], int]:
    """The shape, strides and offset of a view with the picked axes first, the pickers, and their place."""
    if hasattr(index, "at") and is_tuple(index):
        refuse("a tuple of indices needs a fixed length")
    entries = [entry_of(each) for each in (index if index is not None and is_tuple(index) else (index,))]
    spare = a.ndim - sum([_width(entry) for entry in entries])
    if spare < 0:
        refuse(TOO_MANY_INDICES)
    if sum([isinstance(entry, EllipsisType) for entry in entries]) > 1:
        refuse("an index can have only one `...`")
    lengths, steps, offset = a.shape, a.strides, a.offset
    shape: Shape = ()
    pickers: tuple[Array, ...] = ()
    strides = picked_shape = picked_strides = places = shape
    was_picking = False
    for entry in entries:
        width = spare if isinstance(entry, EllipsisType) else _width(entry)
        # Beside an array, NumPy counts a position as one. If slices separate them, their axes go first.
        is_picking = isinstance(entry, (Array, int, float))
        places, was_picking = places + (len(shape),) * (is_picking and not was_picking), is_picking
        if isinstance(entry, NoneType):
            shape, strides = (*shape, 1), (*strides, 0)
        elif isinstance(entry, Array):
            _require_fit(entry, lengths)
            picked_shape, picked_strides = picked_shape + lengths[:width], picked_strides + steps[:width]
            pickers += (entry,)
        else:
            given = () if isinstance(entry, EllipsisType) else (entry,)
            more_shape, more_strides, offset = locate(lengths[:width], steps[:width], offset, given)
            shape, strides = shape + more_shape, strides + more_strides
        lengths, steps = lengths[width:], steps[width:]
    place = places[0] if len(places) == 1 else 0
    return picked_shape + shape + lengths, picked_strides + strides + steps, offset, pickers, place


def _require_fit(picker: Array, lengths: Shape) -> None:
    for k, length in enumerate(picker.shape if picker.dtype == "bool" else ()):
        if length != lengths[k]:
            fault("a mask of length {} does not match an axis of length {}", length, lengths[k])


def read(a: Array, index: Any) -> Any:
    shape, strides, offset, pickers, place = _parsed(a, index)
    view = a.view(shape, strides, offset)
    return Selection(view, pickers, place).gathered() if pickers else view


def write(a: Array, index: Any, value: Any) -> None:
    """Where a position is named twice, the last value stays."""
    shape, strides, offset, pickers, place = _parsed(a, index)
    if not shape:
        a.write(offset, value)
    elif not pickers:
        a.view(shape, strides, offset).spread(value)
    else:
        target = a.view(shape, strides, offset)
        Selection(target, _apart_from(a, pickers), place).visit(target.set_cell, value)


def change_at(a: Array, index: Any, combine: Callable[[Any, Any], Any], value: Any) -> None:
    """A ufunc's `at`, which counts a position each time that it is named."""
    shape, strides, offset, pickers, place = _parsed(a, index)
    target = a.view(shape, strides, offset)
    if not pickers:
        write(a, index, combine(target, value))
        return
    Selection(target, _apart_from(a, pickers), place).visit(
        lambda position, x: target.set_cell(position, combine(target.cell(position), x)), value
    )


def _apart_from(a: Array, pickers: tuple[Array, ...]) -> tuple[Array, ...]:
    """This makes a[a] = 0 safe. Copying a size that a draw decides needs the heap, so that must be seen."""

    def may_overlap(picker: Array) -> bool:
        is_seen = at_compile_time(operator.is_, picker.address, a.address)
        return picker.is_own and picker.dtype == a.dtype and (is_seen or is_constant(picker.size))

    return tuple([picker.copy() if may_overlap(picker) else picker for picker in pickers])


def argwhere(a: Any) -> Array:
    a, count = operand(a), 0
    found = empty((a.size, a.ndim), int)

    def take(index: Shape) -> None:
        nonlocal count
        for k, position in enumerate(index):
            found.set_cell((count, k), position)
        count += bool(a.cell(index))

    each_index(a.shape, take)
    return part(found, 0, 0, count)


def nonzero(a: Any) -> tuple[Array, ...]:
    if is_scalar(a):
        refuse("this needs an array, not a number")
    found = argwhere(a).T
    return tuple([found.at(k) for k in range(len(found))])


def flatnonzero(a: Any) -> Array:
    return nonzero(flattened(operand(a)))[0]


def take(a: Any, indices: Any, axis: Any = None) -> Any:
    a, axis = on_axis(unlabelled(a), axis)
    indices = entry_of(indices)
    if isinstance(indices, Array):
        positions = indices.astype(int) if indices.dtype == "bool" else indices
        return Selection(_moved(a, axis, 1), (positions,), axis).gathered()
    offset = a.offset + checked_index(indices, a.shape[axis]) * a.strides[axis]
    found = a.view(replaced(a.shape, axis), replaced(a.strides, axis), offset)
    return found.copy() if isinstance(found, Array) else found


def ix_(*args: Any) -> tuple[Array, ...]:
    def along(axis: int, entry: Any) -> Array:
        if not isinstance(entry, Array) or entry.ndim != 1:
            refuse("np.ix_ takes one-dimensional sequences")
        line, ones = _positions(entry)[0], (1,) * len(args)
        return line.view(replaced(ones, axis, len(line)), line.strides * len(args), line.offset)

    return tuple([along(axis, entry_of(each)) for axis, each in enumerate(args)])
