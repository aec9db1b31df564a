"""The functions of `scipy.special` that are a few lines on top of the portable ones."""

import math
from collections.abc import Callable
from typing import Any

from gpusim.kernels.draws.discrete import as_whole
from gpusim.kernels.intrinsics import constant, fault, refuse
from gpusim.kernels.math import (
    bessel,
    exp,
    expm1,
    gamma,
    gamma_ratios,
    horner,
    log,
    log1p,
    normal_cdf,
    normal_ppf,
)
from gpusim.kernels.math.coefficients import NORMAL_PPF
from gpusim.kernels.math.incomplete_beta import beta_tails, from_odds
from gpusim.kernels.math.incomplete_gamma import gamma_tails, gammainccinv
from gpusim.kernels.primitives import copysign, floor, fma, outlined, select
from gpusim.kernels.python import functions, numbers
from gpusim.kernels.scipy.arguments import across

HIGHEST_ORDER = 1e6
ROOT_HALF = math.sqrt(0.5)
MILLS_SERIES = (1.0, -1.0, 3.0, -15.0, 105.0, -945.0, 10395.0, -135135.0)


def jv(v: float, x: float) -> float:
    if abs(v) > HIGHEST_ORDER:
        fault("the order of Bessel's J must be at most 1e6 in size, not {}", v)
    return bessel.bessel_j(v, x)


def iv(v: float, x: float) -> float:
    return bessel.bessel_i(v, x, False)


def ive(v: float, x: float) -> float:
    return bessel.bessel_i(v, x, True)


def kv(v: float, x: float) -> float:
    return bessel.bessel_k(v, x, False)


def kve(v: float, x: float) -> float:
    return bessel.bessel_k(v, x, True)


def of_order(function: Callable[[float, float], float], order: float) -> Callable[[float], float]:
    def fixed(x: float) -> float:
        return function(order, x)

    return fixed


def kn(n: float, x: float) -> float:
    if n > floor(n):
        fault("kn() takes a whole order, not {}; kv() takes any", n)
    return bessel.bessel_k(n, x, False)


@outlined
def erfcinv(q: float) -> float:
    return (0.0 - normal_ppf(0.5 * q)) * ROOT_HALF


@outlined
def erfinv(y: float) -> float:
    """Near 0 it is the formula of `normal_ppf`, without the rounding of (1 + y) / 2."""
    if abs(y) < 0.5:
        return y * (0.5 * ROOT_HALF * horner(log(16.0 * fma(-y, y, 1.0)), NORMAL_PPF))
    return copysign(erfcinv(1.0 - abs(y)), y)


@outlined
def log_ndtr(x: float) -> float:
    if x < -37.0:
        return fma(-0.5 * x, x, log(horner(1.0 / (x * x), MILLS_SERIES) / (-x * math.sqrt(math.tau))))
    return log1p(-normal_cdf(-x)) if x > 0.0 else log(normal_cdf(x))


def log_expit(x: float) -> float:
    return select(x > 0.0, 0.0, x) - log1p(exp(-abs(x)))


def exprel(x: float) -> float:
    return select(x == 0.0, 1.0, select(x == math.inf, x, expm1(x) / x))


def xlogy(x: float, y: float) -> float:
    return select((x == 0.0) & (y == y), 0.0, x * log(y))


def xlog1py(x: float, y: float) -> float:
    return select((x == 0.0) & (y == y), 0.0, x * log1p(y))


def entr(x: float) -> float:
    return select(x < 0.0, -math.inf, 0.0 - xlogy(x, x))


@outlined
def rel_entr(x: float, y: float) -> float:
    if not ((x > 0.0) & (y > 0.0)):
        return select((x != x) | (y != y), math.nan, select((x == 0.0) & (y >= 0.0), 0.0, math.inf))
    if (x < 2.0 * y) & (y < 2.0 * x):
        return x * log1p((x - y) / y)
    return x * (log(x / y) if (x < 1e300 * y) & (y < 1e300 * x) else log(x) - log(y))


def chdtr(df: float, x: float) -> float:
    return gamma_tails(0.5 * df, 0.5 * x)[0]


def chdtrc(df: float, x: float) -> float:
    return gamma_tails(0.5 * df, 0.5 * x)[1]


def chdtri(df: float, q: float) -> float:
    return 2.0 * gammainccinv(0.5 * df, q)


def f_tails(dfn: float, dfd: float, x: float) -> tuple[float, float]:
    odds = select((dfn > 0.0) & (dfd > 0.0) & (dfn + dfd < math.inf) & (x >= 0.0), dfn / dfd * x, math.nan)
    return beta_tails(0.5 * dfn, 0.5 * dfd, *from_odds(odds))


def fdtr(dfn: float, dfd: float, x: float) -> float:
    return f_tails(dfn, dfd, x)[0]


def fdtrc(dfn: float, dfd: float, x: float) -> float:
    return f_tails(dfn, dfd, x)[1]


def pdtr(k: float, mean: float) -> float:
    return gamma_tails(select(k >= 0.0, floor(k) + 1.0, math.nan), mean)[1]


def pdtrc(k: float, mean: float) -> float:
    return gamma_tails(select(k >= 0.0, floor(k) + 1.0, math.nan), mean)[0]


def _is_possible(n: Any, k: Any) -> bool:
    return (k >= 0) & (k <= n)


def _exactly(name: str, count: Any, n: Any, k: Any) -> int:
    if not (isinstance(n, (int, float)) and isinstance(k, (int, float))):
        refuse("{}() takes single numbers with exact=True, not {} and {}", name, n, k)
    return count(as_whole("N", n), as_whole("k", k))


def comb(N: Any, k: Any, *, exact: bool = False, repetition: bool = False) -> Any:
    def pool(n: Any, k: Any) -> Any:
        """Choosing nothing from nothing can be done in one way."""
        return (
            select((n == 0) & (k == 0), n, numbers.add(n, k - 1))
            if constant(repetition, "`repetition`")
            else n
        )

    def counted(n: int, k: int) -> int:
        return functions.combinations(pool(n, k), k) if _is_possible(pool(n, k), k) else 0

    def rounded(n: float, k: float) -> float:
        return gamma_ratios.binom(pool(n, k), k) if _is_possible(pool(n, k), k) else 0.0

    if constant(exact, "`exact`"):
        return _exactly("comb", counted, N, k)
    return across(lambda n, k: rounded(float(n), float(k)), N, k)


def perm(N: Any, k: Any, exact: bool = False) -> Any:
    if constant(exact, "`exact`"):
        return _exactly("perm", lambda n, k: functions.permutations(n, k) if _is_possible(n, k) else 0, N, k)
    return across(
        lambda n, k: gamma_ratios.arrangements(float(n), float(k)) if _is_possible(n, k) else 0.0, N, k
    )


def factorial(n: Any, exact: bool = False) -> Any:
    if constant(exact, "`exact`"):
        return across(lambda n: 0 if functions.whole(n) < 0 else functions.factorial(n), n)
    return across(lambda n: select(n < 0, 0.0, gamma(n + 1.0)), n)
