"""Inverse trigonometric functions, as a multiple of pi/4 plus an odd polynomial on [-1/2, 1/2]."""

from ..primitives import copysign, fma, outlined, select, sqrt
from .coefficients import ASIN, ATAN, HALF_PI, HALF_PI_LOW
from .polynomial import even_odd
from .representation import is_positive_finite


def add_right_angles(count: float, angle: float) -> float:
    return fma(count, HALF_PI, fma(count, HALF_PI_LOW, angle))


def asin_or_acos(a: float) -> float:
    """asin(a) for a in [0, 1/2], and above that acos(a) = 2 asin(sqrt((1 - a) / 2))."""
    small = a <= 0.5
    z = select(small, a * a, fma(a, -0.5, 0.5))
    s = select(small, a, 2.0 * sqrt(z))
    return fma(s * z, even_odd(z, ASIN), s)


@outlined
def asin(x: float) -> float:
    angle = asin_or_acos(abs(x))
    return copysign(select(abs(x) <= 0.5, angle, add_right_angles(1.0, -angle)), x)


@outlined
def acos(x: float) -> float:
    angle = copysign(asin_or_acos(abs(x)), x)
    small = abs(x) <= 0.5
    return add_right_angles(select(small, 1.0, select(x < 0.0, 2.0, 0.0)), select(small, -angle, angle))


def first_quadrant_angle(rise: float, run: float) -> tuple[float, float]:
    """(right angles, rest) of a direction, measured from the nearer axis or from the diagonal."""
    steep = rise > 2.0 * run
    diagonal = 2.0 * rise > run
    numerator = select(steep, -run, select(diagonal, rise - run, rise))
    t = numerator / select(steep, rise, select(diagonal, rise + run, run))
    z = t * t
    return select(steep, 1.0, select(diagonal, 0.5, 0.0)), fma(t * z, even_odd(z, ATAN), t)


@outlined
def atan(x: float) -> float:
    count, rest = first_quadrant_angle(abs(x), 1.0)
    return copysign(add_right_angles(count, rest), x)


@outlined
def atan2(y: float, x: float) -> float:
    rise, run = abs(y), abs(x)
    if not is_positive_finite(rise + run):
        if rise == run:  # Two zeros point along the x axis, and two infinities along the diagonal.
            rise, run = min(rise, 1.0), 1.0
        else:
            rise, run = 0.5 * rise, 0.5 * run
    count, rest = first_quadrant_angle(rise, run)
    backward = copysign(1.0, x) < 0.0
    return copysign(add_right_angles(select(backward, 2.0 - count, count), select(backward, -rest, rest)), y)
