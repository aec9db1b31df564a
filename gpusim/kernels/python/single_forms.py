"""What the stand-ins for functions of numbers become in single precision."""

import math
from collections.abc import Callable
from typing import Any

from gpusim.kernels import math as portable
from gpusim.kernels.math import singles
from gpusim.kernels.primitives import select, single, sqrt
from gpusim.kernels.python import functions, numbers


def _on_floats(function: Callable[[float], float]) -> Callable[[float], float]:
    def form(x: float) -> float:
        return float(function(single(x)))

    return form


def log(x: float, base: float | None = None) -> float:
    """The ratio is taken in float64, so that log(1000, 10) rounds to 3."""
    return float(singles.log(single(x))) if base is None else functions.log(x, base)


def power(base: float, exponent: float) -> float:
    """It has the shortcuts of `numbers.power`."""
    x, y = single(base), single(exponent)
    if y == 2.0:
        return float(x * x)
    if y == 3.0:
        return float(x * x * x)
    if y == 4.0:
        return float((x * x) * (x * x))
    if y == -1.0:
        return float(1.0 / x)
    if y == 0.5:
        return float(select(x == -math.inf, math.inf, sqrt(x + 0.0)))
    return float(singles.pow(x, y))


NAMES = ("exp", "exp2", "expm1", "log2", "log10", "log1p", "sin", "cos", "tan", "atan", "tanh")
FORMS: dict[Any, Any] = {
    **{getattr(portable, name): _on_floats(getattr(singles, name)) for name in NAMES},
    sqrt: sqrt,
    functions.true_divide: functions.true_divide,
    numbers.power: power,
    functions.real_power: power,
    functions.log: log,
}
"""Each takes floats that have been rounded."""
OF_INTS_TOO = {
    *(numbers.add, numbers.subtract, numbers.multiply, numbers.floor_divide, numbers.modulo),
    *(numbers.divide_with_remainder, numbers.power, functions.square),
}
COMPARISONS = {
    *(numbers.less, numbers.less_or_equal, numbers.greater, numbers.greater_or_equal),
    *(numbers.equal, numbers.not_equal),
}
REFUSED = {portable.nextafter, portable.ulp}
