"""The Wald, or inverse Gaussian, law."""

import math
from typing import Any

from gpusim.kernels import probabilities
from gpusim.kernels.math import log
from gpusim.kernels.primitives import select, sqrt
from gpusim.kernels.samplers.base import VariableCost
from gpusim.kernels.samplers.densities import LOG_ROOT_TAU, only_if
from gpusim.kernels.samplers.parameters import require_positive
from gpusim.kernels.variates import NORMAL, UNIFORM


class Wald(VariableCost):
    """One of the two x with scale (x - mean)^2 / (mean^2 x) = z^2 (Michael, Schucany and Haas, 1976).

    They are mean / ratio and mean * ratio, a form in which nothing cancels. A small u picks the first.
    """

    def __init__(self, mean: float, scale: float) -> None:
        self.mean, self.scale = require_positive("mean", mean), require_positive("scale", scale)

    def generate(self, source: Any) -> float:
        z, u = source.next(NORMAL), source.next(UNIFORM)
        w = 0.5 * z * z * (self.mean / self.scale)
        if w > 2.0**60:  # The ratio is 2 w to the last bit, and might overflow.
            return self.scale / (z * z)
        ratio = 1.0 + w + sqrt(w * (w + 2.0))
        return select(u * (1.0 + ratio) <= ratio, self.mean / ratio, self.mean * ratio)

    def log_density(self, x: float) -> float:
        gap = (x - self.mean) / self.mean
        exponent = 0.5 * self.scale * gap * (gap / x)
        return only_if(x > 0.0, (0.5 * log(self.scale) - LOG_ROOT_TAU) - 1.5 * log(x) - exponent)

    def tails(self, x: float) -> tuple[float, float]:
        return probabilities.wald.tails(self.mean, self.scale, x)

    def point_with(self, lower: float, upper: float) -> float:
        return probabilities.solving.root(self, lower, upper, 0.0, math.inf, min(self.mean, self.scale))

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf
