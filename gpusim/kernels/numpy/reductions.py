"""Sums, extremes and their kin. Each adds in C order, where NumPy adds in pairs."""

import math
import operator
from collections.abc import Callable
from typing import Any

from gpusim.kernels.intrinsics import fault, refuse
from gpusim.kernels.numpy.axes import flag, new_lines, on_axis, one_axis, operand, real, reduced, replaced
from gpusim.kernels.primitives import select, sqrt
from gpusim.kernels.python import functions
from gpusim.kernels.python.arrays import Array, as_array, full, plain
from gpusim.kernels.python.complexes import is_scalar, squared_size
from gpusim.kernels.python.dtypes import dtype_of, stored_name, wider, zero_of
from gpusim.kernels.python.series import Present


def converted(a: Any, dtype: Any) -> Any:
    """For `dtype=`, which names the type to compute in."""
    if dtype is None:
        return a
    if stored_name(dtype) in ("bool", "float32"):
        refuse("dtype must be int, float or complex here, since arithmetic is always 64 bits wide")
    a = operand(a) if is_scalar(a) else as_array(a)
    return a if a.dtype == stored_name(dtype) else a.astype(dtype)


def _inexact(a: Any, dtype: Any) -> Any:
    if dtype is not None and stored_name(dtype) == "int64":
        refuse("dtype must be float or complex here")
    return converted(a, dtype)


def _sum(a: Array) -> Any:
    return a.fold(operator.add, wider(0, zero_of(a.dtype)))


def _product(a: Array) -> Any:
    return a.fold(operator.mul, zero_of(a.dtype) + 1)


def _mean(a: Array) -> Any:
    return a.fold(operator.add, wider(0.0, zero_of(a.dtype))) / a.present()


def _variance(a: Array, ddof: Any) -> float:
    centre, freedom = _mean(a), a.present() - ddof
    squares = a.fold(lambda total, x: total + squared_size(x - centre), 0.0)
    return select(isinstance(a, Present) & (freedom <= 0), math.nan, squares / max(freedom, 0))


def _extreme(better: Callable[[Any, Any], Any], a: Array, initial: Any = None) -> Any:
    if initial is None:
        return real(a).fold(better, a.first())
    if hasattr(a, "labels"):
        refuse("a Series takes no `initial`; use its .values")
    return real(a).fold(better, full(1, initial, a.dtype).at(0))


def _position_of(wanted: Any, a: Array) -> int:
    """The first, which is that of the first NaN if that is wanted."""

    def combine(progress: tuple[int, int], x: Any) -> tuple[int, int]:
        position, found = progress
        is_match = (x == wanted) | ((x != x) & (wanted != wanted))
        return position + 1, select((found < 0) & is_match, position, found)

    if isinstance(a, Present) and wanted != wanted:
        fault("all the values are NaN")
    return plain(a).fold(combine, (0, -1))[1]


def total(a: Any, axis: Any = None, dtype: Any = None, *, keepdims: bool = False) -> Any:
    return reduced(_sum, converted(a, dtype), axis, keepdims)


def prod(a: Any, axis: Any = None, dtype: Any = None, *, keepdims: bool = False) -> Any:
    return reduced(_product, converted(a, dtype), axis, keepdims)


def mean(a: Any, axis: Any = None, dtype: Any = None, *, keepdims: bool = False) -> Any:
    return reduced(_mean, _inexact(a, dtype), axis, keepdims)


def var(a: Any, axis: Any = None, dtype: Any = None, *, ddof: Any = 0, keepdims: bool = False) -> Any:
    return reduced(lambda each: _variance(each, ddof), _inexact(a, dtype), axis, keepdims)


def std(a: Any, axis: Any = None, dtype: Any = None, *, ddof: Any = 0, keepdims: bool = False) -> Any:
    return reduced(lambda each: sqrt(_variance(each, ddof)), _inexact(a, dtype), axis, keepdims)


def amin(a: Any, axis: Any = None, *, keepdims: bool = False, initial: Any = None) -> Any:
    return reduced(lambda each: _extreme(functions.minimum, each, initial), a, axis, keepdims)


def amax(a: Any, axis: Any = None, *, keepdims: bool = False, initial: Any = None) -> Any:
    return reduced(lambda each: _extreme(functions.maximum, each, initial), a, axis, keepdims)


def _position_of_best(better: Callable[[Any, Any], Any], a: Any, axis: Any, keepdims: bool) -> Any:
    if isinstance(axis, tuple):
        refuse("an axis must be one integer here, not {}", axis)
    return reduced(lambda each: _position_of(_extreme(better, each), each), a, axis, keepdims)


