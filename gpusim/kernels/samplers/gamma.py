"""Standard gamma variates, on which many laws build. Each function takes the source of a draw's attempts."""

from typing import Any

from gpusim.kernels.math import exp, log_positive
from gpusim.kernels.primitives import fma, select, sqrt
from gpusim.kernels.variates import EXPONENTIAL, NORMAL, UNIFORM


def marsaglia_tsang(source: Any, shape: float) -> float:
    """Gamma(shape) for a shape of at least 1 (Marsaglia and Tsang, 2000). Over 95% of attempts succeed."""
    d = shape - 1.0 / 3.0
    c = 1.0 / (3.0 * sqrt(d))
    while True:
        x, u = source.next(NORMAL), source.next(UNIFORM)
        root = fma(c, x, 1.0)
        v, square = root * root * root, x * x
        if (v > 0.0) and (
            u < 1.0 - 0.0331 * square * square
            or log_positive(u) < fma(d, (1.0 - v) + log_positive(v), 0.5 * square)
        ):
            return d * v


def gamma_parts(source: Any, shape: float) -> tuple[float, float]:
    """(g, e), where g exp(-e / abs(shape)) is Gamma(shape) and g is positive. Neither part can underflow.

    Below 1 it uses Gamma(shape) = Gamma(shape + 1) u^(1 / shape), so e is -ln u. From 1 up, e is 0.
    At exactly 1, g is the exponential -ln(1 - u).
    """
    if shape == 1.0:
        return source.next(EXPONENTIAL), 0.0
    g = marsaglia_tsang(source, select(shape < 1.0, shape + 1.0, shape))
    return g, -log_positive(source.next(UNIFORM)) if shape < 1.0 else 0.0


def standard_gamma(source: Any, shape: float) -> float:
    """Gamma(shape) with scale 1, for any finite shape from 0 up. A tiny shape often underflows to 0."""
    g, e = gamma_parts(source, shape)
    return g * exp(-e / shape) if shape < 1.0 else g
