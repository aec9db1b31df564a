"""What the routines share: their own copy of an argument, and steps on rows."""

import math
from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import refuse
from gpusim.kernels.math import frexp, ldexp
from gpusim.kernels.python.arrays import Array, array_of, from_values

EPSILON = 2.0**-52


def real_copy(values: Any, *dimensions: int) -> Array:
    array = array_of(values)
    if not isinstance(array, Array) or array.ndim not in dimensions:
        wanted = "one matrix" if dimensions == (2,) else "a vector" + " or one matrix" * (len(dimensions) > 1)
        refuse("{} is needed here; loop over a stack of them", wanted)
    if array.dtype in ("complex64", "complex128"):
        refuse("this function of np.linalg takes only real numbers in a model")
    return from_values(array, float)


def square_copy(values: Any) -> Array:
    matrix = real_copy(values, 2)
    require(len(matrix) == matrix.shape[1], "a matrix of {} by {} is not square", *matrix.shape)
    return matrix


def as_columns(array: Array) -> Array:
    """A view of a vector as a matrix with one column."""
    if array.ndim == 2:
        return array
    return Array(array.address, array.dtype, (len(array), 1), (array.strides[0], 1), array.offset, True)


def subtract_multiple(row: Array, factor: float, other: Array, first: int = 0) -> None:
    for j in range(first, len(row)):
        row.put(j, row.at(j) - factor * other.at(j))


def inner(a: Array, b: Array, length: int) -> float:
    total = 0.0
    for j in range(length):
        total += a.at(j) * b.at(j)
    return total


def largest_magnitude(array: Array) -> float:
    """NaN if there is one."""
    return array.fold(lambda most, x: abs(x) if (abs(x) > most) | (x != x) else most, 0.0)


def normalize(matrix: Array) -> float:
    """Divide by a power of two, and return it, so that squares neither overflow nor underflow."""
    most = largest_magnitude(matrix)
    require(most < math.inf, "the matrix must be finite, but holds {}", most)
    scale = ldexp(1.0, frexp(most)[1] - 1)
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            matrix.at(i).put(j, matrix.at(i).at(j) / scale)
    return scale
