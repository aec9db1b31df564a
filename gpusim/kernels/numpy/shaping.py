"""The same elements in another shape. Each result is a view wherever NumPy's is."""

from typing import Any

from gpusim.kernels.declarations import fixed_if_possible, is_fixable
from gpusim.kernels.intrinsics import fault, refuse
from gpusim.kernels.numpy.axes import (
    one_axis,
    operand,
    other_axes,
    permuted,
    picked,
    recast,
    replaced,
    some_axes,
    unlabelled,
)
from gpusim.kernels.primitives import select
from gpusim.kernels.python.arrays import Array, array_of, plain
from gpusim.kernels.python.complexes import is_scalar
from gpusim.kernels.python.functions import whole
from gpusim.kernels.python.sequences import checked_index
from gpusim.kernels.python.shapes import Shape, c_strides, size_of


def shape(a: Any) -> Shape:
    return () if is_scalar(a) else plain(a).shape


def ndim(a: Any) -> int:
    return len(shape(a))


def size(a: Any, axis: Any = None) -> int:
    lengths = shape(a)
    return size_of(picked(lengths, some_axes(axis, len(lengths))))


def real(val: Any) -> Any:
    return array_of(val).real


def imag(val: Any) -> Any:
    return array_of(val).imag


def _fixed(length: int) -> int:
    return fixed_if_possible(length) if is_fixable(length) else length


def lengths_of(shape: Any) -> Shape:
    """An argument that gives a shape."""
    return tuple([_fixed(whole(length)) for length in ((shape,) if is_scalar(shape) else tuple(shape))])


