"""How SciPy reads its arguments."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.declarations import are_numbers
from gpusim.kernels.intrinsics import constant, refuse
from gpusim.kernels.primitives import floor
from gpusim.kernels.python import numbers
from gpusim.kernels.python.arrays import Array, array_of, tabulate
from gpusim.kernels.python.broadcasting import elementwise


def is_real(value: Any) -> bool:
    return isinstance(value, (int, float))


def reals(value: Any) -> Any:
    """A real number, or a plain array of them. SciPy drops a Series' labels."""
    if value is None or isinstance(value, str):
        refuse("a number or an array is needed here, not {}", value)
    value = array_of(value)
    if not (is_real(value) or (isinstance(value, Array) and value.dtype != "complex128")):
        refuse("SciPy's functions take only real numbers in compiled code")
    return value


def across(function: Callable[..., Any], *operands: Any) -> Any:
    """A function of numbers, on operands that may be arrays or lists."""
    operands = tuple([reals(operand) for operand in operands])
    if are_numbers(operands):
        return function(*operands)
    return elementwise(lambda *parts: across(function, *parts), *operands)


def whole_number(name: str, value: Any) -> int:
    if isinstance(value, float):
        require(floor(value) == value, name + " must be a whole number, not {}", value)
    return numbers.to_integer(value)


def sample_of(values: Any) -> Array:
    if is_real(reals(values)):
        refuse("a list or an array is needed here, not {}", values)
    return reals(values)


def axis_of(array: Array, axis: Any) -> int:
    if not isinstance(axis, int) or not -array.ndim <= constant(axis, "an axis") < array.ndim:
        refuse("axis must be None or an int that counts one of the array's dimensions")
    return constant(axis, "an axis") + array.ndim * (constant(axis, "an axis") < 0)


def _with_last(array: Array, axis: int) -> Array:
    def moved(numbers: tuple[int, ...]) -> tuple[int, ...]:
        return (*numbers[:axis], *numbers[axis + 1 :], numbers[axis])

    return array._view(moved(array.shape), moved(array.strides), array.offset)


def _by_rows(summary: Callable[[Array], Any], array: Array) -> Any:
    if array.ndim == 1:
        return summary(array)
    return tabulate(lambda i: _by_rows(summary, array.at(i)), len(array))


def along(summary: Callable[[Array], Any], array: Array, axis: Any) -> Any:
    """The summary of each run of numbers along an axis, or with None of them all."""
    return summary(array) if axis is None else _by_rows(summary, _with_last(array, axis_of(array, axis)))


def with_axis_kept(summaries: Any, array: Array, axis: Any) -> Any:
    """What `along` gave, in a shape that broadcasts against the array."""
    if is_real(summaries):
        return summaries
    at, shape, strides = axis_of(array, axis), summaries.shape, summaries.strides
    return summaries._view((*shape[:at], 1, *shape[at:]), (*strides[:at], 0, *strides[at:]), summaries.offset)
