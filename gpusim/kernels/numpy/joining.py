"""New arrays from the elements of others."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.declarations import as_iterable, is_generator
from gpusim.kernels.intrinsics import fault, refuse
from gpusim.kernels.numpy import indexing
from gpusim.kernels.numpy.axes import (
    flag,
    flattened,
    new_lines,
    on_axis,
    one_axis,
    operand,
    other_axes,
    part,
    recast,
    replaced,
    unlabelled,
    with_first,
)
from gpusim.kernels.numpy.shaping import atleast_2d, expand_dims, lengths_of, moveaxis, ndim, with_new_axis
from gpusim.kernels.primitives import select
from gpusim.kernels.python import numbers
from gpusim.kernels.python.arrays import Array, empty, full, plain, typical
from gpusim.kernels.python.complexes import is_scalar
from gpusim.kernels.python.dtypes import dtype_of, holds, wider
from gpusim.kernels.python.functions import count, whole
from gpusim.kernels.python.sequences import checked_index, item_at
from gpusim.kernels.python.shapes import MISMATCH, Shape, size_of


def _joined(arrays: Any, prepare: Callable[[Any], Array], axis: Any, dtype: Any) -> Array:
    """Loops over the parts are written out for a tuple, and stay loops for a list that grew."""
    parts = as_iterable(arrays)
    if is_generator(parts) or not (isinstance(parts, tuple) or hasattr(parts, "at")):
        refuse("NumPy joins a list or a tuple of arrays, not {}", arrays)
    if len(parts) == 0:
        fault("there must be at least one array to join")
    parts = tuple([prepare(each) for each in parts]) if isinstance(parts, tuple) else parts
    ready = (lambda each: each) if isinstance(parts, tuple) else prepare
    first = ready(item_at(parts, 0))
    axis = one_axis(axis, first.ndim)
    length, widest = 0, typical(first)
    for each in parts:
        _require_alike(first, piece := ready(each), axis)
        length, widest = length + piece.shape[axis], wider(widest, typical(piece))
    length = len(parts) * first.shape[axis] if isinstance(parts, Array) else length
    shape = replaced(first.shape, axis, length)
    result, end = empty(shape, dtype_of(widest) if dtype is None else dtype), 0
    if not holds(result.dtype, widest):
        refuse("NumPy does not join these arrays into that dtype; use astype")
    for each in parts:
        piece = ready(each)
        part(result, axis, end, piece.shape[axis]).assign(piece)
        end += piece.shape[axis]
    return result


def _require_alike(first: Array, piece: Array, axis: int) -> None:
    if piece.ndim != first.ndim:
        refuse("the arrays to join must have one number of dimensions")
    for k in other_axes((axis,), first.ndim):
        if piece.shape[k] != first.shape[k]:
            fault(MISMATCH, first.shape[k], piece.shape[k])


def _not_a_number(a: Any) -> Array:
    if is_scalar(a):
        refuse("np.concatenate takes arrays, not numbers; put a number in a list, or use np.append")
    return plain(a)


def concatenate(arrays: Any, /, axis: Any = 0, *, dtype: Any = None) -> Array:
    if axis is None:
        return _joined(arrays, lambda each: flattened(operand(each)), 0, dtype)
    return _joined(arrays, _not_a_number, axis, dtype)


def append(arr: Any, values: Any, axis: Any = None) -> Array:
    return concatenate((arr, values), axis)


def stack(arrays: Any, axis: int = 0, *, dtype: Any = None) -> Array:
    return _joined(arrays, lambda each: expand_dims(each, axis), axis, dtype)


def vstack(tup: Any, *, dtype: Any = None) -> Array:
    return _joined(tup, atleast_2d, 0, dtype)


def hstack(tup: Any, *, dtype: Any = None) -> Array:
    if len(tup) == 0:
        fault("there must be at least one array to join")
    return _joined(tup, operand, 1 if ndim(item_at(as_iterable(tup), 0)) > 1 else 0, dtype)


def _as_column(a: Any) -> Array:
    a = operand(a)
    return a if a.ndim > 1 else with_new_axis(a, 1)


def column_stack(tup: Any) -> Array:
    return _joined(tup, _as_column, 1, None)


def tile(A: Any, reps: Any) -> Array:
    a, times = operand(A), lengths_of(reps)
    extra = len(times) - a.ndim
    lengths, steps, times = (1,) * extra + a.shape, (0,) * extra + a.strides, (1,) * -extra + times
    shape: Shape = ()
    strides = joined = shape
    for k, length in enumerate(lengths):
        shape, strides = (*shape, count(times[k]), length), (*strides, 0, steps[k])
        joined += (times[k] * length,)
    return recast(a.view(shape, strides, a.offset).copy(), joined)


def repeat(a: Any, repeats: Any, axis: Any = None) -> Array:
    a, axis = on_axis(unlabelled(a), axis)
    length = a.shape[axis]
    if is_scalar(repeats):
        shape = replaced(a.shape, axis, length, count(repeats))
        copy = a.view(shape, replaced(a.strides, axis, a.strides[axis], 0), a.offset).copy()
        return recast(copy, replaced(a.shape, axis, size_of(copy.shape[axis : axis + 2])))
    counts = plain(repeats).stretched((length,))
    is_written_out = isinstance(repeats, tuple) and len(repeats) > 1
    total = sum([count(n) for n in repeats]) if is_written_out else counts.fold(_add_count, 0)
    result, end = empty(replaced(a.shape, axis, total), a.dtype), 0
    source, target = with_first(a, axis), with_first(result, axis)
    for i in range(length):
        for _ in range(whole(counts.at(i))):
            target.set_cell((end,), source.at(i))
            end += 1
    return result


def _add_count(total: int, n: int) -> int:
    return numbers.add(total, count(n))


def roll(a: Any, shift: Any, axis: Any = None) -> Array:
    a = operand(a)
    if axis is None:
        return recast(roll(flattened(a), shift, 0), a.shape)
    shifts, axes = [each if isinstance(each, tuple) else (each,) for each in (shift, axis)]
    turns = max(len(shifts), len(axes))
    if len(shifts) not in (1, turns) or len(axes) not in (1, turns):
        refuse("np.roll needs a shift for each axis")
    for k in tuple(range(turns)):
        a = _rolled(a, whole(shifts[k % len(shifts)]), one_axis(axes[k % len(axes)], a.ndim))
    return a


def _rolled(a: Array, shift: int, axis: int) -> Array:
    length = a.shape[axis]
    shift = numbers.modulo(shift, max(length, 1))

    def fill(source: Array, target: Array) -> None:
        for i in range(len(target)):
            target.put(i, source.at(i - shift + select(i < shift, length, 0)))

    return new_lines(fill, a, axis, a.dtype)


def delete(arr: Any, obj: Any, axis: Any = None) -> Array:
    a, axis = on_axis(operand(arr), axis)
    source = with_first(a, axis)
    if not is_scalar(obj):
        keep = full(len(source), True)
        indexing.write(keep, indexing.entry_of(obj), False)
        return moveaxis(indexing.read(source, keep), 0, axis)
    if isinstance(obj, bool):
        refuse("NumPy takes a bool as a mask, and not as a position; use int()")
    gap = checked_index(obj, len(source))
    result = empty(replaced(a.shape, axis, len(source) - 1), a.dtype)
    target = with_first(result, axis)
    for i in range(len(target)):
        target.set_cell((i,), source.at(i + (i >= gap)))
    return result


def meshgrid(*xi: Any, sparse: bool = False, indexing: str = "xy") -> tuple[Array, ...]:
    if indexing not in ("xy", "ij"):
        refuse("indexing must be 'xy' or 'ij'")
    lines = [flattened(operand(each)) for each in xi]
    axes = tuple(range(len(lines)))
    axes = (1, 0, *axes[2:]) if indexing == "xy" and len(lines) > 1 else axes
    shape = tuple([len(lines[axis]) for axis in axes])

    def grid(line: Array, axis: int) -> Array:
        lengths = replaced((1,) * len(shape), axis, len(line)) if flag(sparse) else shape
        return line.view(lengths, replaced((0,) * len(shape), axis, line.strides[0]), line.offset).copy()

    return tuple([grid(lines[k], axes[k]) for k in range(len(lines))])
