"""The named laws that are made of gamma variates.

Those that divide by a gamma keep it in the parts of `gamma_parts`, so tiny shapes never give 0 / 0.
"""

import math
from typing import Any

from gpusim.kernels import probabilities
from gpusim.kernels.checks import require, require_option
from gpusim.kernels.math import exp, log, log1p
from gpusim.kernels.primitives import copysign, select, sqrt
from gpusim.kernels.samplers.base import VariableCost
from gpusim.kernels.samplers.basic import rounded
from gpusim.kernels.samplers.closed_form import clipped
from gpusim.kernels.samplers.densities import log_beta, log_gamma_density, log_power, only_if
from gpusim.kernels.samplers.gamma import gamma_parts, standard_gamma
from gpusim.kernels.samplers.parameters import require_non_negative, require_positive
from gpusim.kernels.variates import EXPONENTIAL, NORMAL

LONGEST_SUM = 10**6


def is_whole(x: float) -> bool:
    """For a finite x from 0 up. Adding 2^52 rounds to a whole number, on the host's arrays too."""
    return (x >= 2.0**52) | ((x + 2.0**52) - 2.0**52 == x)


class ScaledGamma(VariableCost):
    """A law that is a standard gamma times a scale."""

    def shape_and_scale(self) -> tuple[float, float]:
        raise NotImplementedError

    def tails(self, x: float) -> tuple[float, float]:
        shape, scale = self.shape_and_scale()
        if (x < 0.0) | self.has_no_spread():
            return float(x >= 0.0), float(x < 0.0)
        return probabilities.gammas.gamma_tails(shape, x / scale)

    def point_with(self, lower: float, upper: float) -> float:
        shape, scale = self.shape_and_scale()
        return (
            0.0 if self.has_no_spread() else scale * probabilities.gammas.gamma_quantile(shape, lower, upper)
        )

    def log_density(self, x: float) -> float:
        return log_gamma_density(*self.shape_and_scale(), x)

    def precise_log_density(self, x: float) -> float:
        shape, scale = self.shape_and_scale()
        return only_if(x >= 0.0, probabilities.gammas.gamma_log_density(shape, x / scale) - log(scale))

    def has_no_spread(self) -> bool:
        return min(*self.shape_and_scale()) == 0.0

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf


class Gamma(ScaledGamma):
    """The density x^(shape - 1) exp(-x / scale), up to a factor. A shape of 0 gives 0.

    The method "sum" adds `shape` exponentials -ln(1 - u), so its cost grows with the shape.
    """

    def __init__(
        self, shape: float, scale: float = 1.0, method: str = "marsaglia-tsang", dtype: str = "float64"
    ) -> None:
        self.shape, self.scale = require_non_negative("shape", shape), require_non_negative("scale", scale)
        self.method, self.dtype = require_option("method", method, "marsaglia-tsang", "sum"), dtype
        if method == "sum":
            is_short = is_whole(self.shape) & (shape <= LONGEST_SUM)
            require(is_short, "the method 'sum' adds a whole number of terms, up to 10**6, not {}", shape)

    def generate(self, source: Any) -> float:
        if self.method == "sum":
            total = 0.0
            for _ in range(int(self.shape)):
                total += source.next(EXPONENTIAL)
        else:
            total = standard_gamma(source, self.shape)
        return rounded(self.scale * total, self.dtype)

    def shape_and_scale(self) -> tuple[float, float]:
        return self.shape, self.scale


class StandardGamma(Gamma):
    """A gamma with scale 1."""

    def __init__(self, shape: float, method: str = "marsaglia-tsang", dtype: str = "float64") -> None:
        Gamma.__init__(self, shape, 1.0, method, dtype)


class Erlang(Gamma):
    """The sum of k exponentials with mean `scale`, which is a gamma with a whole shape."""

    def __init__(self, k: float, scale: float = 1.0, method: str = "marsaglia-tsang") -> None:
        require(is_whole(require_positive("k", k)), "k must be a whole number, not {}", k)
        Gamma.__init__(self, k, scale, method)


def half(df: float) -> float:
    """The shape of a chi-square. It stays positive for the smallest float."""
    return max(0.5 * df, 5e-324)


def log_shrinkage(first: float, a: float, second: float, b: float) -> float:
    """-first / a + second / b. Either term alone may overflow, so the smaller shape divides last."""
    smaller = min(a, b)
    return (second * (smaller / b) - first * (smaller / a)) / smaller


