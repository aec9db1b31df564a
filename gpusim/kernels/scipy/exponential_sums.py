"""`logsumexp`, `softmax` and `log_softmax`."""

import math
from typing import Any

from gpusim.kernels.math import exp, log, log1p
from gpusim.kernels.numpy.axes import flag, operand, reduced
from gpusim.kernels.numpy.shaping import squeeze
from gpusim.kernels.primitives import select
from gpusim.kernels.python import functions
from gpusim.kernels.python.arrays import Array
from gpusim.kernels.scipy.arguments import across, reals, sample_of


def _greatest(a: Array, axis: Any) -> Array:
    return reduced(lambda run: run.fold(functions.maximum, -math.inf), a, axis, True)


def _total(a: Array, axis: Any) -> Array:
    return reduced(lambda run: run.sum(), a, axis, True)


def _size(top: float, lead: float, rest: float) -> float:
    is_small = abs(rest) < abs(lead)
    return top + log(abs(select(is_small, lead, lead + rest))) + log1p(select(is_small, rest / lead, 0.0))


def _sign(top: float, lead: float, rest: float) -> float:
    return select(top == -math.inf, 0.0, functions.sign(lead + rest))


def logsumexp(
    a: Any, axis: Any = None, b: Any = None, keepdims: bool = False, return_sign: bool = False
) -> Any:
    """The greatest terms are summed apart from the rest, whose share `log1p` then keeps."""
    a, weights = operand(reals(a)), 1.0 if b is None else reals(b)
    if b is not None:
        a = across(lambda x, weight: select(weight == 0, -math.inf, x), a, weights)
    top = _greatest(a, axis)
    lead = across(lambda x, top, weight: select(x == top, weight, 0.0), a, top, weights)
    rest = across(lambda x, top, weight: select(x == top, 0.0, weight * exp(x - top)), a, top, weights)
    parts = top, _total(lead, axis), _total(rest, axis)

    def result(function: Any) -> Any:
        values = across(function, *parts)
        return values if flag(keepdims) else squeeze(values, axis)

    if flag(return_sign):
        return result(_size), result(_sign)
    return result(lambda *given: select(_sign(*given) < 0.0, math.nan, _size(*given)))


def _lowered(x: Any, axis: Any) -> Array:
    x = sample_of(x)
    return across(lambda each, top: float(each) - top, x, _greatest(x, axis))


def softmax(x: Any, axis: Any = None) -> Array:
    powers = across(exp, _lowered(x, axis))
    return across(lambda each, total: each / total, powers, _total(powers, axis))


def log_softmax(x: Any, axis: Any = None) -> Array:
    x = _lowered(x, axis)
    return across(lambda each, total: each - total, x, logsumexp(x, axis, keepdims=True))
