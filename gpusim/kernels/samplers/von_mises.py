"""The von Mises law of an angle."""

import math
from typing import Any

from gpusim.kernels.math import atan, exp, hypot, remainder
from gpusim.kernels.primitives import copysign, fma, select, sqrt
from gpusim.kernels.samplers.base import VariableCost
from gpusim.kernels.samplers.inverted import cauchy_of
from gpusim.kernels.samplers.parameters import require_finite, require_non_negative
from gpusim.kernels.variates import UNIFORM


class Vonmises(VariableCost):
    """The density exp(kappa cos(x - mu)) on [-pi, pi], up to a factor.

    It is rejection from a wrapped Cauchy law (Best and Fisher, 1979), which accepts at least 65% of
    attempts. The paper's cosine rounds to 1 for a large kappa, so this works with t = tan(angle / 2).
    An attempt takes one u for the angle and one for the test.
    """

    def __init__(self, mu: float, kappa: float) -> None:
        self.mu, self.kappa = require_finite("mu", mu), require_non_negative("kappa", kappa)

    def generate(self, source: Any) -> float:
        kappa = self.kappa
        least = 0.5 + 0.25 / (hypot(0.5, kappa) + kappa)  # The paper's kappa (r - 1).
        spread = sqrt(0.5 * least) / sqrt(0.5 * least + kappa)
        while True:
            t = spread * cauchy_of(source.next(UNIFORM))
            c = least + 2.0 * (kappa * t * t) / fma(t, t, 1.0)
            if source.next(UNIFORM) <= c * exp(1.0 - c):
                break
        angle = (self.mu if abs(self.mu) <= math.pi else remainder(self.mu, math.tau)) + 2.0 * atan(t)
        return select(abs(angle) > math.pi, angle - copysign(math.tau, angle), angle)