class Beta(VariableCost):
    """The density x^(a - 1) (1 - x)^(b - 1), up to a factor, as X / (X + Y) for two gammas."""

    def __init__(self, a: float, b: float, method: str = "gammas") -> None:
        self.a, self.b = require_positive("a", a), require_positive("b", b)
        require_option("method", method, "gammas")

    def generate(self, source: Any) -> float:
        (x, x_shrinkage), (y, y_shrinkage) = gamma_parts(source, self.a), gamma_parts(source, self.b)
        if (self.a < 1.0) | (self.b < 1.0):
            tilt = log_shrinkage(x_shrinkage, self.a, y_shrinkage, self.b)
            factor = exp(-abs(tilt))
            x, y = select(tilt < 0.0, x * factor, x), select(tilt < 0.0, y, y * factor)
        return 0.5 * x / (0.5 * x + 0.5 * y)  # The halves keep the sum finite.

    def log_density(self, x: float) -> float:
        powers = log_power(self.a - 1.0, log(x)) + log_power(self.b - 1.0, log1p(-x))
        return only_if((x >= 0.0) & (x <= 1.0), powers - log_beta(self.a, self.b))

    def precise_log_density(self, x: float) -> float:
        return probabilities.gammas.beta_log_density(self.a, self.b, x, 1.0 - x)

    def tails(self, x: float) -> tuple[float, float]:
        x = clipped(x, 0.0, 1.0)
        return probabilities.gammas.shares_tails(self.a, self.b, x, 1.0 - x)

    def point_with(self, lower: float, upper: float) -> float:
        return probabilities.gammas.from_odds(probabilities.gammas.beta_odds(self.a, self.b, lower, upper))[0]

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0


class Chisquare(ScaledGamma):
    """Twice a gamma with shape df / 2."""

    def __init__(self, df: float) -> None:
        self.df = require_positive("df", df)

    def generate(self, source: Any) -> float:
        return 2.0 * standard_gamma(source, half(self.df))

    def shape_and_scale(self) -> tuple[float, float]:
        return half(self.df), 2.0


class StandardT(VariableCost):
    """Student's t: a normal over the root of chi-square / df. Below df = 0.06 a draw can overflow."""

    def __init__(self, df: float) -> None:
        self.df = require_positive("df", df)

    def generate(self, source: Any) -> float:
        shape, z = half(self.df), source.next(NORMAL)
        g, shrinkage = gamma_parts(source, shape)
        t = z * (sqrt(shape) / sqrt(g))
        return t * exp(shrinkage / self.df) if shape < 1.0 else t

    def log_density(self, x: float) -> float:
        z = x / sqrt(self.df)
        falling = select(abs(z) < 2.0**500, log1p(z * z), 2.0 * log(abs(z)))
        return -0.5 * (self.df + 1.0) * falling - (0.5 * log(self.df) + log_beta(half(self.df), 0.5))

    def precise_log_density(self, x: float) -> float:
        return probabilities.gammas.t_log_density(self.df, x)

    def tails(self, x: float) -> tuple[float, float]:
        tail = probabilities.gammas.stdtr(self.df, -abs(x))
        return select(x < 0.0, tail, 1.0 - tail), select(x < 0.0, 1.0 - tail, tail)

    def point_with(self, lower: float, upper: float) -> float:
        return copysign(probabilities.gammas.stdtrit(self.df, min(lower, upper)), lower - upper)


def variance_ratio(source: Any, x: float, x_shrinkage: float, a: float, b: float) -> float:
    """(X / a) / (Y / b), given the parts of X, for a new Y that is Gamma(b)."""
    y, y_shrinkage = gamma_parts(source, b)
    if (a >= 1.0) & (b >= 1.0):
        return (x / a) / (y / b)
    return exp((log(x) - log(a)) - (log(y) - log(b)) + log_shrinkage(x_shrinkage, a, y_shrinkage, b))


