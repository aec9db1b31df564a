"""The von Mises law of an angle."""

import math
from typing import Any

from gpusim.kernels import probabilities
from gpusim.kernels.math import atan, exp, hypot, log, remainder, sin
from gpusim.kernels.primitives import copysign, fma, select, sqrt
from gpusim.kernels.samplers.base import VariableCost
from gpusim.kernels.samplers.densities import only_if
from gpusim.kernels.samplers.inverted import cauchy_of
from gpusim.kernels.samplers.parameters import require_finite, require_non_negative
from gpusim.kernels.variates import UNIFORM


def scaled_bessel(x: float) -> float:
    """I0(x) exp(-x), by its power series, or from 25 up by its asymptotic one."""
    total, term, k = 1.0, 1.0, 0.0
    while term > 2.0**-56 * total:
        k += 1.0
        term *= select(x < 25.0, 0.25 * x * x / (k * k), (k - 0.5) * (k - 0.5) / (2.0 * k) / x)
        total += term
    return total * select(x < 25.0, exp(-x), 1.0 / (sqrt(math.tau) * sqrt(x)))


class Vonmises(VariableCost):
    """The density exp(kappa cos(x - mu)) on [-pi, pi], up to a factor.

    It is rejection from a wrapped Cauchy law (Best and Fisher, 1979), which accepts at least 65% of
    attempts. The paper's cosine rounds to 1 for a large kappa, so this works with t = tan(angle / 2).
    An attempt takes one u for the angle and one for the test.
    """

    def __init__(self, mu: float, kappa: float) -> None:
        self.mu, self.kappa = require_finite("mu", mu), require_non_negative("kappa", kappa)

    def mode(self) -> float:
        return self.mu if abs(self.mu) <= math.pi else remainder(self.mu, math.tau)

    def generate(self, source: Any) -> float:
        kappa = self.kappa
        least = 0.5 + 0.25 / (hypot(0.5, kappa) + kappa)  # The paper's kappa (r - 1).
        spread = sqrt(0.5 * least) / sqrt(0.5 * least + kappa)
        while True:
            t = spread * cauchy_of(source.next(UNIFORM))
            c = least + 2.0 * (kappa * t * t) / fma(t, t, 1.0)
            if source.next(UNIFORM) <= c * exp(1.0 - c):
                break
        angle = self.mode() + 2.0 * atan(t)
        return select(abs(angle) > math.pi, angle - copysign(math.tau, angle), angle)

    def log_density(self, x: float) -> float:
        half_chord = sin(0.5 * (x - self.mu))
        exponent = 2.0 * self.kappa * half_chord * half_chord
        return only_if(abs(x) <= math.pi, -exponent - log(math.tau * scaled_bessel(self.kappa)))

    def tails(self, x: float) -> tuple[float, float]:
        return probabilities.von_mises.tails(self.mode(), self.kappa, x)

    def point_with(self, lower: float, upper: float) -> float:
        return probabilities.solving.root(self, lower, upper, -math.pi, math.pi, self.mode())

    def support(self) -> tuple[float, float]:
        return -math.pi, math.pi
