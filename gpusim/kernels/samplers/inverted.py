"""The named laws that invert their distribution function: a draw is F^-1(u), and rises with u.

"It takes u" or "It takes 1 - u" says which of the two enters a law's formula, as a textbook would write it.
"""

import math
from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.math import atan2, exp, expm1, hypot, log, log1p, pow, sincos_turns, singles
from gpusim.kernels.precision import has_single_arithmetic, narrowed
from gpusim.kernels.primitives import copysign, fma, select, sqrt
from gpusim.kernels.samplers.base import ByInversion, Sampler
from gpusim.kernels.samplers.basic import Normal
from gpusim.kernels.samplers.closed_form import ByHazard, LocationScale, clipped, scaled, unscaled
from gpusim.kernels.samplers.densities import log_power, only_if
from gpusim.kernels.samplers.parameters import (
    as_real,
    require_finite,
    require_non_negative,
    require_positive,
)


class Gumbel(LocationScale):
    """The law of maxima, F(z) = exp(-exp(-z)). It takes u."""

    def standard_cdf(self, z: float) -> float:
        return exp(-exp(-z))

    def standard_sf(self, z: float) -> float:
        return -expm1(-exp(-z))

    def standard_ppf(self, u: float) -> float:
        return -log(-log(u))

    def standard_isf(self, q: float) -> float:
        return -log(-log1p(-q))

    def standard_log_density(self, z: float) -> float:
        return only_if(z > -math.inf, -z - exp(-z))


class Laplace(LocationScale):
    """The density exp(-|z|) / 2. It takes u below the centre, and 1 - u above."""

    def standard_cdf(self, z: float) -> float:
        tail = 0.5 * exp(-abs(z))
        return select(z < 0.0, tail, 1.0 - tail)

    def standard_ppf(self, u: float) -> float:
        return copysign(log(2.0 * select(u < 0.5, u, 1.0 - u)), u - 0.5)

    def standard_log_density(self, z: float) -> float:
        return -abs(z) - log(2.0)


class Logistic(LocationScale):
    """F(z) = 1 / (1 + exp(-z)). A draw is ln(u / (1 - u))."""

    def standard_cdf(self, z: float) -> float:
        odds = exp(-abs(z))
        return select(z < 0.0, odds, 1.0) / (1.0 + odds)

    def standard_ppf(self, u: float) -> float:
        return log(u / (1.0 - u))

    def standard_log_density(self, z: float) -> float:
        return -abs(z) - 2.0 * log1p(exp(-abs(z)))


def cauchy_of(u: float) -> float:
    """tan(pi (u - 1/2)), as a cotangent, which is as accurate near 0 as u is."""
    sine, cosine = sincos_turns(0.5 * u)
    return -cosine / abs(sine)


class StandardCauchy(LocationScale):
    """The density 1 / (pi (1 + z^2)). It takes u."""

    def __init__(self) -> None:
        self.loc, self.scale = 0.0, 1.0

    def standard_cdf(self, z: float) -> float:
        return atan2(1.0, -z) / math.pi

    def standard_ppf(self, u: float) -> float:
        return cauchy_of(u)

    def standard_log_density(self, z: float) -> float:
        return -2.0 * log(hypot(1.0, z)) - log(math.pi)


class Pareto(ByHazard):
    """Pareto II, or Lomax: sf(x) = (1 + x)^-a. It takes 1 - u. Below a = 0.052 a draw can overflow."""

    def __init__(self, a: float) -> None:
        self.a = require_positive("a", a)

    def hazard(self, x: float) -> float:
        return self.a * log1p(x)

    def inverse_hazard(self, e: float) -> float:
        return expm1(e / self.a)

    def log_hazard_rate(self, x: float) -> float:
        return log(self.a) - log1p(x)


class Rayleigh(ByHazard):
    """sf(x) = exp(-(x / scale)^2 / 2). It takes 1 - u."""

    def __init__(self, scale: float = 1.0) -> None:
        self.scale = require_non_negative("scale", scale)

    def hazard(self, x: float) -> float:
        z = unscaled(self.scale, x)
        return 0.5 * z * z

    def inverse_hazard(self, e: float) -> float:
        return scaled(self.scale, sqrt(2.0 * e))

    def log_hazard_rate(self, x: float) -> float:
        return log(x / self.scale) - log(self.scale)

    def has_no_spread(self) -> bool:
        return self.scale == 0.0


