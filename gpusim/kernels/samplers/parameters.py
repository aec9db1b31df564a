"""Checks of a sampler's parameters. Each gives back the parameter, with an integer turned into a float."""

import math

from gpusim.kernels.checks import require


def as_real(value: float) -> float:
    """Unlike `float`, it lets the host's arrays through."""
    return float(value) if isinstance(value, int) else value


def require_finite(name: str, value: float) -> float:
    require(abs(value) < math.inf, name + " must be finite, not {}", value)
    return as_real(value)


def require_non_negative(name: str, value: float) -> float:
    require((value >= 0.0) & (value < math.inf), name + " must be finite and non-negative, not {}", value)
    return as_real(value)


def require_positive(name: str, value: float) -> float:
    require((value > 0.0) & (value < math.inf), name + " must be finite and positive, not {}", value)
    return as_real(value)
