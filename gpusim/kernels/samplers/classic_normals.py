"""The classic rejection methods for a standard normal."""

from typing import Any

from gpusim.kernels.math import log_positive
from gpusim.kernels.primitives import fma, select, sqrt
from gpusim.kernels.variates import EXPONENTIAL, UNIFORM


def polar_pair(source: Any) -> tuple[float, float]:
    """Two normals from a point (2 u - 1, 2 v - 1) in the unit disc (Marsaglia and Bray, 1964)."""
    while True:
        x, y = 2.0 * source.next(UNIFORM) - 1.0, 2.0 * source.next(UNIFORM) - 1.0
        square = fma(x, x, y * y)
        if (square < 1.0) & (square > 0.0):
            break
    stretch = sqrt(-2.0 * log_positive(square) / square)
    return x * stretch, y * stretch


def polar(source: Any) -> float:
    """A sequential source keeps the second normal for the next draw. Philox's draws must stand alone."""
    if not hasattr(source, "spare"):
        return polar_pair(source.attempts())[0]
    value = source.spare
    if not source.has_spare:
        value, source.spare = polar_pair(source.attempts())
    source.has_spare = not source.has_spare
    return value


def under_exponential(source: Any) -> float:
    """Rejection from an exponential envelope, which accepts sqrt(pi / 2e) = 76% of attempts.

    An attempt takes two exponentials -ln(1 - u). A last uniform above 1/2 makes the result negative.
    """
    while True:
        y, level = source.next(EXPONENTIAL), source.next(EXPONENTIAL)
        if level >= 0.5 * (y - 1.0) * (y - 1.0):
            break
    return select(source.next(UNIFORM) <= 0.5, y, -y)
