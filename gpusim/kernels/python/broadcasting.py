"""Whole-array arithmetic."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.kernels.python.arrays import Array, as_array, generate
from gpusim.kernels.python.shapes import Shape, common_shape

_KEEP_BOOLS = (operator.mul, np.multiply, abs, np.absolute)


def _series_among(arrays: Any) -> Any:
    found = None
    for array in arrays:
        if hasattr(array, "labels"):
            if found is not None:
                found.require_same_labels(array)
            found = array
    return found


def broadcast(operands: Any) -> tuple[Shape, Any]:
    """The shape that the arrays among these have in common, and each operand with that shape."""
    shape: Shape = ()
    count = 0
    for operand in operands:
        if isinstance(operand, Array):
            shape, count = common_shape(shape, operand.shape), count + 1
    if count < 2:
        return shape, operands
    return shape, [each.stretched(shape) if isinstance(each, Array) else each for each in operands]


def _is_boolean(operand: Any) -> bool:
    return operand.dtype == "bool" if isinstance(operand, Array) else isinstance(operand, bool)


def _keeps_bools(function: Any) -> bool:
    return any([function is each for each in _KEEP_BOOLS])  # noqa: C419


def elementwise(function: Callable[..., Any], *operands: Any) -> Any:
    """Apply a function of numbers across arrays, which broadcast, in C order."""
    given = [None if operand is None else as_array(operand) for operand in operands]
    series = _series_among(given)
    shape, arrays = broadcast(given)
    is_logical = _is_boolean(given[0]) and _is_boolean(given[-1]) and _keeps_bools(function)

    def element(index: Shape) -> Any:
        number = function(*[each.cell(index) if isinstance(each, Array) else each for each in arrays])
        return bool(number) if is_logical else number

    result = generate(shape, element)
    return result if series is None or result.ndim > 1 else series.with_values(result)
