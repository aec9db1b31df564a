"""The tails of the von Mises law, by quadrature of each arc on which its density only rises or only falls."""

import math

from gpusim.kernels.math import asin, exp, hypot, sin
from gpusim.kernels.primitives import copysign, outlined, select, sqrt
from gpusim.kernels.probabilities.quadrature import DEPTH, integral


def distance(mode: float, x: float) -> float:
    """Along the circle, the shorter way."""
    return min(abs(x - mode), (math.pi - abs(x)) + (math.pi - abs(mode)))


def height(kappa: float, angle: float) -> float:
    half_chord = sin(0.5 * angle)
    return exp(-2.0 * (kappa * half_chord * half_chord))


@outlined
def arc(kappa: float, mode: float, start: float, stop: float) -> float:
    """The area under `height` from `start` to `stop`, with no turning point between them."""
    if not start < stop:
        return 0.0
    nearest = min(distance(mode, start), distance(mode, stop))
    half_chord = hypot(sin(0.5 * nearest), sqrt(0.5 * DEPTH / kappa))
    length = min(stop - start, 2.0 * asin(half_chord) - nearest) if half_chord < 1.0 else stop - start
    return integral(lambda angle: height(kappa, angle), nearest, max(length, 0.0), 2)


@outlined
def tails(mode: float, kappa: float, x: float) -> tuple[float, float]:
    """The mode lies in [-pi, pi]."""
    opposite = mode - copysign(math.pi, mode)
    lower, upper, start = 0.0, 0.0, -math.pi
    for piece in range(3):
        stop = select(piece == 0, min(mode, opposite), select(piece == 1, max(mode, opposite), math.pi))
        lower += arc(kappa, mode, start, min(stop, x))
        upper += arc(kappa, mode, max(start, x), stop)
        start = stop
    smaller = min(lower, upper) / (lower + upper)
    return select(lower < upper, smaller, 1.0 - smaller), select(lower < upper, 1.0 - smaller, smaller)
