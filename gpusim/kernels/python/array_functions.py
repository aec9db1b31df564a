"""NumPy's functions on whole arrays."""

from typing import Any

from gpusim.kernels.intrinsics import fault, refuse
from gpusim.kernels.primitives import select, sqrt
from gpusim.kernels.python import functions, iteration, ordering
from gpusim.kernels.python.arrays import (
    Array,
    array_of,
    as_array,
    common_dtype,
    from_values,
    full,
    scratch,
    tabulate,
)
from gpusim.kernels.python.broadcasting import elementwise


def _array(a: Any) -> Array:
    return from_values((a,)) if iteration.is_number(a) else as_array(a)


def total(a: Any) -> Any:
    return _array(a).sum()


def product(a: Any) -> Any:
    return _array(a).prod()


def mean(a: Any) -> float:
    return _array(a).mean()


def variance(a: Any, *, ddof: int = 0) -> float:
    return _array(a).var(ddof=ddof)


def deviation(a: Any, *, ddof: int = 0) -> float:
    return _array(a).std(ddof=ddof)


def least(a: Any) -> Any:
    return _array(a).min()


def greatest(a: Any) -> Any:
    return _array(a).max()


def position_of_least(a: Any) -> int:
    return _array(a).argmin()


def position_of_greatest(a: Any) -> int:
    return _array(a).argmax()


def any_true(a: Any) -> bool:
    return _array(a).any()


def all_true(a: Any) -> bool:
    return _array(a).all()


def count_nonzero(a: Any) -> int:
    return array_of(_array(a)).fold(lambda count, x: count + bool(x), 0)


def running_total(a: Any) -> Array:
    return _array(a).cumsum()


def running_product(a: Any) -> Array:
    return _array(a).cumprod()


def differences(a: Any) -> Array:
    a = array_of(a)
    if a.ndim > 1:
        return tabulate(lambda row: differences(a.at(row)), len(a))
    return a[1:] != a[:-1] if a.dtype == "bool" else a[1:] - a[:-1]


def evenly_spaced(start: float, stop: float, num: int = 50) -> Array:
    step = (stop - start) / max(1, num - 1)
    return tabulate(lambda i: select((i == num - 1) & (i > 0), float(stop), i * step + start), num)


def concatenate(arrays: tuple[Any, ...]) -> Array:
    parts = [array_of(part) for part in arrays]
    if any(part.ndim != 1 for part in parts):
        refuse("np.concatenate takes one-dimensional arrays in compiled code")
    result, end = scratch(sum([len(part) for part in parts]), common_dtype(tuple(parts))), 0
    for part in parts:
        result[end : end + len(part)].assign(part)
        end += len(part)
    return result


def quantile(a: Any, q: float) -> float:
    """Linear between order statistics, as NumPy's default is."""
    if not 0 <= q <= 1:
        fault("a quantile's level must lie in [0, 1], not {}", q)
    ordered = sorted_copy(a)
    place = q * (len(ordered) - 1)
    below, above = ordered[int(place)], ordered[min(int(place) + 1, len(ordered) - 1)]
    # An infinite value that has no weight must not turn the result into NaN.
    between = select(
        (place == int(place)) | (below == above), below, below + (place - int(place)) * (above - below)
    )
    return select(ordered[-1] != ordered[-1], ordered[-1], between)


def percentile(a: Any, q: float) -> float:
    return quantile(a, q / 100)


def dot(a: Any, b: Any) -> Any:
    if iteration.is_number(a) or iteration.is_number(b):
        return a * b
    return as_array(a).dot(b)


def norm(x: Any) -> float:
    return sqrt(array_of(_array(x)).fold(lambda total, value: total + float(value) * float(value), 0.0))


def distance(p: Any, q: Any) -> float:
    return (array_of(p) - array_of(q)).fold(functions.hypot, 0.0)


def sorted_copy(a: Any) -> Array:
    result = from_values(a)
    result.sort()
    return result


def median(a: Any) -> float:
    return quantile(a, 0.5)


def search_sorted(a: Any, v: Any, side: str = "left") -> Any:
    a = array_of(a)
    if not iteration.is_number(v):
        return elementwise(lambda each: search_sorted(a, each, side), array_of(v))
    return ordering.insertion_point(a, v, side)


def interpolate(x: Any, xp: Any, fp: Any) -> Any:
    xp, fp = array_of(xp), array_of(fp)
    if not iteration.is_number(x):
        return elementwise(lambda each: interpolate(each, xp, fp), array_of(x))
    if len(xp) != len(fp):
        fault("np.interp needs xp and fp of one length, not {} and {}", len(xp), len(fp))
    if x <= xp[0] or x >= xp[-1] or x != x:
        return float(fp[0] if x <= xp[0] else fp[-1] if x >= xp[-1] else x)
    right = ordering.insertion_point(xp, x, "right")
    slope = (fp[right] - fp[right - 1]) / (xp[right] - xp[right - 1])
    return slope * (x - xp[right - 1]) + fp[right - 1]


def zeros(shape: Any, dtype: Any = float) -> Array:
    return scratch(shape, dtype)


def ones(shape: Any, dtype: Any = float) -> Array:
    return full(shape, 1, dtype)


def zeros_like(a: Any, dtype: Any = None) -> Array:
    a = as_array(a)
    return scratch(a.shape, a.dtype if dtype is None else dtype)


def ones_like(a: Any, dtype: Any = None) -> Array:
    a = as_array(a)
    return full(a.shape, 1, a.dtype if dtype is None else dtype)


def integers_between(*bounds: int) -> Array:
    if not all(isinstance(bound, int) for bound in bounds):
        refuse("np.arange takes only integers in compiled code")
    values = range(*bounds)
    return tabulate(lambda i: values[i], len(values))
