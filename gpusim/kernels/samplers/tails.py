"""What truncation needs to know of the named laws where their tails underflow, or for a table."""

import math
from collections.abc import Callable
from typing import Any

from gpusim.kernels.intrinsics import Record
from gpusim.kernels.math import exp, log, log1p
from gpusim.kernels.primitives import fma, select, sqrt


class Tail(Record):
    """The part of a law beyond `edge`, as edge + step * t. A negative step makes it a lower tail.

    `tails` gives the probability further out as both tails, since `Stretch` asks only for the smaller.
    """

    interchangeable = True

    def __init__(self, edge: float, step: float) -> None:
        self.edge, self.step = edge, step

    def hazard(self, t: float) -> float:
        """-ln P(T > t). This one is the exponential law's, which has no memory."""
        return t

    def inverse_hazard(self, e: float) -> float:
        return e

    def hazard_rate(self, t: float) -> float:
        return 1.0

    def log_density(self, x: float) -> float:
        t = (x - self.edge) / self.step
        return log(self.hazard_rate(t) / abs(self.step)) - self.hazard(t)

    def tails(self, x: float) -> tuple[float, float]:
        beyond = exp(-self.hazard((x - self.edge) / self.step))
        return beyond, beyond

    def upper_quantile(self, q: float) -> float:
        return fma(self.step, select(q == 0.0, math.inf, self.inverse_hazard(-log(q))), self.edge)

    quantile = upper_quantile


def mills_series(z: float) -> float:
    """z sf(z) / pdf(z) for the standard normal law. The asymptotic series is exact from z = 30."""
    w = 1.0 / (z * z)
    return 1.0 - w * (1.0 - 3.0 * w * (1.0 - 5.0 * w * (1.0 - 7.0 * w * (1.0 - 9.0 * w * (1.0 - 11.0 * w)))))


class NormalTail(Tail):
    """The normal law beyond `start` standard deviations, which must be at least 30."""

    def __init__(self, edge: float, step: float, start: float) -> None:
        self.edge, self.step, self.start = edge, step, start

    def hazard(self, t: float) -> float:
        a = self.start
        return t * (a + 0.5 * t) + log1p(t / a) + log(mills_series(a) / mills_series(a + t))

    def inverse_hazard(self, e: float) -> float:
        """Newton's method, from the root of the quadratic part."""
        a = self.start
        t = 2.0 * e / (a * (1.0 + sqrt(1.0 + 2.0 * e / (a * a))))
        for _ in range(2):
            t -= (self.hazard(t) - e) * mills_series(a + t) / (a + t)
        return t

    def hazard_rate(self, t: float) -> float:
        return (self.start + t) / mills_series(self.start + t)


# Each `*_shape` is ln(pdf(x) / pdf(r)), written so that little cancels near r.


def relative_density(shape: Callable[..., float], numbers: tuple[Any, ...], x: float) -> float:
    return exp(shape(*numbers, x))


def _log_power(exponent: float, base: float, reference: float, difference: float) -> float:
    """ln((base / reference)^exponent), given base - reference."""
    logarithm = log1p(difference / reference) if abs(difference) < 0.5 * reference else log(base / reference)
    return select(exponent == 0.0, 0.0, exponent * logarithm)


def gamma_shape(shape: float, scale: float, r: float, x: float) -> float:
    return _log_power(shape - 1.0, x, r, x - r) - (x - r) / scale


def beta_shape(a: float, b: float, r: float, x: float) -> float:
    return _log_power(a - 1.0, x, r, x - r) + _log_power(b - 1.0, 1.0 - x, 1.0 - r, r - x)


def f_shape(m: float, n: float, r: float, x: float) -> float:
    falling = _log_power(0.5 * (m + n), n + m * x, n + m * r, m * (x - r))
    return _log_power(0.5 * m - 1.0, x, r, x - r) - falling


def t_shape(df: float, r: float, x: float) -> float:
    return -_log_power(0.5 * (df + 1.0), df + x * x, df + r * r, (x - r) * (x + r))


def wald_shape(mean: float, scale: float, r: float, x: float) -> float:
    return _log_power(-1.5, x, r, x - r) - 0.5 * scale * (x - r) * (1.0 / (mean * mean) - 1.0 / (x * r))
