"""The methods of ufuncs, and the functions of elements that take more than a ufunc's arguments."""

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.kernels.intrinsics import as_number, fault, refuse, rehearse
from gpusim.kernels.numpy import indexing
from gpusim.kernels.numpy.axes import flattened, one_axis, reduced, unlabelled
from gpusim.kernels.numpy.reductions import converted, running
from gpusim.kernels.primitives import select
from gpusim.kernels.python import functions
from gpusim.kernels.python.arrays import Array, array_of, plain
from gpusim.kernels.python.broadcasting import elementwise
from gpusim.kernels.python.complexes import Complex, chosen, is_scalar
from gpusim.kernels.python.dtypes import dtype_of

LARGEST = sys.float_info.max


def methods_of(ufunc: Any, identity: Any) -> dict[str, Callable[..., Any]]:
    """By their paths, such as "add.reduce". `identity` is what reducing nothing gives, or None."""
    is_reorderable = ufunc not in (np.subtract, np.divide)

    def result_type(a: Array) -> str:
        if ufunc is np.subtract and a.dtype == "bool":
            refuse("NumPy does not subtract arrays of bools; use `^` or astype(int)")
        element = a.cell((0,) * a.ndim)
        return dtype_of(rehearse(ufunc, element, element))

    def accumulate(array: Any, axis: Any = 0, dtype: Any = None) -> Array:
        a = converted(unlabelled(array), dtype)
        return running(ufunc, a, one_axis(axis, a.ndim), result_type(a))

    def whole(a: Array) -> Any:
        if a.ndim > 1 and not is_reorderable:
            refuse("this ufunc reduces one axis at a time")
        if identity is not None:
            return a.fold(ufunc, array_of(identity, result_type(a)))
        line = flattened(a)
        return line[1:].fold(ufunc, array_of(line.first(), result_type(a)))

    def reduce(array: Any, axis: Any = 0, dtype: Any = None, *, keepdims: bool = False) -> Any:
        return reduced(whole, converted(unlabelled(array), dtype), axis, keepdims)

    def outer(a: Any, b: Any, /) -> Any:
        a, b = [each if is_scalar(each) else unlabelled(each) for each in (a, b)]
        if is_scalar(a) or is_scalar(b):
            return ufunc(a, b)
        return ufunc(a.view(a.shape + (1,) * b.ndim, a.strides + (0,) * b.ndim, a.offset), b)

    def at(a: Any, indices: Any, b: Any, /) -> None:
        if not isinstance(a, Array) or hasattr(a, "labels"):
            refuse("a ufunc's `at` changes an array, not {}", a)
        indexing.change_at(a, indices, ufunc, b)

    return {f"{ufunc.__name__}.{method.__name__}": method for method in (accumulate, reduce, outer, at)}


def _either(condition: Any, x: Any, y: Any) -> Any:
    if isinstance(x, Complex) or isinstance(y, Complex):
        return chosen(bool(condition), x, y)
    return select(bool(condition), as_number(x), as_number(y))


def where(condition: Any, *values: Any) -> Any:
    if not values:
        return indexing.nonzero(condition)
    if len(values) != 2:
        refuse("np.where takes a condition, alone or with two values")
    x, y = values
    if is_scalar(condition) and is_scalar(x) and is_scalar(y):
        return _either(condition, x, y)
    return elementwise(_either, plain(condition), plain(x), plain(y))


def clip_between(a: Any, min: Any = None, max: Any = None, out: Any = None) -> Any:
    """An array's `clip`."""
    if out is not None:
        if not isinstance(out, Array) or is_scalar(a):
            refuse("`out` takes an array, for the result of an array")
        out.update(clip_between(a, min, max))
        return out
    a, min, max = [as_number(each) if isinstance(each, (int, float)) else each for each in (a, min, max)]
    if is_scalar(a) and (min is None or is_scalar(min)) and (max is None or is_scalar(max)):
        return functions.clip(a, min, max)
    return elementwise(_clip_as_pandas if hasattr(a, "labels") else functions.clip, a, min, max)


def _clip_as_pandas(x: Any, low: Any, high: Any) -> Any:
    if not (-math.inf if low is None else low) <= (math.inf if high is None else high):
        fault("pandas has its own meaning for limits that are NaN or out of order; clip the Series' .values")
    return functions.clip(x, low, high)


def clip(
    a: Any, a_min: Any = None, a_max: Any = None, out: Any = None, *, min: Any = None, max: Any = None
) -> Any:
    if min is None and max is None:
        return clip_between(a, a_min, a_max, out)
    if a_min is not None or a_max is not None:
        refuse("np.clip takes its limits as a_min and a_max, or as min and max")
    return clip_between(a, min, max, out)


def _rounded(x: Any, decimals: int) -> Any:
    if isinstance(x, Complex):
        return Complex(_rounded(x.real, decimals), _rounded(x.imag, decimals))
    return functions.round_decimals(as_number(x), decimals)


def around(a: Any, decimals: int = 0) -> Any:
    return _rounded(a, decimals) if is_scalar(a) else elementwise(lambda x: _rounded(x, decimals), a)


def _is_close(a: Any, b: Any, rtol: float, atol: float, equal_nan: bool) -> bool:
    is_near = (abs(a - 1.0 * b) <= atol + rtol * abs(1.0 * b)) & (abs(b) < math.inf)
    return is_near | (a == b) | (bool(equal_nan) & (a != a) & (b != b))


def isclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> Any:
    return elementwise(_is_close, plain(a), plain(b), rtol, atol, equal_nan)


def allclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> bool:
    close = isclose(a, b, rtol, atol, equal_nan)
    return close if is_scalar(close) else close.fold(functions.logical_and, True)


def array_equal(a1: Any, a2: Any, equal_nan: bool = False) -> bool:
    a, b = plain(a1), plain(a2)
    if is_scalar(a) and is_scalar(b):
        return (a == b) | (bool(equal_nan) & (a != a) & (b != b))
    if is_scalar(a) or is_scalar(b) or a.shape != b.shape:
        return False
    is_equal = True
    for i in range(len(a)):
        is_equal &= array_equal(a.at(i), b.at(i), equal_nan)
    return is_equal


def nan_to_num(x: Any, *, nan: float = 0.0, posinf: Any = None, neginf: Any = None) -> Any:
    def finite(value: Any) -> Any:
        if isinstance(value, Complex):
            return Complex(finite(value.real), finite(value.imag))
        if not isinstance(value, float):
            return value
        high, low = LARGEST if posinf is None else posinf, -LARGEST if neginf is None else neginf
        return select(
            value != value, nan, select(value == math.inf, high, select(value == -math.inf, low, value))
        )

    return elementwise(finite, plain(x))
