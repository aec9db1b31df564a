"""What puts values in order, or looks for them in an order. NaNs go last."""

import math
from collections.abc import Callable
from typing import Any

from gpusim.kernels.intrinsics import fault, refuse
from gpusim.kernels.numpy.axes import (
    each_line,
    flag,
    flattened,
    new_lines,
    on_axis,
    one_axis,
    operand,
    part,
    permuted,
    real,
    recast,
    reduced,
    unlabelled,
)
from gpusim.kernels.primitives import select
from gpusim.kernels.python import ordering
from gpusim.kernels.python.arrays import Array, empty, from_values, plain, scratch
from gpusim.kernels.python.broadcasting import elementwise
from gpusim.kernels.python.complexes import is_scalar
from gpusim.kernels.python.shapes import each_index


def _require_kind(kind: Any) -> None:
    """One method meets all their promises."""
    if kind is not None and kind not in ("quicksort", "mergesort", "heapsort", "stable"):
        refuse("kind must be 'quicksort', 'mergesort', 'heapsort' or 'stable'")


def sort_in_place(a: Array, axis: int = -1, kind: Any = None, *, stable: Any = None) -> None:
    _require_kind(kind)
    each_line(ordering.sort, one_axis(axis, a.ndim), real(a))


def sort(a: Any, axis: Any = -1, kind: Any = None, *, stable: Any = None) -> Array:
    result = from_values(a)
    result = recast(result, (result.size,)) if axis is None else result
    sort_in_place(result, 0 if axis is None else axis, kind)
    return result


def _put_ranking(line: Array, order: Array) -> None:
    """Positions break ties, which makes it stable."""
    keys = line.copy()
    for i in range(len(order)):
        order.put(i, i)

    def exchange(i: int, j: int) -> None:
        low, high, first, second = keys.at(i), keys.at(j), order.at(i), order.at(j)
        is_tie = (low == high) | ((low != low) & (high != high))
        swap = select(is_tie, second < first, (high < low) | (low != low))
        keys.put(i, select(swap, high, low))
        keys.put(j, select(swap, low, high))
        order.put(i, select(swap, second, first))
        order.put(j, select(swap, first, second))

    ordering.each_exchange(len(order), exchange)


def argsort(a: Any, axis: Any = -1, kind: Any = None, *, stable: Any = None) -> Array:
    _require_kind(kind)
    a, axis = on_axis(real(unlabelled(a)), axis)
    return new_lines(_put_ranking, a, axis, int)


def _interpolated(ordered: Array, level: float) -> float:
    """Linear between order statistics, as NumPy's default is."""
    place = level * (len(ordered) - 1)
    below, above = ordered.at(int(place)), ordered.at(min(int(place) + 1, len(ordered) - 1))
    # An infinite value that has no weight must not turn the result into NaN.
    is_below = (place == int(place)) | (below == above) | ((below == -math.inf) & (above < math.inf))
    between = select(is_below, below, below + (place - int(place)) * (float(above) - below))
    last = ordered.at(len(ordered) - 1)
    return select(last != last, last, between)


def _quantiles(a: Any, q: Any, scale: Callable[[Any], Any], axis: Any, method: str, keepdims: bool) -> Any:
    if method != "linear":
        refuse('compiled code has only method="linear"')
    levels = plain(q)

    def at_level(ordered: Array, given: Any) -> float:
        if not 0 <= (level := scale(given)) <= 1:
            fault("a quantile's level must lie in [0, 1], not {}", level)
        return _interpolated(ordered, float(level))

    def of_all(values: Array) -> Any:
        if values.size == 0:
            fault("the array is empty")
        ordered = sort(values, None)
        return at_level(ordered, q) if is_scalar(q) else elementwise(lambda x: at_level(ordered, x), levels)

    result = reduced(of_all, plain(a), axis, keepdims)
    if is_scalar(q):
        return result
    axes = tuple(range(result.ndim))
    return permuted(result, axes[-levels.ndim :] + axes[: -levels.ndim]).copy()


def quantile(a: Any, q: Any, axis: Any = None, *, method: str = "linear", keepdims: bool = False) -> Any:
    return _quantiles(a, q, lambda level: level, axis, method, keepdims)


def percentile(a: Any, q: Any, axis: Any = None, *, method: str = "linear", keepdims: bool = False) -> Any:
    return _quantiles(a, q, lambda level: level / 100, axis, method, keepdims)


def median(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return quantile(a, 0.5, axis, keepdims=keepdims)


def one_line(a: Any) -> Array:
    if is_scalar(a) or (a := plain(a)).ndim != 1:
        refuse("this needs a one-dimensional array")
    return real(a)


def searchsorted(a: Any, v: Any, side: str = "left") -> Any:
    a = one_line(a)
    if is_scalar(v):
        return ordering.insertion_point(a, v, side)
    return elementwise(lambda each: ordering.insertion_point(a, each, side), plain(v))


def interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    xp, fp = one_line(xp), one_line(fp)
    if len(xp) != len(fp):
        fault("np.interp needs xp and fp of one length, not {} and {}", len(xp), len(fp))

    def at(x: Any) -> float:
        if left is not None and x < xp[0]:
            return float(left)
        if right is not None and x > xp[-1]:
            return float(right)
        if x <= xp[0] or x >= xp[-1] or x != x:
            return float(fp[0] if x <= xp[0] else fp[-1] if x >= xp[-1] else x)
        above = ordering.insertion_point(xp, x, "right")
        slope = (fp[above] - fp[above - 1]) / (xp[above] - xp[above - 1])
        return slope * (x - xp[above - 1]) + fp[above - 1]

    return at(x) if is_scalar(x) else elementwise(at, plain(x))


def unique(
    ar: Any, return_index: bool = False, return_inverse: bool = False, return_counts: bool = False
) -> Any:
    a = operand(ar)
    values, counts, found = sort(a, None), scratch(a.size, int), 0
    for i in range(len(values)):
        x, last = values.at(i), values.at(max(found - 1, 0))
        found += (i == 0) | ((x != last) & (last == last))
        values.put(found - 1, x)
        counts.put(found - 1, counts.at(found - 1) + 1)
    results: tuple[Array, ...] = (part(values, 0, 0, found),)
    if flag(return_index) or flag(return_inverse):
        inverse, firsts = searchsorted(results[0], a), empty(a.size, int)
        backwards = flattened(inverse)[::-1]
        each_index((a.size,), lambda index: firsts.put(backwards.cell(index), a.size - 1 - index[0]))
        results += (part(firsts, 0, 0, found),) * flag(return_index) + (inverse,) * flag(return_inverse)
    results += (part(counts, 0, 0, found),) * flag(return_counts)
    return results if len(results) > 1 else results[0]
