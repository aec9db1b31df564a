"""What one item of a job is, and of an integral in particular."""

import math
from typing import Any

from gpusim.kernels.declarations import as_returned
from gpusim.kernels.intrinsics import announce_outputs, constant
from gpusim.kernels.primitives import fma, select
from gpusim.kernels.python.arrays import Array, empty
from gpusim.kernels.python.broadcasting import elementwise
from gpusim.kernels.python.tallies import Tally
from gpusim.kernels.variates import UNIFORM

MOST_UNROLLED_DIMENSIONS = 12


def axes(dimensions: int) -> Any:
    """What a loop over the dimensions takes. A few come as a tuple, so that the loop is unrolled."""
    return tuple(range(dimensions)) if dimensions <= MOST_UNROLLED_DIMENSIONS else range(dimensions)


def call_user(task: Any, first: Any) -> Any:
    return as_returned(
        task.function(first) if task.parameters is None else task.function(first, task.parameters)
    )


def place(u: float, low: float, high: float, is_bounded: bool) -> tuple[float, float]:
    """The point that u in (0, 1) stands for, and the map's derivative if a limit is infinite."""
    if is_bounded or high - low < math.inf:
        return fma(high - low, u, low), 1.0
    if (low == -math.inf) & (high == math.inf):
        t, stretch = 2.0 * u - 1.0, 0.25 / (u * (1.0 - u))
        return t * stretch, 2.0 * fma(t, t, 1.0) * stretch * stretch
    stretch = 1.0 / (1.0 - u)
    return low + u * stretch if high == math.inf else high - u * stretch, stretch * stretch


def independent_point(task: Any, item: int) -> Any:
    return task.evaluate(task, task.streams.source(item))


def integrand(task: Any, source: Any) -> Any:
    """The weighted value at the point that the source's uniforms give, one for each dimension.

    `task.limits` has a row for each dimension: low, high, and the nearest numbers inside them.
    """
    dimensions = constant(task.dimensions)
    x, weight = empty(dimensions), 1.0
    for j in axes(dimensions):
        low, high, lowest, highest = [task.limits.at(4 * j + column) for column in range(4)]
        point, derivative = place(source.next(UNIFORM), low, high, constant(task.is_bounded))
        # Rounding must not reach a limit, where an integrable singularity may sit.
        x.put(j, min(max(point, lowest), highest))
        weight *= derivative
    result = call_user(task, x.at(0) if constant(task.is_scalar) else x)
    return result if constant(task.is_bounded) else weighted(result, weight)


def weighted(result: Any, weight: float) -> Any:
    def scale(value: Any) -> Any:
        if isinstance(value, Array):
            return elementwise(scale, value)
        if isinstance(value, Tally):
            return value.changed(scale)
        # Far out, the weight overflows where the integrand has long been zero.
        return select(value == 0, 0.0, value * weight)

    outputs = tuple([scale(output) for output in announce_outputs(result)])
    return outputs if isinstance(result, tuple) else outputs[0]


def first_uniforms(streams: Any, item: int) -> tuple[float, ...]:
    """Enough of a point's coordinates to name it in an error."""
    source = streams.source(item)
    return tuple([source.next(UNIFORM) for _ in range(MOST_UNROLLED_DIMENSIONS)])
