"""Reads a law's arguments: numbers, and the data and weights in lists, arrays or pandas Series."""

from __future__ import annotations

import math
from numbers import Integral
from typing import Any

import numpy as np

from gpusim.kernels.checks import require
from gpusim.runtime.times import refuse_times


def read_only(array: np.ndarray) -> np.ndarray:
    """The same array, which can no longer be written."""
    array.flags.writeable = False
    return array


def read_data(name: str, values: Any) -> np.ndarray:
    """A private, read-only float64 copy of a non-empty sequence of finite numbers."""
    array = _as_floats(name, values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but its shape is {array.shape}")
    if not array.size:
        raise ValueError(f"{name} is empty: it needs a number at position 0")
    require(np.isfinite(array), name + " must be finite, not {}", array)
    return read_only(array)


def read_weights(name: str, weights: Any) -> np.ndarray:
    """Like `read_data`, for non-negative numbers, which it scales to sum to 1."""
    array = read_data(name, weights)
    require(array >= 0, name + " must not be negative, but one is {}", array)
    if not array.any():
        raise ValueError(f"{name} must not all be zero")
    array = scaled(array)
    return read_only(array / math.fsum(array.tolist()))


def scaled(weights: np.ndarray) -> np.ndarray:
    """Weights times a power of two, which is exact, so that their sum cannot overflow."""
    return np.ldexp(weights, -math.frexp(weights.max())[1])


def read_numbers(name: str, values: Any) -> np.ndarray:
    """Like `read_data`, but integers and bools become int64."""
    floats, array = read_data(name, values), np.asarray(values)
    if array.dtype.kind == "O" and all(isinstance(value, Integral) for value in array):
        require((array >= -(2**63)) & (array < 2**63), name + " must fit in int64, not {}", array)
    elif array.dtype.kind == "u":
        require(array < 2**63, name + " must fit in int64, not {}", array)
    elif array.dtype.kind not in "bi":
        return floats
    return read_only(array.astype(np.int64, order="C"))


def read_number(name: str, value: Any) -> float:
    """One number, which may be infinite."""
    refuse_times(name, value)
    if np.ndim(value) or isinstance(value, str | bytes | complex) or not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if math.isnan(value):
        raise ValueError(f"{name} must not be NaN")
    return float(value)


def read_counts(name: str, value: Any) -> Any:
    """An int, or an int64 array. Whole numbers may be written as floats."""
    if type(value) is int and -(2**63) <= value < 2**63:
        return value
    array = np.asarray(value)
    refuse_times(name, array)
    if array.dtype.kind == "O" and all(isinstance(item, int) for item in array.flat):
        require(abs(array) < 2**63, name + " must fit in an int64, but is {}", array)
        array = array.astype(np.int64)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a whole number or an array of them, not {value!r:.60}")
    if array.dtype.kind in "uf":
        require(array == np.floor(array), name + " must be a whole number, not {}", array)
        require(abs(array) < np.uint64(2**63), name + " must fit in an int64, but is {}", array)
    return array.astype(np.int64, copy=False) if array.ndim else int(array)


def read_count(name: str, value: Any) -> int:
    """One whole number."""
    if np.ndim(value):
        raise TypeError(f"{name} must be a single whole number, not {value!r:.60}")
    return read_counts(name, value)


def read_table(name: str, values: Any) -> np.ndarray:
    """Like `read_data`, with any number of axes."""
    if np.ndim(values) < 2:
        return read_data(name, values)
    array = np.asarray(values)
    refuse_times(name, array)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    for position, value in enumerate(array.flat if array.dtype == object else ()):
        require_present(name, value, position)
    array = array.astype(np.float64, order="C")
    require(array.shape[-1] > 0, name + " is empty: it needs a number at position 0")
    require(np.isfinite(array), name + " must be finite, not {}", array)
    return read_only(array)


def is_missing(value: Any) -> bool:
    """Whether it is None, or pandas' NA."""
    return value is None or type(value).__name__ == "NAType"


def require_present(name: str, value: Any, position: int) -> None:
    if is_missing(value):
        raise ValueError(f"{name} has a missing value, {value!r} (at position {position})")


def _as_floats(name: str, values: Any) -> np.ndarray:
    if np.ma.is_masked(values):
        require(~values.mask, name + " has a masked entry")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a flat sequence of numbers") from None
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, order="C")
    refuse_times(name, array)
    if array.ndim != 1:
        raise TypeError(f"{name} must be a list, an array or a Series of numbers, not {values!r:.60}")
    return np.array([_as_float(name, value, position) for position, value in enumerate(values)])


def _as_float(name: str, value: Any, position: int) -> float:
    require_present(name, value, position)
    if isinstance(value, str | bytes | complex) or not hasattr(value, "__float__"):
        raise TypeError(f"{name} must hold real numbers, not {value!r} (at position {position})")
    return float(value)
