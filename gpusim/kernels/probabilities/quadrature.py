"""Integrals of smooth functions."""

from collections.abc import Callable

from gpusim.kernels.intrinsics import look_up
from gpusim.kernels.math.legendre import NODES, WEIGHTS
from gpusim.kernels.primitives import fma

DEPTH = 40.0
"""An integral or a sum may end where its terms have fallen by exp(-DEPTH)."""
NEGLIGIBLE = 2.0**-58


def integral(function: Callable[[float], float], start: float, length: float, panels: int = 1) -> float:
    """By Gauss and Legendre's rule on equal panels."""
    total, width = 0.0, length / panels
    for panel in range(panels):
        for i in range(len(NODES)):
            total = fma(look_up(WEIGHTS, i), function(fma(panel + look_up(NODES, i), width, start)), total)
    return total * width
