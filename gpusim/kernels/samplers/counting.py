"""What the laws of counts share: probabilities without cancellation, and two ways to sample from them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from gpusim.kernels.checks import require, require_option
from gpusim.kernels.intrinsics import look_up
from gpusim.kernels.math import exp, horner, log_positive
from gpusim.kernels.math.coefficients import LOG
from gpusim.kernels.primitives import floor, outlined, select, sqrt
from gpusim.kernels.samplers.densities import only_if
from gpusim.kernels.samplers.whole_numbers import WholeNumbers
from gpusim.kernels.variates import UNIFORM, VARIABLE

SEARCH_BELOW = 10.0
"""The mean from which the hats of transformed rejection hold. Below it, a search is short."""
REACH = 2.0**53
"""Candidates further than this above the mean have no mass, and might not fit in an int64."""

STIRLING_SERIES = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188)
STIRLING_ERRORS = (
    0.0,
    0.08106146679532726,
    0.0413406959554093,
    0.02767792568499834,
    0.020790672103765093,
    0.016644691189821193,
    0.013876128823070748,
    0.01189670994589177,
    0.010411265261972096,
    0.009255462182712733,
    0.00833056343336287,
    0.007573675487951841,
    0.00694284010720953,
    0.006408994188004207,
    0.0059513701127588475,
    0.005554733551962801,
)


def require_probability(name: str, p: float) -> None:
    require((p >= 0.0) & (p <= 1.0), name + " must lie in [0, 1], not {}", p)


class Counts(WholeNumbers):
    """A law of integers. By "inversion" it applies `invert` to one uniform; otherwise it calls `generate`."""

    dtype = "int64"
    methods: tuple[str, ...] = ("auto",)

    def use(self, method: str) -> None:
        require_option("method", method, *self.methods)
        self.method = method
        self.kind = UNIFORM if method == "inversion" else VARIABLE

    @property
    def inverts(self) -> bool:
        return self.method == "inversion"

    def sample(self, source: Any) -> int:
        if self.method == "inversion":
            return self.invert(source.next(UNIFORM))
        return self.generate(source.attempts())

    def generate(self, source: Any) -> int:
        raise NotImplementedError

    def log_mass(self, k: float) -> float:
        """ln P(k) for a whole k, which may lie outside the support."""
        raise NotImplementedError

    def log_density(self, x: float) -> float:
        return only_if(x == floor(x), self.log_mass(floor(x)))


def stirling_error(k: float) -> float:
    """ln k! - ln(sqrt(2 pi k) (k / e)^k) for a whole k, and 0 at 0."""
    inverse = 1.0 / k
    error = inverse * horner(inverse * inverse, STIRLING_SERIES)
    if k < len(STIRLING_ERRORS):
        error = look_up(STIRLING_ERRORS, int(k))
    return error


def deviance(k: float, mean: float, excess: float) -> float:
    """k ln(k / mean) - excess, where excess = k - mean. Near the mean, the terms that cancel are left out."""
    s = excess / (k + mean)
    result = s * (excess + k * (s * s) * horner(s * s, LOG))
    if abs(s) > 0.17:
        result = k * log_positive(max(k, 1.0) / mean) - excess
    return result


class Mass(NamedTuple):
    """The probability exp(-exponent) / sqrt(spread). Products of these need no logarithm."""

    exponent: float
    spread: float


@outlined
def _saddle_point(k: float, mean: float, excess: float) -> tuple[float, float]:
    return stirling_error(k) + deviance(k, mean, excess), select(k > 0.0, math.tau * k, 1.0)


def poisson_mass(k: int, mean: float, excess: float) -> Mass:
    """mean^k e^-mean / k! (Loader, 2000). The caller knows k - mean better than a subtraction would."""
    return Mass(*_saddle_point(float(k), mean, excess))


def times(a: Mass, b: Mass) -> Mass:
    return Mass(a.exponent + b.exponent, a.spread * b.spread)


def over(a: Mass, b: Mass) -> Mass:
    return Mass(a.exponent - b.exponent, a.spread / b.spread)


def probability(mass: Mass) -> float:
    return exp(-mass.exponent) / sqrt(mass.spread)


def log_poisson_mass(k: float, mean: float) -> float:
    """For any whole k, and any mean from 0 up."""
    if (k <= 0.0) | (mean == 0.0):
        return only_if(k == 0.0, -mean)
    exponent, spread = _saddle_point(k, mean, k - mean)
    return -exponent - 0.5 * log_positive(spread)


def log_binomial_mass(k: float, n: float, p: float) -> float:
    """A binomial count is the first of two Poisson counts, given their sum."""
    return log_poisson_mass(k, n * p) + log_poisson_mass(n - k, n * (1.0 - p)) - log_poisson_mass(n, n)


def is_below(height: float, mass: Mass) -> bool:
    return height * height * mass.spread < exp(-2.0 * mass.exponent)


def search(u: float, mass_at_zero: float, ratio: Callable[[float], float]) -> int:
    """The first k whose cdf reaches u, where `ratio(k)` is P(k) / P(k - 1).

    Rounding can leave the whole sum below u, so the search also ends where the sum stops growing.
    """
    k, mass, cdf = 0.0, mass_at_zero, mass_at_zero
    while cdf < u:
        mass *= ratio(k + 1.0)
        if not cdf + mass > cdf:
            break
        k, cdf = k + 1.0, cdf + mass
    return int(k)


class Hat(NamedTuple):
    """The constants of transformed rejection, under the names that Hormann gives them."""

    a: float
    b: float
    shift: float
    alpha: float
    v_r: float


def transformed_rejection(
    source: Any, hat: Hat, mean: float, reach: float, mass: Callable[[int, float], Mass]
) -> int:
    """Hormann (1993), for counts from 0 to `floor(mean) + reach` with the law `mass(k, k - mean)`.

    Candidates are steps from the mean's whole part, so counts beyond 2^53 keep their last digits.
    """
    base = floor(mean)
    fraction = mean - base
    while True:
        u, v = source.next(UNIFORM) - 0.5, source.next(UNIFORM)
        margin = 0.5 - abs(u)
        inverse = 1.0 / margin
        step = floor((2.0 * hat.a * inverse + hat.b) * u + (fraction + hat.shift))
        if (step >= -base) & (step <= reach):
            k = int(base) + int(step)
            if (margin >= 0.07) & (v <= hat.v_r):
                return k
            if is_below(v * hat.alpha / (hat.a * inverse * inverse + hat.b), mass(k, step - fraction)):
                return k
