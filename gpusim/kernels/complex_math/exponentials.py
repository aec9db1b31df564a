"""The exponential of x + iy, and the hyperbolic functions."""

import math

from gpusim.kernels import math as portable
from gpusim.kernels.primitives import fma, outlined, select, sqrt
from gpusim.kernels.python.functions import is_finite, with_sign

Parts = tuple[float, float]
LOG_2 = 0.6931471805599453
LARGEST_EXPONENT = 709.0
SATURATED = 22.0
"""Beyond this, the real tanh rounds to 1."""


def _times(a: float, b: float) -> float:
    """A zero stays one, even against an infinity or a NaN."""
    return select((a == 0.0) | (b == 0.0), with_sign(0.0, a) * with_sign(1.0, b), a * b)


def _turned(along: float, across: float, angle: float) -> Parts:
    """along cos(angle) + i across sin(angle). An infinite length has no direction, but stays infinite."""
    is_lost = (abs(along) == math.inf) & (not is_finite(angle))
    return select(is_lost, math.inf, _times(along, portable.cos(angle))), _times(across, portable.sin(angle))


@outlined
def rect(radius: float, angle: float) -> Parts:
    return _turned(radius, radius, angle)


@outlined
def exp(x: float, y: float) -> Parts:
    """Where exp(x) would overflow and the result may not, it is applied in two halves."""
    is_large = x > LARGEST_EXPONENT
    factor = portable.exp(select(is_large, 0.5 * x, x))
    real, imag = _turned(factor, factor, y)
    return (real * factor, _times(imag, factor)) if is_large else (real, imag)


@outlined
def exp2(x: float, y: float) -> Parts:
    half = portable.exp2(select(x > 1000.0, 0.5 * x, 0.0))
    real, imag = rect(portable.exp2(select(x > 1000.0, 0.5 * x, x)), y * LOG_2)
    return real * half, _times(imag, half)


@outlined
def expm1(x: float, y: float) -> Parts:
    real, imag = exp(x, y)
    if not abs(x) < 1.0:
        return real - 1.0, imag
    sine = portable.sin(0.5 * y)
    return fma(portable.expm1(x), portable.cos(y), -2.0 * sine * sine), imag


def _hyperbolic(x: float, y: float, is_even: bool) -> Parts:
    if abs(x) > LARGEST_EXPONENT:
        rest = portable.exp(0.5 * abs(x))
        even, odd = 0.5 * rest, with_sign(0.5 * rest, x)
    else:
        even, odd, rest = portable.cosh(x), portable.sinh(x), 1.0
    real, imag = _turned(even, odd, y) if is_even else _turned(odd, even, y)
    return real * rest, _times(imag, rest)


@outlined
def cosh(x: float, y: float) -> Parts:
    return _hyperbolic(x, y, True)


@outlined
def sinh(x: float, y: float) -> Parts:
    return _hyperbolic(x, y, False)


@outlined
def tanh(x: float, y: float) -> Parts:
    """Kahan's form, in which nothing cancels near a pole."""
    tangent = portable.tan(y)
    secant_squared = fma(tangent, tangent, 1.0)
    if abs(x) > SATURATED:
        decay = portable.exp(-abs(x))
        imag = _times(4.0 * tangent / secant_squared * decay, decay)
        return select(is_finite(y) | (abs(x) == math.inf), with_sign(1.0, x), math.nan), imag
    odd = portable.sinh(x)
    scaled = secant_squared * odd
    divisor = fma(scaled, odd, 1.0)
    real = scaled * sqrt(fma(odd, odd, 1.0)) / divisor
    return select(x == 0.0, x, real), select(y == 0.0, y, tangent / divisor)
