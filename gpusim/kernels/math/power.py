"""Powers and roots."""

import math

from ..primitives import copysign, fma, outlined, rint, select, sqrt
from .coefficients import CBRT, CBRT_2, CBRT_HALF
from .exponential import exp_extended
from .extended import exact_product
from .logarithm import log_extended
from .polynomial import even_odd
from .representation import is_positive_finite, power_of_two, split_any


@outlined
def pow(x: float, y: float) -> float:
    """exp(y log|x|) with the exponent in double length, then the sign and the C99 special cases."""
    logarithm, logarithm_low = log_extended(abs(x))
    high, low = exact_product(y, logarithm)
    magnitude = exp_extended((high, fma(y, logarithm_low, low)))
    if (x > 0.0) & (magnitude >= 0.0):
        return magnitude
    if (y == 0.0) | (x == 1.0) | ((x == -1.0) & (abs(y) == math.inf)):
        return 1.0
    if rint(y) != y:
        return select(is_positive_finite(-x), math.nan, magnitude)
    odd = rint(0.5 * y) != 0.5 * y
    return select(odd, copysign(magnitude, x), magnitude)


@outlined
def cbrt(x: float) -> float:
    """A 30-bit polynomial guess, then one Newton step on an exact residual."""
    mantissa, exponent = split_any(abs(x))
    third = rint(exponent * (1 / 3))
    rest = fma(third, -3.0, exponent)
    root = even_odd(mantissa - 1.0, CBRT) * select(rest == 0.0, 1.0, select(rest > 0.0, CBRT_2, CBRT_HALF))
    square, square_low = exact_product(root, root)
    residual = fma(square_low, root, fma(square, root, -mantissa * power_of_two(rest)))
    root -= residual / (3.0 * square)
    return select(is_positive_finite(abs(x)), copysign(root * power_of_two(third), x), x)


@outlined
def hypot(x: float, y: float) -> float:
    """sqrt(x^2 + y^2), rescaled by a power of two if the squares overflow or lose bits."""
    squares = fma(x, x, y * y)
    if (squares > 2.0**-960) & (squares < math.inf):
        return sqrt(squares)
    if (abs(x) == math.inf) | (abs(y) == math.inf):
        return math.inf
    scale = select(squares < 1.0, 2.0**600, 2.0**-600)
    x, y = x * scale, y * scale
    return sqrt(fma(x, x, y * y)) / scale