class F(VariableCost):
    """Fisher's F: the ratio of two chi-squares, each over its degrees of freedom."""

    def __init__(self, dfnum: float, dfden: float) -> None:
        self.dfnum, self.dfden = require_positive("dfnum", dfnum), require_positive("dfden", dfden)

    def generate(self, source: Any) -> float:
        x, shrinkage = gamma_parts(source, half(self.dfnum))
        return variance_ratio(source, x, shrinkage, half(self.dfnum), half(self.dfden))

    def log_density(self, x: float) -> float:
        a, b = half(self.dfnum), half(self.dfden)
        z = x * (a / b)
        powers = log_power(a - 1.0, log(z)) - (a + b) * log1p(z)
        return only_if(x >= 0.0, powers + (log(a / b) - log_beta(a, b)))

    def precise_log_density(self, x: float) -> float:
        gammas, a, b = probabilities.gammas, half(self.dfnum), half(self.dfden)
        log_density = gammas.beta_log_density(a, b, *gammas.f_shares(a, b, x))
        return only_if(x >= 0.0, log_density + gammas.f_log_slope(a, b, x))

    def tails(self, x: float) -> tuple[float, float]:
        a, b = half(self.dfnum), half(self.dfden)
        return probabilities.gammas.shares_tails(a, b, *probabilities.gammas.f_shares(a, b, x))

    def point_with(self, lower: float, upper: float) -> float:
        a, b = half(self.dfnum), half(self.dfden)
        return probabilities.gammas.beta_odds(a, b, lower, upper) * (b / a)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf


def split_noncentral(source: Any, df: float, nonc: float) -> tuple[float, float]:
    """(shape, square), where square + 2 Gamma(shape) is a noncentral chi-square.

    Above 1 degree of freedom, one of them carries the noncentrality: (z + sqrt(nonc))^2. Otherwise the law
    is a chi-square with df + 2 N, where N counts the arrivals of rate 1/2 up to time `nonc`. If the first
    comes in time, that is the same law with df + 2 and the time left. So no Poisson draw limits `nonc`.
    """
    if df <= 1.0:
        nonc -= 2.0 * source.next(EXPONENTIAL)
        if nonc < 0.0:
            return half(df), 0.0
        df += 2.0
    shifted = source.next(NORMAL) + sqrt(nonc)
    return 0.5 * (df - 1.0), shifted * shifted


class NoncentralChisquare(VariableCost):
    """The squared length of a normal vector whose mean has squared length `nonc`, for any real df."""

    def __init__(self, df: float, nonc: float) -> None:
        self.df, self.nonc = require_positive("df", df), require_non_negative("nonc", nonc)

    def generate(self, source: Any) -> float:
        shape, square = split_noncentral(source, self.df, self.nonc)
        return square + 2.0 * standard_gamma(source, shape)

    def precise_log_density(self, x: float) -> float:
        halved = probabilities.noncentral.gamma_mixture_log_density(half(self.df), 0.5 * self.nonc, 0.5 * x)
        return only_if(x >= 0.0, halved - log(2.0))

    def tails(self, x: float) -> tuple[float, float]:
        return probabilities.noncentral.gamma_mixture_tails(half(self.df), 0.5 * self.nonc, 0.5 * x)

    def point_with(self, lower: float, upper: float) -> float:
        return probabilities.solving.root(self, lower, upper, 0.0, math.inf, self.df + self.nonc)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf


class NoncentralF(VariableCost):
    """Fisher's F with a noncentral chi-square on top."""

    def __init__(self, dfnum: float, dfden: float, nonc: float) -> None:
        self.dfnum, self.dfden = require_positive("dfnum", dfnum), require_positive("dfden", dfden)
        self.nonc = require_non_negative("nonc", nonc)

    def generate(self, source: Any) -> float:
        shape, square = split_noncentral(source, self.dfnum, self.nonc)
        x, shrinkage = gamma_parts(source, shape)
        if square > 0.0:
            x, shrinkage = 0.5 * square + (x * exp(-shrinkage / shape) if shape < 1.0 else x), 0.0
        return variance_ratio(source, x, shrinkage, half(self.dfnum), half(self.dfden))

    def precise_log_density(self, x: float) -> float:
        gammas, a, b = probabilities.gammas, half(self.dfnum), half(self.dfden)
        shares = gammas.f_shares(a, b, x)
        log_density = probabilities.noncentral.beta_mixture_log_density(a, b, 0.5 * self.nonc, *shares)
        return only_if(x >= 0.0, log_density + gammas.f_log_slope(a, b, x))

    def tails(self, x: float) -> tuple[float, float]:
        a, b = half(self.dfnum), half(self.dfden)
        shares = probabilities.gammas.f_shares(a, b, x)
        return probabilities.noncentral.beta_mixture_tails(a, b, 0.5 * self.nonc, *shares)

    def point_with(self, lower: float, upper: float) -> float:
        return probabilities.solving.root(self, lower, upper, 0.0, math.inf, 1.0 + self.nonc / self.dfnum)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf
