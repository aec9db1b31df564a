"""Bases for laws whose tails and quantiles have closed forms, each accurate in its own tail."""

import math
from typing import Any

from gpusim.kernels.math import exp, expm1, log, log1p
from gpusim.kernels.primitives import select
from gpusim.kernels.samplers.base import ByInversion
from gpusim.kernels.samplers.densities import only_if
from gpusim.kernels.samplers.parameters import require_finite, require_non_negative
from gpusim.kernels.variates import EXPONENTIAL


def clipped(x: float, low: float, high: float) -> float:
    return select(x < low, low, select(x > high, high, x))


def scaled(scale: float, x: float) -> float:
    """A scale of 0 puts all the mass at 0, even where x has overflowed."""
    return select(scale == 0.0, 0.0, scale * x)


def unscaled(scale: float, x: float) -> float:
    """With a scale of 0, all the mass is at or below x = 0."""
    return select((scale == 0.0) & (x == 0.0), math.inf, x / abs(scale))


class LocationScale(ByInversion):
    """A subclass defines the standard law. One that is not symmetric also defines its upper tail."""

    has_closed_form = True

    def __init__(self, loc: float = 0.0, scale: float = 1.0) -> None:
        self.loc, self.scale = require_finite("loc", loc), require_non_negative("scale", scale)

    def standard_cdf(self, z: float) -> float:
        raise NotImplementedError

    def standard_ppf(self, u: float) -> float:
        raise NotImplementedError

    def standard_log_density(self, z: float) -> float:
        raise NotImplementedError

    def standard_sf(self, z: float) -> float:
        return self.standard_cdf(-z)

    def standard_isf(self, q: float) -> float:
        return -self.standard_ppf(q)

    def tails(self, x: float) -> tuple[float, float]:
        z = unscaled(self.scale, x - self.loc)
        return self.standard_cdf(z), self.standard_sf(z)

    def quantile(self, u: float) -> float:
        return self.loc + scaled(self.scale, self.standard_ppf(u))

    def upper_quantile(self, q: float) -> float:
        return self.loc + scaled(self.scale, self.standard_isf(q))

    def log_density(self, x: float) -> float:
        return self.standard_log_density((x - self.loc) / self.scale) - log(self.scale)

    def has_no_spread(self) -> bool:
        return self.scale == 0.0


class ByHazard(ByInversion):
    """A law on [0, inf) with sf(x) = exp(-hazard(x)). A draw inverts the hazard at -ln(1 - u)."""

    kind, has_closed_form = EXPONENTIAL, True

    def hazard(self, x: float) -> float:
        raise NotImplementedError

    def inverse_hazard(self, e: float) -> float:
        raise NotImplementedError

    def log_hazard_rate(self, x: float) -> float:
        raise NotImplementedError

    def sample(self, source: Any) -> float:
        return self.inverse_hazard(source.next(EXPONENTIAL))

    def tails(self, x: float) -> tuple[float, float]:
        hazard = 0.0 if x < 0.0 else self.hazard(x)
        return abs(expm1(-hazard)), exp(-hazard)

    def quantile(self, u: float) -> float:
        return self.inverse_hazard(abs(log1p(-u)))

    def upper_quantile(self, q: float) -> float:
        return self.inverse_hazard(abs(log(q)))

    def log_density(self, x: float) -> float:
        return only_if(x >= 0.0, self.log_hazard_rate(x) - self.hazard(x))

    def precise_log_density(self, x: float) -> float:
        """The hazard outgrows its rate's logarithm, even where both overflow."""
        return only_if(self.hazard(x) < math.inf, self.log_density(x))

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf
