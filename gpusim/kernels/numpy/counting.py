"""Which bin each value falls in, and how many fall in each."""

import math
from typing import Any

from gpusim.kernels.intrinsics import fault, refuse
from gpusim.kernels.numpy.axes import flag, flattened, operand, real
from gpusim.kernels.numpy.creation import linspace
from gpusim.kernels.numpy.indexing import entry_of
from gpusim.kernels.numpy.sorting import one_line
from gpusim.kernels.primitives import select
from gpusim.kernels.python import functions, numbers
from gpusim.kernels.python.arrays import Array, plain, require_same_length, scratch
from gpusim.kernels.python.broadcasting import elementwise
from gpusim.kernels.python.complexes import is_scalar
from gpusim.kernels.python.dtypes import dtype_of, wider, zero_of
from gpusim.kernels.python.ordering import insertion_point


def bincount(x: Any, /, weights: Any = None, minlength: int = 0) -> Array:
    x = one_line(entry_of(x))
    length = x.fold(lambda most, n: max(most, numbers.add(functions.count(n), 1)), functions.count(minlength))
    if weights is not None:
        require_same_length(x, weights := one_line(weights))
    result = scratch(length, int if weights is None else float)
    for i in range(len(x)):
        position = int(x.at(i))
        result.put(position, result.at(position) + (1 if weights is None else weights.at(i)))
    return result


def _never_falls(a: Array) -> bool:
    is_rising = True
    for i in range(1, len(a)):
        is_rising &= not a.at(i) < a.at(i - 1)
    return is_rising


def _even_edges(a: Array, bins: int, limits: Any) -> Array:
    if functions.whole(bins) < 1:
        fault("a histogram needs at least 1 bin, not {}", bins)
    if limits is not None:
        low, high = limits
    else:
        low = select(len(a) > 0, a.fold(functions.minimum, math.inf), 0.0)
        high = select(len(a) > 0, a.fold(functions.maximum, -math.inf), 1.0)
    if not -math.inf < low <= high < math.inf:
        fault("a histogram's range must be finite and in order, not from {} to {}", low, high)
    margin = select(low == high, 0.5, 0.0)
    return linspace(low - margin, high + margin, bins + 1)


def _tallied(a: Array, edges: Array, weights: Any) -> Array:
    """The last bin includes its upper edge."""
    if not _never_falls(edges):
        fault("a histogram's edges must not fall")
    bins = len(edges) - 1
    counts = scratch(bins, int if weights is None else dtype_of(wider(0, zero_of(weights.dtype))))
    for i in range(len(a) * (bins > 0)):
        x = a.at(i)
        if (x >= edges.at(0)) & (x <= edges.at(bins)):
            position = min(insertion_point(edges, x, "right"), bins) - 1
            counts.put(position, counts.at(position) + (1 if weights is None else weights.at(i)))
    return counts


def histogram(
    a: Any, bins: Any = 10, range: Any = None, density: Any = None, weights: Any = None
) -> tuple[Array, Array]:
    if isinstance(bins, str):
        refuse("bins must be a number or the edges in compiled code, not the name of a rule")
    a = real(operand(a))
    if weights is not None and (weights := operand(weights)).shape != a.shape:
        fault("the weights must have the shape of the values")
    values = flattened(a)
    edges = _even_edges(values, bins, range) if is_scalar(bins) else one_line(bins)
    counts: Any = _tallied(values, edges, None if weights is None else flattened(weights))
    if flag(density):
        counts = counts / (edges[1:] - edges[:-1]) / counts.sum()
    return counts, edges


def digitize(x: Any, bins: Any, right: bool = False) -> Any:
    bins, side = one_line(bins), "left" if flag(right) else "right"
    is_rising, stride = _never_falls(bins), bins.strides[0]
    first = bins.offset + select(is_rising, 0, (len(bins) - 1) * stride)
    rising = bins.view(bins.shape, (select(is_rising, stride, -stride),), first)
    if not is_rising and not _never_falls(rising):
        fault("np.digitize needs bins that never fall or never rise")

    def place(value: Any) -> int:
        position = insertion_point(rising, value, side)
        return select(is_rising, position, len(bins) - position)

    return elementwise(place, plain(x))


def isin(element: Any, test_elements: Any, assume_unique: bool = False, invert: bool = False) -> Any:
    members = operand(test_elements)
    return elementwise(
        lambda x: members.fold(lambda found, member: found | (member == x), False) != bool(invert),
        plain(element),
    )
