"""How SciPy reads its arguments."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.declarations import are_numbers
from gpusim.kernels.intrinsics import refuse
from gpusim.kernels.python.arrays import Array, array_of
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
    return elementwise(function, *operands)


def sample_of(values: Any) -> Array:
    if is_real(reals(values)):
        refuse("a list or an array is needed here, not {}", values)
    return reals(values)
