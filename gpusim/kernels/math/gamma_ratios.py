"""The beta function and binomial coefficients, for real arguments."""

import math

from ..primitives import floor, outlined, select
from .exponential import exp
from .extended import divide, exact_sum, multiply
from .gamma_function import gamma
from .incomplete_beta import betaln, is_pole
from .logarithm import log
from .saddle_point import log_rising

MOST_FACTORS = 600.0
"""A coefficient of whole numbers that needs more factors overflows."""


def gamma_sign(x: float) -> float:
    return select((x < 0.0) & (floor(0.5 * floor(x)) != 0.5 * floor(x)), -1.0, 1.0)


@outlined
def beta(a: float, b: float) -> float:
    if is_pole(a) | is_pole(b):
        size = exp(betaln(a, b))
        return select(size < math.inf, gamma_sign(-max(a, b)), 1.0) * size
    total, lost = exact_sum(a, b)
    if (lost == 0.0) & (max(abs(a), abs(b), abs(total)) < 170.0) & (not is_pole(total)):
        return gamma(max(a, b)) / gamma(total) * gamma(min(a, b))
    return gamma_sign(a) * gamma_sign(b) * gamma_sign(total) * exp(betaln(a, b))


@outlined
def falling_product(n: float, k: float, is_divided: bool) -> float:
    """n (n - 1) ... (n - k + 1), over k! if it is divided. It works in double length, to round once."""
    high, low, i = 1.0, 0.0, 0.0
    while (i < k) & (abs(high) < math.inf):
        factor = divide(exact_sum(n, -i), (select(is_divided, i + 1.0, 1.0), 0.0))
        rough = high * (n - i) / select(is_divided, i + 1.0, 1.0)
        high, low = multiply((high, low), factor)
        high = select(high == high, high, rough)
        i += 1.0
    return high


@outlined
def binom(n: float, k: float) -> float:
    if ((n < 0.0) & is_pole(n)) | (n != n) | (k != k):
        return math.nan
    if (n == floor(n)) & (k == floor(k)):
        k = min(k, n - k)
    if (k == floor(k)) & (k <= MOST_FACTORS):
        return falling_product(n, k, True) if k >= 0.0 else 0.0
    if is_pole(n - k + 1.0):
        return 0.0
    sign = gamma_sign(n + 1.0) * gamma_sign(k + 1.0) * gamma_sign(n - k + 1.0)
    return sign * exp(-betaln(n - k + 1.0, k + 1.0) - log(abs(n + 1.0)))


@outlined
def arrangements(n: float, k: float) -> float:
    """n! / (n - k)!, for 0 <= k <= n."""
    if k == floor(k):
        return falling_product(n, k, False)
    return exp(log_rising(n - k + 1.0, k, 1.0))