def argmin(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return _position_of_best(functions.minimum, a, axis, keepdims)


def argmax(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return _position_of_best(functions.maximum, a, axis, keepdims)


def any_true(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return reduced(lambda each: each.fold(functions.logical_or, False), a, axis, keepdims)


def all_true(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return reduced(lambda each: each.fold(functions.logical_and, True), a, axis, keepdims)


def count_nonzero(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return reduced(lambda each: each.fold(lambda count, x: count + bool(x), 0), plain(a), axis, keepdims)


def ptp(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    def spread(each: Array) -> Any:
        if each.dtype == "bool" or hasattr(each, "labels"):
            refuse("np.ptp takes an array of numbers, not bools or a Series; use max() - min()")
        return operator.sub(_extreme(functions.maximum, each), _extreme(functions.minimum, each))

    return reduced(spread, a, axis, keepdims)


def average(
    a: Any, axis: Any = None, weights: Any = None, returned: bool = False, *, keepdims: bool = False
) -> Any:
    a = operand(a)
    if weights is None:
        result = mean(a, axis, keepdims=keepdims)
        weight = reduced(lambda each: float(each.size), a, axis, keepdims) if flag(returned) else None
    else:
        weights = _fitted(operator.mul(1.0, operand(weights)), a, axis)
        weight = total(weights.stretched(a.shape), axis, keepdims=keepdims)
        if any_true(weight == 0):
            fault("the weights add up to zero")
        result = total(a * weights, axis, keepdims=keepdims) / weight
    return (result, weight) if flag(returned) else result


def _fitted(weights: Any, a: Array, axis: Any) -> Any:
    if weights.ndim != a.ndim and (weights.ndim != 1 or axis is None):
        refuse("the weights must have the array's shape, or one dimension and an axis")
    axes = tuple(range(a.ndim)) if weights.ndim == a.ndim else (one_axis(axis, a.ndim),)
    for k, each in enumerate(axes):
        if weights.shape[k] != a.shape[each]:
            fault("{} weights do not match an axis of length {}", weights.shape[k], a.shape[each])
    if weights.ndim == a.ndim:
        return weights
    return weights.view(replaced((1,) * a.ndim, axes[0], len(weights)), weights.strides * a.ndim, 0)


def without_nan(reduce: Callable[[Array], Any]) -> Callable[..., Any]:
    def reduction(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
        return reduced(lambda each: reduce(Present(each)), plain(a), axis, keepdims)

    return reduction


nansum, nanprod, nanmean = without_nan(_sum), without_nan(_product), without_nan(_mean)
nanmin = without_nan(lambda a: _extreme(functions.minimum, a))
nanmax = without_nan(lambda a: _extreme(functions.maximum, a))


def nanvar(a: Any, axis: Any = None, *, ddof: Any = 0, keepdims: bool = False) -> Any:
    return reduced(lambda each: _variance(Present(each), ddof), plain(a), axis, keepdims)


def nanstd(a: Any, axis: Any = None, *, ddof: Any = 0, keepdims: bool = False) -> Any:
    return reduced(lambda each: sqrt(_variance(Present(each), ddof)), plain(a), axis, keepdims)


def running(combine: Callable[[Any, Any], Any], a: Array, axis: int, dtype: str) -> Array:
    def fill(source: Array, target: Array) -> None:
        if len(target) > 0:
            target.put(0, source.at(0))
            so_far = target.at(0)
            for i in range(1, len(target)):
                so_far = combine(so_far, source.at(i))
                target.put(i, so_far)

    return new_lines(fill, a, axis, dtype)


def _cumulative(combine: Callable[[Any, Any], Any], a: Any, axis: Any, dtype: Any) -> Array:
    a = converted(a, dtype)
    values, axis = on_axis(operand(a) if is_scalar(a) else plain(a), axis)
    result = running(combine, values, axis, dtype_of(wider(0, zero_of(values.dtype))))
    if not hasattr(a, "labels"):
        return result
    if a.present() < len(a):
        fault("a running sum or product of a Series with missing values is not supported; drop them first")
    return a.with_values(result)


def cumsum(a: Any, axis: Any = None, dtype: Any = None) -> Array:
    return _cumulative(operator.add, a, axis, dtype)


def cumprod(a: Any, axis: Any = None, dtype: Any = None) -> Array:
    return _cumulative(operator.mul, a, axis, dtype)
