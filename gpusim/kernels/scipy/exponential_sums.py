"""`logsumexp`, `softmax` and `log_softmax`."""

import math
from typing import Any

from gpusim.kernels.intrinsics import constant
from gpusim.kernels.math import exp, log, log1p
from gpusim.kernels.primitives import select
from gpusim.kernels.python import functions
from gpusim.kernels.python.arrays import Array, from_values, full
from gpusim.kernels.scipy.arguments import across, along, is_real, reals, sample_of, with_axis_kept


def _greatest(a: Array, axis: Any) -> Any:
    return along(lambda run: run.fold(functions.maximum, -math.inf), a, axis)


def _total(a: Array, axis: Any) -> Any:
    return along(lambda run: run.sum(), a, axis)


def logsumexp(
    a: Any, axis: Any = None, b: Any = None, keepdims: bool = False, return_sign: bool = False
) -> Any:
    """The greatest terms are summed apart from the rest, whose share `log1p` then keeps."""
    a = from_values((a,)) if is_real(a) else sample_of(a)
    if b is not None:
        a = across(lambda x, weight: select(weight == 0, -math.inf, x), a, b)
    weights = 1.0 if b is None else reals(b)
    top = _greatest(a, axis)
    tops = with_axis_kept(top, a, axis)
    lead = _total(across(lambda x, top, weight: select(x == top, weight, 0.0), a, tops, weights), axis)
    rest = _total(
        across(lambda x, top, weight: 0.0 if x == top else weight * exp(x - top), a, tops, weights), axis
    )

    def size(top: float, lead: float, rest: float) -> float:
        return top + (log(abs(lead)) + log1p(rest / lead) if abs(rest) < abs(lead) else log(abs(lead + rest)))

    def sign(top: float, lead: float, rest: float) -> float:
        return select(top == -math.inf, 0.0, functions.sign(lead + rest))

    def result(function: Any) -> Any:
        values = across(function, top, lead, rest)
        if not constant(keepdims, "`keepdims`"):
            return values
        return full((1,) * a.ndim, values) if is_real(values) else with_axis_kept(values, a, axis)

    if constant(return_sign, "`return_sign`"):
        return result(size), result(sign)
    return result(lambda *parts: select(sign(*parts) < 0.0, math.nan, size(*parts)))


def _lowered(x: Any, axis: Any) -> Array:
    x = sample_of(x)
    return across(lambda each, top: each - top, x, with_axis_kept(_greatest(x, axis), x, axis))


def softmax(x: Any, axis: Any = None) -> Array:
    powers = across(exp, _lowered(x, axis))
    return across(
        lambda each, total: each / total, powers, with_axis_kept(_total(powers, axis), powers, axis)
    )


def log_softmax(x: Any, axis: Any = None) -> Array:
    x = _lowered(x, axis)
    return across(lambda each, total: each - total, x, with_axis_kept(logsumexp(x, axis), x, axis))
