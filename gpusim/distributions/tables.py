"""Reads the data and weights that users pass as lists, arrays or pandas Series."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpusim.kernels.checks import require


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
    # Scaling by a power of two is exact, and keeps the sum from overflowing.
    scaled = np.ldexp(array, -math.frexp(array.max())[1])
    return read_only(scaled / math.fsum(scaled.tolist()))


def _as_floats(name: str, values: Any) -> np.ndarray:
    if np.ma.is_masked(values):
        require(~values.mask, name + " has a masked entry")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a flat sequence of numbers") from None
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, order="C")
    if array.ndim != 1:
        raise TypeError(f"{name} must be a list, an array or a Series of numbers, not {values!r:.60}")
    return np.array([_as_float(name, value, position) for position, value in enumerate(values)])


def _as_float(name: str, value: Any, position: int) -> float:
    if value is None or type(value).__name__ == "NAType":
        raise ValueError(f"{name} has a missing value (at position {position})")
    if isinstance(value, str | bytes | complex | np.datetime64) or not hasattr(value, "__float__"):
        raise TypeError(f"{name} must hold real numbers, not {value!r} (at position {position})")
    return float(value)
