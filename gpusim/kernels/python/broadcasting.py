"""Whole-array arithmetic."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.intrinsics import is_constant
from gpusim.kernels.python.arrays import Array, as_array, require_same_length, tabulate


def _is_single(array: Array) -> bool:
    """An axis of length 1 repeats, to match a longer one."""
    return is_constant(len(array)) and len(array) == 1


def _series_among(arrays: Any) -> Any:
    found = None
    for array in arrays:
        if hasattr(array, "labels"):
            if found is not None:
                found.require_same_labels(array)
            found = array
    return found


def elementwise(function: Callable[..., Any], *operands: Any) -> Array:
    """Apply a function of numbers across arrays. One of fewer dimensions repeats along the leading ones."""
    arrays: list[Any] = [None if operand is None else as_array(operand) for operand in operands]
    series = _series_among(arrays)
    ndim = max([array.ndim if isinstance(array, Array) else 0 for array in arrays])
    spans = [isinstance(array, Array) and array.ndim == ndim for array in arrays]
    if any(spans[k] and not _is_single(array) for k, array in enumerate(arrays)):
        arrays = [a.at(0) if spans[k] and _is_single(a) else a for k, a in enumerate(arrays)]
        spans = [isinstance(array, Array) and array.ndim == ndim for array in arrays]
    leader: Any = None
    for array, is_spanning in zip(arrays, spans, strict=True):
        if is_spanning and leader is not None:
            require_same_length(leader, array)
        if is_spanning and (leader is None or is_constant(len(array))):
            leader = array

    def element(i: int) -> Any:
        return function(
            *[a.at(i) if is_spanning else a for a, is_spanning in zip(arrays, spans, strict=True)]
        )

    result = tabulate(element, len(leader))
    return result if series is None or result.ndim > 1 else series.with_values(result)
