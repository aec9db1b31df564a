"""Gaussian elimination with partial pivoting, and Cholesky's factorization."""

import math
from typing import Any, NamedTuple

from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import constant, is_constant
from gpusim.kernels.linear.matrices import (
    as_columns,
    inner,
    real_copy,
    square_copy,
    subtract_multiple,
)
from gpusim.kernels.math import frexp, ldexp, log
from gpusim.kernels.numpy.creation import identity
from gpusim.kernels.primitives import select, sqrt
from gpusim.kernels.python.arrays import Array, array_of, from_values
from gpusim.kernels.python.functions import whole
from gpusim.kernels.samplers.selection import swap


class SlogdetResult(NamedTuple):
    sign: float
    logabsdet: float


def _eliminate(matrix: Array, sides: Array | None) -> float:
    """Make the matrix upper triangular, with the same steps on `sides`. Gives the sign of the row swaps."""
    sign = 1.0
    for k in range(len(matrix)):
        best, most = k, abs(matrix.at(k).at(k))
        for i in range(k + 1, len(matrix)):
            size = abs(matrix.at(i).at(k))
            best, most = select(size > most, i, best), select(size > most, size, most)
        sign = select(best == k, sign, -sign)
        swap(matrix, k, best)
        if sides is not None:
            swap(sides, k, best)
        for i in range(k + 1, len(matrix)):
            factor = select(most == 0, 0.0, matrix.at(i).at(k) / matrix.at(k).at(k))
            subtract_multiple(matrix.at(i), factor, matrix.at(k), k + 1)
            if sides is not None:
                subtract_multiple(sides.at(i), factor, sides.at(k))
    return sign


def _solve_in_place(matrix: Array, sides: Array) -> None:
    _eliminate(matrix, sides)
    for k in range(len(matrix) - 1, -1, -1):
        pivot, row = matrix.at(k).at(k), sides.at(k)
        require(pivot != 0, "the matrix is singular")
        for j in range(len(row)):
            row.put(j, row.at(j) / pivot)
        for i in range(k):
            subtract_multiple(sides.at(i), matrix.at(i).at(k), row)


def solve(a: Any, b: Any) -> Array:
    matrix, x = square_copy(a), real_copy(b, 1, 2)
    require(len(x) == len(matrix), "the matrix has {} rows, but the right side has {}", len(matrix), len(x))
    _solve_in_place(matrix, as_columns(x))
    return x


def inv(a: Any) -> Array:
    matrix = square_copy(a)
    inverse = identity(len(matrix))
    _solve_in_place(matrix, inverse)
    return inverse


def _determinant(a: Any) -> tuple[float, int]:
    """A fraction and a power of two, since a partial product may overflow."""
    matrix = square_copy(a)
    fraction, exponent = _eliminate(matrix, None), 0
    for k in range(len(matrix)):
        fraction, more = frexp(fraction * matrix.at(k).at(k))
        exponent += more
    return fraction + 0.0, exponent


def det(a: Any) -> float:
    return ldexp(*_determinant(a))


def slogdet(a: Any) -> SlogdetResult:
    fraction, exponent = _determinant(a)
    sign = select(fraction > 0, 1.0, select(fraction < 0, -1.0, fraction))
    return SlogdetResult(sign, log(2.0 * abs(fraction)) + (exponent - 1) * math.log(2.0))


def cholesky(a: Any, /, *, upper: bool = False) -> Array:
    factor = square_copy(a)
    lower = factor.T if constant(upper, "`upper`") else factor
    for i in range(len(lower)):
        row = lower.at(i)
        for j in range(i):
            row.put(j, (row.at(j) - inner(row, lower.at(j), j)) / lower.at(j).at(j))
            lower.at(j).put(i, 0.0)
        left = row.at(i) - inner(row, row, i)
        require(left > 0, "the matrix is not positive definite")
        row.put(i, sqrt(left))
    return factor


def matrix_power(a: Any, n: int) -> Array:
    """By squaring. Only a constant power may be negative if the matrix holds integers."""
    matrix, n = array_of(a), whole(n)
    square_copy(matrix)
    if is_constant(n) and n == 1:
        return matrix
    if matrix.dtype in ("float32", "float64") or (is_constant(n) and n < 0):
        power = from_values(matrix, float)
        if n < 0:
            power.assign(inv(power))
    else:
        require(n >= 0, "a matrix of integers has no power of {}; convert it with astype(float)", n)
        power = from_values(matrix)
    result, left = identity(len(power), power.dtype), abs(n)
    while left > 0:
        if left & 1:
            result.assign(result @ power)
        left >>= 1
        if left > 0:
            power.assign(power @ power)
    return result
