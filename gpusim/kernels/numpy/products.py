"""Sums of products, and differences. Each sum adds in order."""

import operator
from typing import Any

from gpusim.kernels.declarations import fixed_if_possible
from gpusim.kernels.intrinsics import constant, fault, is_constant, refuse
from gpusim.kernels.numpy.axes import flag, flattened, one_axis, operand, part, replaced, with_last
from gpusim.kernels.numpy.joining import concatenate
from gpusim.kernels.numpy.reductions import mean, total
from gpusim.kernels.numpy.shaping import atleast_2d, diagonal_of, with_new_axis
from gpusim.kernels.numpy.ufuncs import clip_between
from gpusim.kernels.primitives import sqrt
from gpusim.kernels.python.arrays import Array, from_values, generate, plain
from gpusim.kernels.python.broadcasting import elementwise
from gpusim.kernels.python.complexes import Complex, is_scalar
from gpusim.kernels.python.dtypes import COMPLEX, dtype_of, wider, zero_of
from gpusim.kernels.python.functions import count
from gpusim.kernels.python.shapes import MISMATCH, Shape, common_shape


def _inner(a: Array, b: Array) -> Any:
    """Of two lines with one length."""
    found = wider(zero_of(a.dtype), zero_of(b.dtype))
    for i in range(len(b) if is_constant(len(b)) else len(a)):
        x, y = a.at(i), b.at(i)
        found = found | (x & y) if isinstance(found, bool) else operator.add(found, operator.mul(x, y))
    return found


def _factors(a: Any, b: Any) -> tuple[Array, Array]:
    if hasattr(a, "labels") and hasattr(b, "labels"):
        a.require_same_labels(b)
    return plain(a), plain(b)


def _require_same_depth(a: Array, b: Array) -> None:
    if a.shape[-1] != b.shape[-1]:
        fault(MISMATCH, a.shape[-1], b.shape[-1])


def inner(a: Any, b: Any, /) -> Any:
    a, b = plain(a), plain(b)
    if is_scalar(a) or is_scalar(b):
        return operator.mul(a, b)
    _require_same_depth(a, b)
    split = a.ndim - 1
    return generate(
        a.shape[:-1] + b.shape[:-1], lambda index: _inner(a.cell(index[:split]), b.cell(index[split:]))
    )


def dot(a: Any, b: Any) -> Any:
    a, b = _factors(a, b)
    return inner(a, b if is_scalar(b) or b.ndim == 1 else with_last(b, b.ndim - 2))


def matmul(a: Any, b: Any, /) -> Any:
    a, b = _factors(a, b)
    if is_scalar(a) or is_scalar(b):
        refuse("`@` takes two arrays; multiply by a number with `*`")
    if a.ndim == 1 or b.ndim <= 2:
        return dot(a, b)
    stacks = common_shape(a.shape[:-2], b.shape[:-2])
    left, right = a.stretched(stacks + a.shape[-2:]), b.stretched(stacks + b.shape[-2:])
    return generate(stacks, lambda index: dot(left.cell(index), right.cell(index)))


def _conjugated(a: Array) -> Array:
    return elementwise(Complex.conjugate, a) if a.dtype == COMPLEX else a


def vdot(a: Any, b: Any, /) -> Any:
    return inner(_conjugated(flattened(operand(a))), flattened(operand(b)))


def outer(a: Any, b: Any) -> Array:
    return operator.mul(with_new_axis(flattened(operand(a)), 1), flattened(operand(b)))


def trace(a: Any, offset: int = 0) -> Any:
    return total(diagonal_of(operand(a), offset))


def cross(a: Any, b: Any) -> Array:
    a, b = operand(a), operand(b)
    if (a.shape[-1] != 3) | (b.shape[-1] != 3):
        fault("np.cross takes vectors of length 3; in a plane, write a[0] * b[1] - a[1] * b[0]")
    stacks = common_shape(a.shape[:-1], b.shape[:-1])
    left, right = a.stretched((*stacks, 3)), b.stretched((*stacks, 3))

    def product(index: Shape) -> Array:
        u, v = left.cell(index), right.cell(index)
        terms = [(operator.mul(u[i], v[j]), operator.mul(u[j], v[i])) for i, j in ((1, 2), (2, 0), (0, 1))]
        return from_values(tuple([operator.sub(first, second) for first, second in terms]))

    return generate(stacks, product)


