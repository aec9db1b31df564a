"""The Poisson law."""

from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.math import exp
from gpusim.kernels.primitives import sqrt
from gpusim.kernels.samplers.counting import SEARCH_BELOW, Hat, poisson_mass, search, transformed_rejection
from gpusim.kernels.variates import UNIFORM

LARGEST_MEAN = 9.2e18
"""Its draws, and every candidate within `REACH` of it, fit in an int64."""
REACH = 2.0**53


def poisson_ppf(u: float, mean: float) -> int:
    return search(u, exp(-mean), lambda k: mean / k)


def poisson(source: Any, mean: float) -> int:
    """By inversion for a small mean, else by PTRS (Hormann, 1993). It faults above `LARGEST_MEAN`."""
    if mean < SEARCH_BELOW:
        return poisson_ppf(source.next(UNIFORM), mean)
    require(mean <= LARGEST_MEAN, "a Poisson count with mean {} does not fit in 64 bits", mean)
    b = 0.931 + 2.53 * sqrt(mean)
    hat = Hat(-0.059 + 0.02483 * b, b, 0.445, 1.1239 + 1.1328 / (b - 3.4), 0.9277 - 3.6224 / (b - 2.0))
    return transformed_rejection(source, hat, mean, REACH, lambda k, excess: poisson_mass(k, mean, excess))
