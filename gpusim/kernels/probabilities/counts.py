"""The tails and masses of the named laws of counts. Each k is whole, and for tails below the greatest value.

A short sum is made in double length. So a probability that a float can hold, such as the 1/2 of a fair coin,
comes out exactly, and a quantile at that level falls on the right side of its step.
"""

from collections.abc import Callable

from gpusim.kernels.math import exp, expm1, log, log1p, pow
from gpusim.kernels.math.extended import Extended, add, divide, exact_sum, multiply, negate
from gpusim.kernels.primitives import floor, outlined, select
from gpusim.kernels.probabilities.gammas import beta_log_density, shares_tails
from gpusim.kernels.probabilities.quadrature import DEPTH, integral
from gpusim.kernels.samplers.geometric import EULER_MACLAURIN, ZIPF_TERMS

LONGEST_EXACT_SUM = 64.0


def summed(ratio: Callable[[float], Extended], first: float, last: float, k: float) -> tuple[float, ...]:
    """P(X <= k), P(X > k) and P(X = k), where `ratio(j)` is P(j + 1) / P(j), within 2^400 of 1."""
    term, lower, upper, mass, j = (1.0, 0.0), (0.0, 0.0), (0.0, 0.0), (0.0, 0.0), first
    while True:
        if j <= k:
            lower, mass = add(lower, term), term
        else:
            upper = add(upper, term)
        if j >= last:
            break
        term, j = multiply(term, ratio(j)), j + 1.0
        if term[0] > 2.0**500:
            term, lower, upper, mass = shrunk(term), shrunk(lower), shrunk(upper), shrunk(mass)
    total = add(lower, upper)
    return divide(lower, total)[0], divide(upper, total)[0], divide(mass, total)[0]


def shrunk(x: Extended) -> Extended:
    return x[0] * 2.0**-500, x[1] * 2.0**-500


@outlined
def short_binomial(n: float, p: float, k: float) -> tuple[float, ...]:
    """As `summed`, for p below 1."""
    odds = divide((p, 0.0), exact_sum(1.0, -p))
    return summed(lambda j: multiply(odds, divide((n - j, 0.0), (j + 1.0, 0.0))), 0.0, n, k)


def binomial_tails(n: int, p: float, k: int) -> tuple[float, float]:
    """For p below 1."""
    if n <= LONGEST_EXACT_SUM:
        lower, upper, _ = short_binomial(float(n), p, float(k))
    else:
        upper, lower = shares_tails(k + 1.0, float(n - k), p, 1.0 - p)
    return lower, upper


def binomial_log_mass(n: int, p: float, k: int) -> float:
    if (k == 0) | (k == n):
        return select(n == 0, 0.0, n * (log1p(-p) if k == 0 else log(p)))
    return beta_log_density(k + 1.0, (n - k) + 1.0, p, 1.0 - p) - log(n + 1.0)


def binomial_mass(n: int, p: float, k: int) -> float:
    if (n <= LONGEST_EXACT_SUM) & (p < 1.0):
        return short_binomial(float(n), p, float(k))[2]
    return exp(binomial_log_mass(n, p, k))


def negative_binomial_tails(n: float, p: float, k: float) -> tuple[float, float]:
    """At most k failures come first if n + k trials hold n successes."""
    if (n == floor(n)) & (n + k <= LONGEST_EXACT_SUM) & (p < 1.0):
        upper, lower, _ = short_binomial(n + k, p, n - 1.0)
        return lower, upper
    return shares_tails(n, k + 1.0, p, 1.0 - p)


def negative_binomial_log_mass(n: float, p: float, k: float) -> float:
    if k == 0.0:
        return n * log(p)
    return beta_log_density(n, k + 1.0, p, 1.0 - p) + (log(p) - log(n + k))


@outlined
def geometric_tails(p: float, trials: float) -> tuple[float, float]:
    """The chances that some trial succeeds, and that none does."""
    if (trials > LONGEST_EXACT_SUM) | (p < 2.0**-40):
        exponent = trials * log1p(-p)
        upper = pow(1.0 - p, trials) if 1.0 - (1.0 - p) == p else exp(exponent)
        return p if trials == 1.0 else select(upper < 0.5, 1.0 - upper, -expm1(exponent)), upper
    failure, all_fail = exact_sum(1.0, -p), (1.0, 0.0)
    for _ in range(int(trials)):
        all_fail = multiply(all_fail, failure)
    return add((1.0, 0.0), negate(all_fail))[0], all_fail[0]


@outlined
def logseries_upper(p: float, k: float) -> float:
    """With p = e^-c, the sum of p^j / j beyond k is the integral of e^-(k + 1) t / (1 - e^-t) from c up.

    Each panel is short against its distance from the pole at 0.
    """
    rate, c = k + 1.0, -log(p)
    total, s = 0.0, 0.0
    while s * rate < DEPTH:
        width = min(6.0 * (c + s), min(10.0, 1.01 * DEPTH / rate))
        total += integral(lambda t: exp(-rate * t) / -expm1(-(c + t)), s, width)
        s += width
    return pow(p, k) * (total * (p / -log1p(-p)))


@outlined
def zipf_sum(a: float, first: float) -> float:
    """The sum of k^-a from `first` up to 2^63, by Euler and Maclaurin's formula after a few terms."""
    n, total = first, 0.0
    if first < 2.0**40:
        n += ZIPF_TERMS
        for k in range(ZIPF_TERMS - 1, -1, -1):
            total += pow(first + k, -a)
    a = min(a, 1e3)  # Beyond that, n^-a is 0.
    ends, derivative = 0.5, a / n
    for j, coefficient in enumerate(EULER_MACLAURIN):
        ends += coefficient * derivative
        derivative *= (a + 2 * j + 1.0) * (a + 2 * j + 2.0) / (n * n)
    area = -expm1((1.0 - a) * log1p((2.0**63 - n) / n)) / (a - 1.0)
    return total + pow(n, 1.0 - a) * (area + ends / n)
