"""Eigenvalues of a symmetric or Hermitian matrix: Householder's reduction, then QL with implicit shifts."""

from typing import Any

from gpusim.kernels.checks import require, require_option
from gpusim.kernels.linear.matrices import EPSILON, inner, normalize, square_copy
from gpusim.kernels.math import hypot
from gpusim.kernels.primitives import copysign, sqrt
from gpusim.kernels.python.arrays import Array, array_of, empty, scratch

MOST_SWEEPS = 100


def _mirrored(values: Any, triangle: str, sign: float) -> Array:
    """The matrix that one triangle stands for. With a sign of -1 it is antisymmetric."""
    matrix = square_copy(values)
    lower = matrix if triangle in ("L", "l") else matrix.T
    for i in range(len(lower)):
        for j in range(i):
            lower.at(j).put(i, sign * lower.at(i).at(j))
        if sign < 0:
            lower.at(i).put(i, 0.0)
    return matrix


def _as_real(matrix: Array, triangle: str) -> Array:
    """A + iB has the eigenvalues of [[A, -B], [B, A]], which has each twice."""
    real, imaginary = _mirrored(matrix.real, triangle, 1.0), _mirrored(matrix.imag, triangle, -1.0)
    n = len(real)
    blocks = empty((2 * n, 2 * n))
    for i in range(n):
        for j in range(n):
            for offset in (0, n):
                blocks.at(offset + i).put(offset + j, real.at(i).at(j))
            blocks.at(n + i).put(j, imaginary.at(i).at(j))
            blocks.at(i).put(n + j, -imaginary.at(i).at(j))
    return blocks


def _tridiagonalize(matrix: Array, diagonal: Array, beside: Array) -> None:
    """`beside[i]` joins rows i and i + 1. Each reflection clears one row, from the last up."""
    work = empty(len(matrix))
    for k in range(len(matrix) - 1, 0, -1):
        v = matrix.at(k)
        square = inner(v, v, k)
        edge = -copysign(sqrt(square), v.at(k - 1))
        beside.put(k - 1, edge)
        # A row this small cannot move an eigenvalue of a matrix whose largest entry is about 1.
        if square > EPSILON**4:
            half_square = square - edge * v.at(k - 1)
            v.put(k - 1, v.at(k - 1) - edge)
            for i in range(k):
                work.put(i, inner(matrix.at(i), v, k) / half_square)
            overlap = inner(work, v, k) / (2.0 * half_square)
            for i in range(k):
                work.put(i, work.at(i) - overlap * v.at(i))
            for i in range(k):
                row = matrix.at(i)
                for j in range(k):
                    row.put(j, row.at(j) - (v.at(i) * work.at(j) + work.at(i) * v.at(j)))
    for k in range(len(matrix)):
        diagonal.put(k, matrix.at(k).at(k))


def _sweep(d: Array, e: Array, first: int, last: int) -> None:
    """One step with Wilkinson's shift, whose rotations chase a bulge up from `last`."""
    slope = (d.at(first + 1) - d.at(first)) / (2.0 * e.at(first))
    lead = d.at(last) - d.at(first) + e.at(first) / (slope + copysign(hypot(slope, 1.0), slope))
    sine, cosine, moved = 1.0, 1.0, 0.0
    for i in range(last - 1, first - 1, -1):
        bulge, kept = sine * e.at(i), cosine * e.at(i)
        radius = hypot(bulge, lead)
        e.put(i + 1, radius)
        sine, cosine = (bulge / radius, lead / radius) if radius > 0 else (0.0, 1.0)
        below = d.at(i + 1) - moved
        mixed = (d.at(i) - below) * sine + 2.0 * cosine * kept
        moved = sine * mixed
        d.put(i + 1, below + moved)
        lead = cosine * mixed - kept
    d.put(first, d.at(first) - moved)
    e.put(first, lead)
    e.put(last, 0.0)


def _block_end(d: Array, e: Array, first: int) -> int:
    last = first
    while abs(e.at(last)) > EPSILON**2 and abs(e.at(last)) > 0.5 * EPSILON * (
        abs(d.at(last)) + abs(d.at(last + 1))
    ):
        last += 1
    return last


def eigvalsh(a: Any, UPLO: str = "L") -> Array:
    require_option("UPLO", UPLO, "L", "U", "l", "u")
    given = array_of(a)
    is_complex = isinstance(given, Array) and given.dtype in ("complex64", "complex128")
    matrix = _as_real(given, UPLO) if is_complex else _mirrored(given, UPLO, 1.0)
    scale, n = normalize(matrix), len(matrix)
    diagonal, beside = empty(n), scratch(n)
    _tridiagonalize(matrix, diagonal, beside)
    for first in range(n):
        sweeps = 0
        while (last := _block_end(diagonal, beside, first)) > first:
            sweeps += 1
            require(sweeps <= MOST_SWEEPS, "the eigenvalues did not converge")
            _sweep(diagonal, beside, first, last)
    diagonal.sort()
    return diagonal[:: 2 if is_complex else 1] * scale
