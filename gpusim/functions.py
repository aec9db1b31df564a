"""Public functions that work both in plain Python and inside a user's compiled function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusim.compiler.frontend.stand_ins import Entry
from gpusim.kernels import math as portable
from gpusim.kernels.python import arrays, tallies
from gpusim.runtime.elementwise import apply
from gpusim.runtime.hints import Array, FloatArray, IntArray, Numbers, Scalar, Shape


@overload
def scratch(n: Shape, dtype: type[bool]) -> NDArray[np.bool_]: ...  # type: ignore[overload-overlap]
@overload
def scratch(n: Shape, dtype: type[int]) -> IntArray: ...
@overload
def scratch(n: Shape, dtype: type[float] = ...) -> FloatArray: ...
@overload
def scratch(n: Shape, dtype: DTypeLike) -> NDArray[Any]: ...
def scratch(n: Shape, dtype: DTypeLike = float) -> NDArray[Any]:
    """A zeroed, bounds-checked array of `n` floats, ints or bools (the `dtype`), private to one item.

    `n` may be a shape. If it depends on a draw, the model runs one item at a time on each CPU thread.
    In plain Python it is `np.zeros`.
    """
    return np.zeros(n, dtype)


def tally(shape: Shape) -> FloatArray:
    """A zeroed array of floats for one item to deposit into, with `t[k] += w`, and to return.

    `shape` is a length or a tuple of them, fixed by constants and parameters. The results are those of a
    returned `scratch`, with a mean and an error for each bin. But the cost follows the deposits, and not the
    number of bins. In plain Python it is `np.zeros`. For example:

        def visits(rng):
            seen, place = gs.tally(1001), 500
            for _ in range(10):
                place += 2 * rng.integers(2) - 1
                seen[place] += 1
            return seen
    """
    return np.zeros(shape)


@overload
def normal_cdf(x: Scalar) -> float: ...
@overload
def normal_cdf(x: Array) -> FloatArray: ...
def normal_cdf(x: Numbers) -> float | FloatArray:
    """The standard normal distribution function at `x`, a number or an array. It works in a model too."""
    return _evaluate(portable.normal_cdf, x)


@overload
def normal_ppf(p: Scalar) -> float: ...
@overload
def normal_ppf(p: Array) -> FloatArray: ...
def normal_ppf(p: Numbers) -> float | FloatArray:
    """The inverse of `normal_cdf` at `p`. It is NaN outside [0, 1]."""
    return _evaluate(portable.normal_ppf, p)


def _evaluate(function: Callable[[float], float], x: Any) -> Any:
    array = np.asarray(x, np.float64)
    result = apply(function, array.ravel()).reshape(array.shape)
    return result if result.ndim else float(result)


vars(scratch)["_device_form"] = Entry(arrays.scratch)
vars(tally)["_device_form"] = Entry(tallies.tally)
vars(normal_cdf)["_device_form"] = Entry(portable.normal_cdf, "floats", broadcasts=True)
vars(normal_ppf)["_device_form"] = Entry(portable.normal_ppf, "floats", broadcasts=True)
