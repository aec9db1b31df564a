"""Least squares and norms, from the singular values that one-sided Jacobi rotations give (Hestenes, 1958)."""

import math
from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import constant, refuse
from gpusim.kernels.linear.matrices import (
    EPSILON,
    as_columns,
    inner,
    normalize,
    real_copy,
    subtract_multiple,
)
from gpusim.kernels.math import hypot
from gpusim.kernels.numpy.axes import reduced
from gpusim.kernels.numpy.creation import identity
from gpusim.kernels.primitives import copysign, select, sqrt
from gpusim.kernels.python.arrays import Array, array_of, empty, full, scratch, tabulate
from gpusim.kernels.python.complexes import squared_size
from gpusim.kernels.python.functions import count

MOST_SWEEPS = 60


def _rotate(a: Array, b: Array, cosine: float, sine: float) -> None:
    for i in range(len(a)):
        x, y = a.at(i), b.at(i)
        a.put(i, cosine * x - sine * y)
        b.put(i, sine * x + cosine * y)


def make_orthogonal(columns: Array, turned: Array | None) -> bool:
    """Rotate pairs until all are orthogonal, and the rows of `turned` with them. False if it gives up."""
    rows, sweeps, is_moving = columns.shape[1], 0, True
    while is_moving & (sweeps < MOST_SWEEPS):
        is_moving, sweeps = False, sweeps + 1
        for i in range(len(columns)):
            for j in range(i):
                a, b = columns.at(j), columns.at(i)
                aa, bb, ab = inner(a, a, rows), inner(b, b, rows), inner(a, b, rows)
                # What rounding leaves of a dependent column can never become orthogonal.
                if (abs(ab) > rows * EPSILON * sqrt(aa * bb)) & (min(aa, bb) > EPSILON**4):
                    ratio = (bb - aa) / (2.0 * ab)
                    tangent = copysign(1.0 / (abs(ratio) + hypot(ratio, 1.0)), ratio)
                    cosine, is_moving = 1.0 / sqrt(1.0 + tangent * tangent), True
                    _rotate(a, b, cosine, cosine * tangent)
                    if turned is not None:
                        _rotate(turned.at(j), turned.at(i), cosine, cosine * tangent)
    return not is_moving


def _orthogonalize(columns: Array, turned: Array | None) -> Array:
    """Gives the lengths of the orthogonal columns."""
    require(make_orthogonal(columns, turned), "the singular values did not converge")
    return tabulate(lambda i: sqrt(inner(columns.at(i), columns.at(i), columns.shape[1])), len(columns))


def _descending(lengths: Any, matrix: Array, scale: float) -> Array:
    values = lengths * scale
    values.sort()
    return tabulate(lambda i: values.at(len(values) - 1 - i), min(len(matrix), len(values)))


def svdvals(x: Any, /) -> Array:
    matrix = real_copy(x, 2)
    scale = normalize(matrix)
    return _descending(_orthogonalize(matrix.T, None), matrix, scale)


def lstsq(a: Any, b: Any, rcond: float | None = None) -> tuple[Array, Array, int, Array]:
    matrix, given = real_copy(a, 2), real_copy(b, 1, 2)
    (rows, n), left = matrix.shape, as_columns(given).T
    require(len(given) == rows, "the matrix has {} rows, but the right side has {}", rows, len(given))
    scale, turned = normalize(matrix), identity(n)
    lengths = _orthogonalize(matrix.T, turned)
    share = (
        EPSILON * max(rows, n) if rcond is None else select((rcond > 0) & (rcond < 1), rcond, 0.5 * EPSILON)
    )
    x, rank, cutoff = scratch((n, *given.shape[1:])), 0, share * lengths.max()
    for i in range(n):
        if lengths.at(i) > cutoff:
            rank += 1
            for side in range(len(left)):
                weight = inner(matrix.T.at(i), left.at(side), rows) / lengths.at(i) / lengths.at(i)
                subtract_multiple(left.at(side), weight, matrix.T.at(i))
                subtract_multiple(as_columns(x).T.at(side), -weight / scale, turned.at(i))
    squares = tabulate(lambda side: inner(left.at(side), left.at(side), rows), len(left))
    has_residuals = (rank == n) & (rows > n)
    return x, squares[: select(has_residuals, len(left), 0)], rank, _descending(lengths, matrix, scale)


def polyfit(x: Any, y: Any, deg: int, rcond: float | None = None) -> Array:
    """As in NumPy, each power of x is scaled to a length of 1."""
    points, terms = real_copy(x, 1), constant(count(deg), "the degree") + 1
    require(len(points) > 0, "np.polyfit needs at least one point")
    powers: Any = empty((len(points), terms))
    lengths: Any = empty(terms)
    for k in range(terms - 1, -1, -1):
        column = powers.T.at(k)
        for i in range(len(points)):
            column.put(i, 1.0 if k == terms - 1 else powers.at(i).at(k + 1) * points.at(i))
        lengths.put(k, sqrt(inner(column, column, len(points))))
    fitted = lstsq(powers / lengths, y, len(points) * EPSILON if rcond is None else rcond)[0]
    return (fitted.T / lengths).T


def _sum_of(array: Array, term: Any) -> float:
    return array.fold(lambda total, value: total + term(value), 0.0)


def _vector_norm(x: Any, order: Any) -> float:
    if isinstance(order, str):
        refuse("a vector has no norm of the order {}", order)
    if order == 2:
        return sqrt(_sum_of(x, squared_size))
    if order == 1 or order == 0:
        return _sum_of(x, lambda value: float(abs(value) if order == 1 else value != 0))
    if abs(order) == math.inf:
        return float(abs(x).max() if order > 0 else abs(x).min())
    return _sum_of(x, lambda value: float(abs(value)) ** float(order)) ** (1.0 / order)


def _matrix_norm(x: Array, order: Any) -> float:
    if isinstance(order, str):
        if order not in ("fro", "nuc"):
            refuse("a matrix has no norm of the order {}", order)
        return _vector_norm(x, 2) if order == "fro" else svdvals(x).sum()
    order = constant(order, "a matrix norm's order")
    if abs(order) not in (1, 2, math.inf):
        refuse("a matrix has no norm of the order {}", order)
    lines = x.T if abs(order) == 1 else x
    sizes = svdvals(x) if abs(order) == 2 else tabulate(lambda i: _vector_norm(lines.at(i), 1), len(lines))
    return sizes.max() if order > 0 else sizes.min()


def norm(x: Any, ord: Any = None, axis: int | None = None, keepdims: bool = False) -> Any:
    array = array_of(x if hasattr(x, "__len__") or isinstance(x, tuple) else (x,))
    is_kept = constant(keepdims, "`keepdims`")
    if axis is None:
        if ord is not None and array.ndim > 2:
            refuse("a norm of this order needs a vector, a matrix or an axis")
        is_matrix = ord is not None and array.ndim == 2
        size = _matrix_norm(array, ord) if is_matrix else _vector_norm(array, 2 if ord is None else ord)
        return full((1,) * array.ndim, size) if is_kept else size
    if isinstance(axis, tuple):
        refuse("np.linalg.norm takes one axis in a model")
    return reduced(lambda line: _vector_norm(line, 2 if ord is None else ord), array, axis, is_kept)
