"""Arguments that name axes, and the two ways to work along them: to reduce some, or to take each line."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.intrinsics import constant, fault, refuse
from gpusim.kernels.python.arrays import Array, as_array, empty, from_values, full, generate, numpys_array
from gpusim.kernels.python.complexes import REMEDY, is_scalar
from gpusim.kernels.python.dtypes import COMPLEX
from gpusim.kernels.python.functions import whole
from gpusim.kernels.python.shapes import Shape, c_strides, each_index


def operand(a: Any) -> Array:
    """What `np.atleast_1d` gives."""
    return from_values((a,)) if is_scalar(a) else numpys_array(a)


def unlabelled(a: Any) -> Array:
    """An operand of a function that NumPy would leave to pandas."""
    if hasattr(a, "labels"):
        refuse("pandas gives this function a meaning of its own; pass the Series' .values")
    return operand(a)


def real(a: Array) -> Array:
    if a.dtype == COMPLEX:
        refuse("this needs an array of real numbers, not of complex ones; {}", REMEDY)
    return a


def flag(value: Any) -> bool:
    return constant(bool(value), "an option that changes the result's shape")


def one_axis(axis: Any, ndim: int) -> int:
    if not isinstance(axis, (int, float)):
        refuse("an axis must be one integer here, not {}", axis)
    axis = constant(whole(axis), "an axis")
    if not -ndim <= axis < ndim:
        fault("axis {} is out of range for an array of {} dimensions", axis, ndim)
    return axis + ndim if axis < 0 else axis


def some_axes(axis: Any, ndim: int) -> Shape:
    """In the order given. None means all."""
    if axis is None:
        return tuple(range(ndim))
    axes: Shape = ()
    for each in axis if isinstance(axis, tuple) else (axis,):
        if one_axis(each, ndim) in axes:
            refuse("an axis is named twice")
        axes += (one_axis(each, ndim),)
    return axes


def other_axes(axes: Shape, ndim: int) -> Shape:
    if ndim == 0:
        return ()
    return other_axes(axes, ndim - 1) + (() if ndim - 1 in axes else (ndim - 1,))


def picked(items: Shape, positions: Shape) -> Shape:
    return tuple([items[position] for position in positions])


def replaced(items: Shape, position: int, *new: int) -> Shape:
    return items[:position] + new + items[position + 1 :]


def permuted(a: Array, order: Shape) -> Array:
    return a.view(picked(a.shape, order), picked(a.strides, order), a.offset)


def with_last(a: Array, axis: int) -> Array:
    return a if axis == a.ndim - 1 else permuted(a, (*other_axes((axis,), a.ndim), axis))


def with_first(a: Array, axis: int) -> Array:
    return a if axis == 0 else permuted(a, (axis, *other_axes((axis,), a.ndim)))


def part(a: Array, axis: int, first: int, count: int) -> Array:
    """A run of positions along an axis, unchecked."""
    return a.view(replaced(a.shape, axis, count), a.strides, a.offset + first * a.strides[axis])


def recast(new: Array, shape: Shape) -> Any:
    """Another shape for an array that has just been made, and is therefore in C order."""
    return new.view(shape, c_strides(shape, new.dtype), new.offset)


def flattened(a: Array) -> Array:
    """The elements in C order, to be read."""
    return a if a.ndim == 1 else recast(copy := a.copy(), (copy.size,))


def on_axis(a: Array, axis: Any) -> tuple[Array, int]:
    """For the functions that flatten an array if they are given no axis."""
    return (flattened(a), 0) if axis is None else (a, one_axis(axis, a.ndim))


def each_line(visit: Callable[..., Any], axis: int, *arrays: Array) -> None:
    """Visit the lines along an axis, of arrays whose other axes are alike."""
    if arrays[0].ndim == 1:
        visit(*arrays)
        return
    turned = [with_last(array, axis) for array in arrays]
    each_index(turned[0].shape[:-1], lambda index: visit(*[array.cell(index) for array in turned]))


def new_lines(fill: Callable[[Array, Array], Any], a: Array, axis: int, dtype: Any) -> Array:
    result = empty(a.shape, dtype)
    each_line(fill, axis, a, result)
    return result


def reduced(reduce: Callable[[Array], Any], a: Any, axis: Any, keepdims: Any) -> Any:
    """Apply a function of a whole array along some axes. Axes of its own results go last."""
    if is_scalar(a):
        return reduced(reduce, from_values((a,)), axis, False)
    a = as_array(a)
    if axis is None and not flag(keepdims):
        return reduce(a)
    if hasattr(a, "labels"):
        if flag(keepdims) or axis != 0:
            refuse("a Series has only axis 0, and takes no keepdims; use its .values")
        return reduce(a)
    kept = other_axes(axes := some_axes(axis, a.ndim), a.ndim)
    turned = permuted(a, kept + other_axes(kept, a.ndim))
    turned = turned if axes else turned.view((*a.shape, 1), (*a.strides, 0), a.offset)
    result = generate(turned.shape[: len(kept)], lambda index: reduce(turned.cell(index)))
    if not flag(keepdims):
        return result
    shape = tuple([1 if k in axes else a.shape[k] for k in range(a.ndim)])
    return full(shape, result) if is_scalar(result) else recast(result, shape + result.shape[len(kept) :])
