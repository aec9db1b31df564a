"""New arrays from numbers."""

import math
from typing import Any

from gpusim.kernels import math as portable
from gpusim.kernels.intrinsics import as_number, fault, refuse
from gpusim.kernels.numpy.axes import flag, operand
from gpusim.kernels.numpy.shaping import diagonal, diagonal_of
from gpusim.kernels.primitives import ceil, floor, select
from gpusim.kernels.python.arrays import (
    LARGEST_SCRATCH,
    Array,
    array_of,
    empty,
    full,
    generate,
    plain,
    scratch,
)
from gpusim.kernels.python.complexes import is_scalar
from gpusim.kernels.python.dtypes import dtype_of, stored_name, zero_of
from gpusim.kernels.python.functions import whole


def zeros(shape: Any, dtype: Any = float) -> Array:
    return scratch(shape, dtype)


def ones(shape: Any, dtype: Any = float) -> Array:
    return full(shape, 1, stored_name(dtype))


def full_like(a: Any, fill_value: Any, dtype: Any = None, *, shape: Any = None) -> Array:
    a = plain(a)
    lengths, own_dtype = ((), dtype_of(a)) if is_scalar(a) else (a.shape, a.dtype)
    return full(lengths if shape is None else shape, fill_value, own_dtype if dtype is None else dtype)


def zeros_like(a: Any, dtype: Any = None, *, shape: Any = None) -> Array:
    return full_like(a, 0, dtype, shape=shape)


def ones_like(a: Any, dtype: Any = None, *, shape: Any = None) -> Array:
    return full_like(a, 1, dtype, shape=shape)


def arange(start: Any = None, stop: Any = None, step: Any = None, dtype: Any = None) -> Array:
    first, last = (0, start) if stop is None else (0 if start is None else start, stop)
    first, last, step = as_number(first), as_number(last), as_number(1 if step is None else step)
    if isinstance(first + last + step, int):
        values = range(first, last, step)
        result = empty(len(values), int if dtype is None else dtype)
        for i in range(len(result)):
            result.put(i, values.at(i))  # type: ignore[attr-defined]
        return result
    if dtype is not None and stored_name(dtype) != "float64":
        refuse("np.arange of floats gives float64 in compiled code; convert it with astype")
    length = ceil((last - first) / step)
    if (step == 0) | (not length <= LARGEST_SCRATCH):
        fault("np.arange cannot go from {} to {} in steps of {}", first, last, step)
    # NumPy steps by the difference between the first two values, which may not be `step`.
    second = float(first + step)
    delta, result = second - first, empty(int(max(length, 0.0)))
    for i in range(len(result)):
        result.put(i, select(i == 1, second, first + i * delta))
    return result


def linspace(
    start: Any, stop: Any, num: int = 50, endpoint: bool = True, retstep: bool = False, dtype: Any = None
) -> Any:
    start, stop, gaps = as_number(start), float(stop), whole(num) - bool(endpoint)
    step = (stop - start) / max(1, gaps)
    result = empty(num, float if dtype is None else dtype)
    for i in range(len(result)):
        value = select((i == gaps) & (i > 0), stop, i * step + start)
        result.put(i, floor(value) if result.dtype == "int64" else value)
    return (result, select(gaps > 0, step, math.nan)) if flag(retstep) else result


def logspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True, base: float = 10.0) -> Array:
    powers = linspace(start, stop, num, endpoint)
    return generate(powers.shape, lambda index: portable.pow(float(base), powers.cell(index)))


def eye(N: int, M: int | None = None, k: int = 0, dtype: Any = float) -> Array:
    result = scratch((N, N if M is None else M), dtype)
    diagonal_of(result, k).fill(1)
    return result


def identity(n: int, dtype: Any = float) -> Array:
    return eye(n, dtype=dtype)


def diag(v: Any, k: int = 0) -> Array:
    if is_scalar(v):
        refuse("np.diag takes an array of one or two dimensions")
    v = array_of(v)
    if v.ndim > 1:
        return diagonal(v, k)
    side = len(v) + abs(whole(k))
    result = scratch((side, side), v.dtype)
    diagonal_of(result, k).assign(v)
    return result


def fill_diagonal(a: Any, val: Any) -> None:
    if not isinstance(a, Array):
        refuse("np.fill_diagonal changes an array, not {}", a)
    diagonal_of(a, 0).spread(val)


def _triangle(m: Any, k: int, side: int) -> Array:
    if (a := operand(m)).ndim < 2:
        refuse("this needs an array of two or more dimensions in compiled code")
    zero, k = zero_of(a.dtype), whole(k)
    return generate(a.shape, lambda index: a.cell(index) if side * (index[-1] - index[-2] - k) >= 0 else zero)


def triu(m: Any, k: int = 0) -> Array:
    return _triangle(m, k, 1)


def tril(m: Any, k: int = 0) -> Array:
    return _triangle(m, k, -1)