def _completed(wanted: Shape, size: int) -> Shape:
    """With a length for its -1."""
    known, unknowns = 1, 0
    for length in wanted:
        known, unknowns = known * select(length < 0, 1, length), unknowns + (length < 0)
    if unknowns > 1:
        fault("only one length of a new shape can be -1")
    missing = select(unknowns == 1, size // max(known, 1), 1)
    if (known * missing != size) | ((unknowns == 1) & (known == 0)):
        fault("an array of size {} cannot take the shape {}", size, wanted)
    return tuple([select(length < 0, missing, length) for length in wanted])


def _flat_offset(shape: Shape, strides: Shape, position: int) -> int:
    """How far from the first element is the one at this position in C order."""
    if len(shape) == 1:
        return position * strides[0]
    length = max(shape[-1], 1)
    return _flat_offset(shape[:-1], strides[:-1], position // length) + position % length * strides[-1]


def _can_view(a: Array, wanted: Shape) -> bool:
    """Wherever the old axes are not evenly spaced in memory, a new axis must start too."""
    starts, can_view, inner, expected = c_strides(wanted, "float64"), True, 1, 0
    for length, stride in zip(a.shape[::-1], a.strides[::-1], strict=True):
        is_smooth = (length == 1) | (inner == 1) | (stride == expected)
        for start in starts:
            is_smooth |= start == inner
        can_view, inner = can_view & is_smooth, inner * length
        expected = select(length == 1, expected, stride * length)
    return can_view | (inner == 0)


def _with_fixed_shape(a: Array) -> Array:
    return a.view(tuple([_fixed(length) for length in a.shape]), a.strides, a.offset)


def _require_c_order(order: str) -> None:
    if order != "C":
        refuse('compiled code has only order="C"; for "F", transpose the array before and after')


def reshape(a: Any, /, shape: Any, order: str = "C") -> Any:
    _require_c_order(order)
    a = _with_fixed_shape(unlabelled(a))
    wanted = _completed(lengths_of(shape), a.size)
    if not _can_view(a, wanted):
        return recast(a.copy(), wanted)
    strides = [_flat_offset(a.shape, a.strides, start) for start in c_strides(wanted, "float64")]
    return a.view(wanted, tuple(strides), a.offset)


def reshape_to(a: Array, *shape: Any, order: str = "C") -> Any:
    """An array's `reshape`."""
    return reshape(a, shape[0] if len(shape) == 1 else shape, order)


def flatten(a: Array, order: str = "C") -> Array:
    _require_c_order(order)
    return recast(copy := plain(a).copy(), (copy.size,))


def ravel(a: Any, order: str = "C") -> Array:
    _require_c_order(order)
    a = _with_fixed_shape(operand(a))
    dense, is_dense = c_strides(a.shape, a.dtype), True
    for k, length in enumerate(a.shape):
        is_dense &= (length == 1) | (a.strides[k] == dense[k])
    return a.view((a.size,), dense[-1:], a.offset) if is_dense else flatten(a)


def item(a: Array, *index: Any) -> Any:
    a, index = plain(a), index[0] if len(index) == 1 and isinstance(index[0], tuple) else index
    if len(index) > 1:
        if len(index) != a.ndim:
            refuse("item() takes one position, or one for each dimension")
        return a[index]
    if not index and a.size != 1:
        fault("item() needs an array of size 1, not {}", a.size)
    position = checked_index(index[0], a.size) if index else 0
    return a.view((), (), a.offset + _flat_offset(a.shape, a.strides, position))


def transpose(a: Any, axes: Any = None) -> Any:
    if is_scalar(a):
        return a
    a = unlabelled(a)
    if axes is None:
        return a.T
    if len(order := some_axes(axes, a.ndim)) != a.ndim:
        refuse("a transpose must name each axis once")
    return permuted(a, order)


def transpose_to(a: Array, *axes: Any) -> Array:
    """An array's `transpose`."""
    return transpose(a, axes[0] if len(axes) == 1 else axes or None)


def swapaxes(a: Any, axis1: int, axis2: int) -> Array:
    a = unlabelled(a)
    first, second = one_axis(axis1, a.ndim), one_axis(axis2, a.ndim)
    return permuted(a, replaced(replaced(tuple(range(a.ndim)), first, second), second, first))


def moveaxis(a: Any, source: int, destination: int) -> Array:
    a = unlabelled(a)
    axis, place = one_axis(source, a.ndim), one_axis(destination, a.ndim)
    others = other_axes((axis,), a.ndim)
    return permuted(a, (*others[:place], axis, *others[place:]))


def with_new_axis(a: Array, axis: int) -> Array:
    return a.view((*a.shape[:axis], 1, *a.shape[axis:]), (*a.strides[:axis], 0, *a.strides[axis:]), a.offset)


def expand_dims(a: Any, axis: int) -> Array:
    axis = one_axis(axis, ndim(a) + 1)
    return operand(a) if is_scalar(a) else with_new_axis(operand(a), axis)


def squeeze(a: Any, axis: Any = None) -> Any:
    if is_scalar(a):
        return a
    a = _with_fixed_shape(unlabelled(a))
    dropped: Shape = ()
    for k in some_axes(axis, a.ndim):
        if axis is None and not is_fixable(a.shape[k]):
            refuse("a draw decides a length of this array, so name the axis to squeeze")
        if axis is not None and a.shape[k] != 1:
            fault("an axis of length {} cannot be squeezed out", a.shape[k])
        dropped += (k,) if axis is not None or a.shape[k] == 1 else ()
    return permuted(a, other_axes(dropped, a.ndim))


def atleast_1d(a: Any, /) -> Array:
    return operand(a)


def atleast_2d(a: Any, /) -> Array:
    a = operand(a)
    return a if a.ndim > 1 else with_new_axis(a, 0)


def broadcast_to(array: Any, shape: Any) -> Array:
    wanted = lengths_of(shape)
    if not wanted or ndim(array) > len(wanted):
        refuse("an array cannot be broadcast to fewer dimensions")
    for length in wanted:
        if length < 0:
            fault("a length must not be negative, but is {}", length)
    return operand(array).stretched(wanted)


def flip(m: Any, axis: Any = None) -> Any:
    if is_scalar(m):
        return m
    a = unlabelled(m)
    strides, offset = a.strides, a.offset
    for k in some_axes(axis, a.ndim):
        strides, offset = replaced(strides, k, -strides[k]), offset + (a.shape[k] - 1) * strides[k]
    return a.view(a.shape, strides, offset)


def flipud(m: Any) -> Array:
    return flip(operand(m), 0)


def fliplr(m: Any) -> Array:
    return flip(operand(m), 1)


def diagonal_of(a: Array, k: int) -> Array:
    if a.ndim != 2:
        refuse("this needs a two-dimensional array in compiled code")
    row, column = max(0, -whole(k)), max(0, whole(k))
    length = max(0, min(a.shape[0] - row, a.shape[1] - column))
    offset = a.offset + row * a.strides[0] + column * a.strides[1]
    return a.view((length,), (a.strides[0] + a.strides[1],), offset)


def diagonal(a: Any, offset: int = 0) -> Array:
    line = diagonal_of(operand(a), offset)
    return Array(line.address, line.dtype, line.shape, line.strides, line.offset, False)
