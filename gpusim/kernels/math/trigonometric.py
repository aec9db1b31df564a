"""Sine, cosine and tangent, from polynomials on [-pi/4, pi/4] and the symmetry of each quadrant."""

from ..primitives import fma, from_bits, outlined, select, to_bits
from .angle_reduction import reduce_angle
from .coefficients import COS, SIN
from .polynomial import horner


def sincos_reduced(r: float) -> tuple[float, float]:
    z = r * r
    return fma(r * z, horner(z, SIN), r), fma(z, horner(z, COS), 1.0)


def sin_in_quadrant(r: float, quadrant: int) -> float:
    sine, cosine = sincos_reduced(r)
    value = select((quadrant & 1) == 0, sine, cosine)
    return from_bits(to_bits(value) ^ ((quadrant & 2) << 62))


@outlined
def sin(x: float) -> float:
    r, quadrant = reduce_angle(x)
    return select(x == 0.0, x, sin_in_quadrant(r, quadrant))


@outlined
def cos(x: float) -> float:
    r, quadrant = reduce_angle(x)
    return sin_in_quadrant(r, quadrant + 1)


@outlined
def tan(x: float) -> float:
    r, quadrant = reduce_angle(x)
    sine, cosine = sincos_reduced(r)
    even = (quadrant & 1) == 0
    return select(x == 0.0, x, select(even, sine, -cosine) / select(even, cosine, sine))
