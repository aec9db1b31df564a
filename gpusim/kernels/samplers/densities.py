"""The pieces that log densities share."""

import math

from gpusim.kernels.math import lgamma, log
from gpusim.kernels.primitives import floor, select, word

LOG_ROOT_TAU = 0.9189385332046728


def only_if(is_possible: bool, log_density: float) -> float:
    """Outside the support a formula may give anything, even NaN."""
    return select(is_possible, log_density, -math.inf)


def log_power(exponent: float, log_base: float) -> float:
    """ln(base^exponent), where 0^0 is 1."""
    return select(exponent == 0.0, 0.0, exponent * log_base)


def log_equal_mass(low: int, high: int, x: float) -> float:
    """For the integers from `low` to `high`, both included."""
    return only_if((x >= low) & (x <= high) & (x == floor(x)), -log(float(word(high - low)) + 1.0))


def log_beta(a: float, b: float) -> float:
    return lgamma(a) + lgamma(b) - lgamma(a + b)


def log_gamma_density(shape: float, scale: float, x: float) -> float:
    z = x / scale
    return only_if(x >= 0.0, log_power(shape - 1.0, log(z)) - z - (lgamma(shape) + log(scale)))
