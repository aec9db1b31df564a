"""Shapes and strides. An array's number of axes is always known while compiling; their lengths may not be."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.declarations import fixed_if_possible
from gpusim.kernels.intrinsics import fault, is_constant, refuse
from gpusim.kernels.primitives import select
from gpusim.kernels.python.sequences import checked_index, resolve_slice

Shape = tuple[int, ...]
MISMATCH = "arrays of lengths {} and {} do not match"
TOO_MANY_INDICES = "an array has more indices than dimensions (an integrand's x is one point, not a batch)"


def c_strides(shape: Shape, dtype: str) -> Shape:
    """Strides count real numbers, so that the parts of a complex array are views like any other."""
    strides: Shape = (2 if dtype == "complex128" else 1,)
    for length in shape[:0:-1]:
        strides = (strides[0] * length, *strides)
    return strides


def size_of(shape: Shape) -> int:
    size = 1
    for length in shape:
        size *= length
    return size


def offset_of(index: Shape, strides: Shape) -> int:
    if len(index) == 1:
        return index[0] * strides[0]
    return offset_of(index[:-1], strides) + index[-1] * strides[len(index) - 1] if index else 0


def each_index(shape: Shape, visit: Callable[[Shape], Any], start: Shape = ()) -> None:
    """Visit them in C order."""
    if not shape:
        visit(start)
        return
    for i in range(shape[0]):
        each_index(shape[1:], visit, (*start, i))


def locate(lengths: Shape, steps: Shape, offset: int, indices: tuple[Any, ...]) -> tuple[Shape, Shape, int]:
    """The shape, strides and offset of what some positions and slices choose."""
    if len(indices) > len(lengths):
        refuse(TOO_MANY_INDICES)
    shape: Shape = ()
    strides: Shape = ()
    for each in indices:
        if isinstance(each, slice):
            first, step, count = resolve_slice(each, lengths[0])
            shape, strides, offset = (*shape, count), (*strides, step * steps[0]), offset + first * steps[0]
        else:
            if isinstance(each, bool):
                refuse("NumPy takes a bool as a mask, and not as a position; use int()")
            offset += checked_index(each, lengths[0]) * steps[0]
        lengths, steps = lengths[1:], steps[1:]
    return shape + lengths, strides + steps, offset


def common_shape(a: Shape, b: Shape) -> Shape:
    """What two shapes broadcast to. `stretched_strides` finds out whether they do."""
    if not (a and b):
        return a + b
    return (*common_shape(a[:-1], b[:-1]), _common_length(a[-1], b[-1]))


def _common_length(a: int, b: int) -> int:
    if is_constant(b) and b != 1:
        return b
    if is_constant(a := fixed_if_possible(a)):
        return b if a == 1 else a
    return select(a == 1, b, a)


def stretched_strides(shape: Shape, strides: Shape, wanted: Shape) -> Shape:
    """The strides that repeat an array along the axes which it lacks, or whose length is 1."""
    if not shape:
        return (0,) * len(wanted)
    length, goal = shape[-1], wanted[-1] if wanted else 1
    if (length != goal) & (length != 1):
        fault(MISMATCH, goal, length)
    outer = stretched_strides(shape[:-1], strides[:-1], wanted[:-1])
    return (*outer, select(length == 1, 0, strides[-1])) if wanted else ()