def _variables(m: Any, is_by_rows: bool) -> Array:
    if (a := operand(m)).ndim > 2:
        refuse("a covariance takes arrays of one or two dimensions")
    return a.T if a.ndim == 2 and not is_by_rows else atleast_2d(a)


def cov(m: Any, y: Any = None, rowvar: bool = True, bias: bool = False, ddof: Any = None) -> Any:
    rows: Any = _variables(m, flag(rowvar))
    if y is not None:
        rows = concatenate((rows, _variables(y, flag(rowvar))))
    centred = rows - mean(rows, 1, keepdims=True)
    freedom = max(rows.shape[1] - (1 - bool(bias) if ddof is None else ddof), 0)
    result = inner(centred, _conjugated(centred)) * (1.0 / freedom)
    variables = fixed_if_possible(len(result))
    if variables == 1 and not is_constant(variables):
        fault("a draw left one variable, whose covariance NumPy gives as a number and not as a matrix")
    return result[0, 0] if is_constant(variables) and variables == 1 else result


def corrcoef(x: Any, y: Any = None, rowvar: bool = True) -> Any:
    c = cov(x, y, rowvar)
    if is_scalar(c):
        return c / c
    spread = elementwise(sqrt, diagonal_of(c, 0).real)
    c = c / with_new_axis(spread, 1) / spread
    return elementwise(_within_one, c)


def _within_one(x: Any) -> Any:
    if isinstance(x, Complex):
        return Complex(_within_one(x.real), _within_one(x.imag))
    return clip_between(x, -1.0, 1.0)


def polyval(p: Any, x: Any) -> Any:
    if is_scalar(p) or (p := plain(p)).ndim != 1:
        refuse("np.polyval takes a one-dimensional sequence of coefficients in compiled code")

    def at(point: Any) -> Any:
        start = wider(wider(0, zero_of(p.dtype)), zero_of(dtype_of(point)))
        return p.fold(lambda y, coefficient: operator.add(operator.mul(y, point), coefficient), start)

    return elementwise(at, plain(x))


def convolve(a: Any, v: Any, mode: str = "full") -> Array:
    a, v = operand(a), operand(v)
    if a.ndim != 1 or v.ndim != 1:
        refuse("np.convolve takes one-dimensional arrays")
    if mode not in ("full", "same", "valid"):
        refuse("mode must be 'full', 'same' or 'valid'")
    short, long = min(len(a), len(v)), max(len(a), len(v))
    if short == 0:
        fault("np.convolve cannot take an empty array")
    skipped = 0 if mode == "full" else (short - 1) // 2 if mode == "same" else short - 1
    length = long + short - 1 if mode == "full" else long if mode == "same" else long - short + 1

    def element(index: Shape) -> Any:
        k = index[0] + skipped
        first = max(0, k - len(v) + 1)
        terms = min(k + 1, len(a)) - first
        backwards = v.view((terms,), (-v.strides[0],), v.offset + (k - first) * v.strides[0])
        return _inner(part(a, 0, first, terms), backwards)

    return generate((length,), element)


def _neighbours(a: Array, axis: int) -> tuple[Array, Array]:
    pairs = max(a.shape[axis] - 1, 0)
    return part(a, axis, 1, pairs), part(a, axis, 0, pairs)


def _edge(value: Any, a: Array, axis: int) -> tuple[Array, ...]:
    if value is None:
        return ()
    return (operand(value).stretched(replaced(a.shape, axis, 1)) if is_scalar(value) else plain(value),)


def diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Array:
    if is_scalar(a):
        refuse("np.diff takes an array, not a number")
    a, n = plain(a), constant(count(n), "the order of a difference")
    axis = one_axis(axis, a.ndim)
    if n > 0 and (prepend is not None or append is not None):
        a = concatenate((*_edge(prepend, a, axis), a, *_edge(append, a, axis)), axis)
    for _ in (None,) * n:
        a = elementwise(operator.ne if a.dtype == "bool" else operator.sub, *_neighbours(a, axis))
    return a


def trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    y = operand(y)
    axis = one_axis(axis, y.ndim)
    if x is not None and (x := operand(x)).ndim == 1:
        x = x.view(replaced((1,) * y.ndim, axis, len(x)), x.strides * y.ndim, x.offset)
    widths = dx if x is None else diff(x, axis=axis - y.ndim)
    return total(widths * operator.add(*_neighbours(y, axis)) / 2.0, axis)
