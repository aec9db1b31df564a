"""Reads the arguments of a draw as NumPy does: parameters that broadcast, `size`, `dtype` and `out`."""

from __future__ import annotations

import operator
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from gpusim.kernels.checks import require
from gpusim.runtime.fill.device_arrays import DeviceArray, is_device_array
from gpusim.runtime.times import refuse_times

_REAL_DTYPES = {np.float64: "float64", float: "float64", np.float32: "float32"}


def integer(name: str, value: Any, limit: int) -> int:
    """A whole number from 0 up to, but not including, `limit`."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not 0 <= value < limit:
        raise ValueError(f"{name} must be at least 0 and below 2**{limit.bit_length() - 1}, not {value}")
    return operator.index(value)


def real(name: str, value: Any) -> float | np.ndarray:
    if type(value) is float:
        return value
    if type(value) is int and abs(value) < 2**1000:
        return float(value)
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        refuse_times(name, array)
        if array.dtype != object or not all(isinstance(item, Real | Decimal) for item in array.flat):
            raise TypeError(f"{name} must be a real number or an array of them, not {value!r}")
    return array.astype(np.float64, copy=False) if array.ndim else float(array)


def real_dtype(dtype: Any) -> str:
    name = _REAL_DTYPES.get(dtype) or np.dtype(dtype).name
    if name not in ("float32", "float64"):
        raise TypeError(f"dtype must be float32 or float64, not {name}")
    return name


def integer_range(low: Any, high: Any, dtype: Any, endpoint: bool, size: Any = None) -> tuple[Any, Any, str]:
    """The lowest and highest values, wrapped into int64, and the dtype's name.

    As in NumPy, any range will do for an empty `size`, so that no items can be picked from none.
    """
    name = "int64" if dtype is np.int64 else np.dtype(dtype).name
    if name not in _INTEGER_LIMITS:
        raise TypeError(f"dtype must be an integer type or bool, not {name}")
    low, high = (0, _whole("high", low)) if high is None else (_whole("low", low), _whole("high", high))
    if size is not None and 0 in shape_of(size):
        return 0, 0, name
    (least, most), last = _INTEGER_LIMITS[name], high - (not endpoint)
    require(low >= least, "low is out of bounds for {}: {}", name, low)
    require(last <= most, "high is out of bounds for {}: {}", name, high)
    require(low <= last, "no integer lies between low = {} and high = {}", low, high)
    return _wrapped(low), _wrapped(last), name


_INTEGER_LIMITS = {
    "bool": (0, 1),
    **{f"int{bits}": (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for bits in (8, 16, 32, 64)},
    **{f"uint{bits}": (0, 2**bits - 1) for bits in (8, 16, 32, 64)},
}


def _whole(name: str, value: Any) -> Any:
    """An int, or an array from which 1 can be subtracted without wrapping."""
    if type(value) is int:
        return value
    array = np.asarray(value)
    if array.dtype.kind == "f" and not isinstance(value, np.ndarray | float):
        # NumPy would round a list that mixes integers on both sides of 2**63.
        array = np.array(value, dtype=object)
    if array.dtype.kind in "biu" and (
        array.size == 0 or -(2**63) < int(array.min()) <= int(array.max()) < 2**63
    ):
        return array.astype(np.int64, copy=False) if array.ndim else int(array)
    refuse_times(name, array)
    try:
        exact = [int(item) for item in array.flat]
    except (TypeError, ValueError, OverflowError):
        exact = None
    if exact is None or exact != array.ravel().tolist():
        raise TypeError(f"{name} must be a whole number or an array of them, not {value!r}")
    return np.array(exact, dtype=object).reshape(array.shape) if array.ndim else exact[0]


def _wrapped(value: Any) -> Any:
    if isinstance(value, int):
        return value - 2**64 if value >= 2**63 else value
    return (value % 2**64).astype(np.uint64).view(np.int64) if value.dtype == object else value


def shape_of(size: Any) -> tuple[int, ...]:
    try:
        is_sequence = isinstance(size, (tuple, list, range)) or bool(getattr(size, "shape", ()))
        shape = tuple(map(operator.index, size)) if is_sequence else (operator.index(size),)
    except TypeError:
        raise TypeError(f"size must be an integer or a tuple of integers, not {size!r}") from None
    if shape and min(shape) < 0:
        raise ValueError(f"size must not be negative, but is {size!r}")
    return shape


def destination(
    parameters: tuple[Any, ...], size: Any, dtype: str, out: Any, row: tuple[int, ...] = ()
) -> np.ndarray | DeviceArray:
    """The array for a kernel to fill. It is `out` itself only where that is safe. `row` is a draw's shape."""
    arrays = [parameter for parameter in parameters if isinstance(parameter, np.ndarray)]
    natural = np.broadcast_shapes(*(array.shape for array in arrays)) if arrays else ()
    shape = natural if size is None else shape_of(size)
    if out is not None:
        out = DeviceArray(out) if is_device_array(out) else out
        if not isinstance(out, np.ndarray | DeviceArray):
            raise TypeError(f"out must be a NumPy array or a CUDA array, not {type(out).__name__}")
        if out.dtype != dtype:
            raise TypeError(f"out has dtype {out.dtype}, but the draws are {dtype}")
        shape = out.shape[: len(out.shape) - len(row)] if size is None else shape
        if shape + row != out.shape:
            raise ValueError(f"size {shape + row} does not match the shape of out, {out.shape}")
    padded = zip(reversed(natural), reversed(shape), strict=False)
    if len(natural) > len(shape) or any(length not in (1, wanted) for length, wanted in padded):
        raise ValueError(f"parameters of shape {natural} do not broadcast to the size {shape}")
    if isinstance(out, np.ndarray):
        if not out.flags.writeable:
            raise ValueError("out is read-only")
        is_direct = out.flags.c_contiguous and out.flags.aligned
        return (
            np.asarray(out)
            if is_direct and not any(np.may_share_memory(out, a) for a in arrays)
            else np.empty(shape + row, dtype)
        )
    return np.empty(shape + row, dtype) if out is None else out