class Weibull(ByHazard):
    """sf(x) = exp(-(x / scale)^a). It takes 1 - u. As in NumPy, a = 0 gives 0."""

    def __init__(self, a: float, scale: float = 1.0) -> None:
        self.a, self.scale = require_non_negative("a", a), require_non_negative("scale", scale)

    def hazard(self, x: float) -> float:
        return select(self.a == 0.0, math.inf, pow(unscaled(self.scale, x), self.a))

    def inverse_hazard(self, e: float) -> float:
        return select(self.a == 0.0, 0.0, scaled(self.scale, pow(e, 1.0 / self.a)))

    def log_hazard_rate(self, x: float) -> float:
        return log(self.a / self.scale) + log_power(self.a - 1.0, log(x / self.scale))

    def has_no_spread(self) -> bool:
        return (self.a == 0.0) | (self.scale == 0.0)


class Power(ByInversion):
    """F(x) = x^a on [0, 1]. It takes u."""

    has_closed_form = True

    def __init__(self, a: float) -> None:
        self.a = require_positive("a", a)

    def tails(self, x: float) -> tuple[float, float]:
        x = abs(clipped(x, 0.0, 1.0))
        return pow(x, self.a), abs(expm1(self.a * log(x)))

    def quantile(self, u: float) -> float:
        return exp(log(u) / self.a)

    def upper_quantile(self, q: float) -> float:
        return exp(log1p(-q) / self.a)

    def log_density(self, x: float) -> float:
        return only_if((x >= 0.0) & (x <= 1.0), log(self.a) + log_power(self.a - 1.0, log(x)))

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0


def unit_triangle_cdf(t: float, peak: float) -> float:
    t = clipped(t, 0.0, 1.0)
    if t < peak:
        return t * (t / peak)
    return select(t == 1.0, 1.0, peak + (t - peak) * (2.0 - t - peak) / (1.0 - peak))


def unit_triangle_ppf(u: float, peak: float) -> float:
    """Past the peak it is 1 - sqrt((1 - u) (1 - peak)), written so that nothing cancels."""
    root = sqrt(select(u < peak, u * peak, (1.0 - u) * (1.0 - peak)))
    return select(u < peak, root, fma(peak, 1.0 - u, u) / (1.0 + root))


class Triangular(ByInversion):
    """A density that rises in a line from `left` to `mode`, and falls in a line to `right`. It takes u."""

    has_closed_form = True

    def __init__(self, left: float, mode: float, right: float) -> None:
        self.left, self.mode, self.right = as_real(left), as_real(mode), as_real(right)
        require_positive("right - left", self.right - self.left)
        require(
            (left <= mode) & (mode <= right), "mode must lie between {} and {}, not at {}", left, right, mode
        )

    def share(self, length: float) -> float:
        return length / (self.right - self.left)

    def step(self, start: float, share: float) -> float:
        return clipped(fma(share, self.right - self.left, start), self.left, self.right)

    def tails(self, x: float) -> tuple[float, float]:
        return (
            unit_triangle_cdf(self.share(x - self.left), self.share(self.mode - self.left)),
            unit_triangle_cdf(self.share(self.right - x), self.share(self.right - self.mode)),
        )

    def quantile(self, u: float) -> float:
        return self.step(self.left, unit_triangle_ppf(u, self.share(self.mode - self.left)))

    def upper_quantile(self, q: float) -> float:
        return self.step(self.right, -unit_triangle_ppf(q, self.share(self.right - self.mode)))

    def log_density(self, x: float) -> float:
        return log(self.density(x))

    def density(self, x: float) -> float:
        foot = select(x < self.mode, self.left, self.right)
        height = select(x == self.mode, 1.0, (x - foot) / (self.mode - foot))
        return select((x >= self.left) & (x <= self.right), abs(2.0 * self.share(height)), 0.0)

    def support(self) -> tuple[float, float]:
        return self.left, self.right


class Lognormal(Sampler):
    """The exponential of a normal draw, made by any of its methods."""

    dtype = "float64"
    inverts, has_closed_form = True, True

    def __init__(self, mean: float = 0.0, sigma: float = 1.0, method: str = "box-muller") -> None:
        mean, sigma = require_finite("mean", mean), require_non_negative("sigma", sigma)
        self.normal = Normal(mean, sigma, "float64", method)
        self.kind = self.normal.kind

    def sample(self, source: Any) -> float:
        return exp(self.normal.sample(source))

    def sample_single(self, source: Any) -> float:
        x = narrowed(self.normal.sample_single(source))
        return singles.exp(x) if has_single_arithmetic() else exp(x)

    def tails(self, x: float) -> tuple[float, float]:
        return self.normal.tails(log(select(x < 0.0, 0.0, x)))

    def quantile(self, u: float) -> float:
        return exp(self.normal.quantile(u))

    def upper_quantile(self, q: float) -> float:
        return exp(self.normal.upper_quantile(q))

    def log_density(self, x: float) -> float:
        y = log(x)
        return only_if(x > 0.0, self.normal.log_density(y) - y)

    def has_no_spread(self) -> bool:
        return self.normal.has_no_spread()

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf
