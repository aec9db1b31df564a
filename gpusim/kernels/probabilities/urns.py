"""The tails and masses of the hypergeometric law: k of the `good` among `taken`, with `bad` others."""

from gpusim.kernels.math import exp
from gpusim.kernels.math.extended import Extended, add, divide, exact_product, negate
from gpusim.kernels.primitives import outlined, sqrt
from gpusim.kernels.probabilities.counts import LONGEST_EXACT_SUM, summed
from gpusim.kernels.probabilities.gammas import log_poisson_term
from gpusim.kernels.probabilities.quadrature import DEPTH, NEGLIGIBLE, integral
from gpusim.kernels.samplers.base import both_tails

WIDEST_SUMMED = 2000.0
"""With a greater standard deviation, a sum of masses is an integral and two corrections."""


def deviation(good: float, bad: float, taken: float) -> float:
    total = max(good + bad, 2.0)
    return sqrt(taken * (good / total) * (bad / total) * (max(total - taken, 0.0) / (total - 1.0)))


def excess_of(good: float, bad: float, taken: float, k: float) -> float:
    """k less the mean."""
    return add(exact_product(k, good + bad), negate(exact_product(good, taken)))[0] / (good + bad)


@outlined
def log_weight(good: float, bad: float, taken: float, k: float, offset: float) -> float:
    """At k + offset. The cells of the 2 x 2 table are Poisson counts, given its margins."""
    total, left = good + bad, good + bad - taken
    excess = excess_of(good, bad, taken, k) + offset
    return (
        log_poisson_term(k + offset, good * taken / total, -excess)
        + log_poisson_term((good - k) - offset, good * left / total, excess)
        + log_poisson_term((taken - k) - offset, bad * taken / total, excess)
        + log_poisson_term((bad - taken + k) + offset, bad * left / total, -excess)
    )


@outlined
def log_total_weight(good: float, bad: float, taken: float) -> float:
    total = good + bad
    margins = [log_poisson_term(margin, margin, 0.0) for margin in (good, bad, taken, total - taken)]
    return sum(margins) - log_poisson_term(total, total, 0.0)


def log_mass(good: float, bad: float, taken: float, k: float) -> float:
    if min(min(good, bad), min(taken, good + bad - taken)) == 0.0:
        return 0.0
    return min(log_weight(good, bad, taken, k, 0.0) - log_total_weight(good, bad, taken), 0.0)


def is_short(good: float, bad: float, taken: float) -> bool:
    return min(good, taken) - max(taken - bad, 0.0) <= LONGEST_EXACT_SUM


@outlined
def short_urn(good: float, bad: float, taken: float, k: float) -> tuple[float, ...]:
    def ratio(j: float) -> Extended:
        return divide(exact_product(good - j, taken - j), exact_product(j + 1.0, bad - taken + j + 1.0))

    return summed(ratio, max(taken - bad, 0.0), min(good, taken), k)


def mass(good: float, bad: float, taken: float, k: float) -> float:
    return (
        short_urn(good, bad, taken, k)[2]
        if is_short(good, bad, taken)
        else exp(log_mass(good, bad, taken, k))
    )


def relative_tail(good: float, bad: float, taken: float, k: float) -> float:
    """P(X >= k) / P(k), for k above the mean."""
    spread = deviation(good, bad, taken)
    slope = excess_of(good, bad, taken, k) / (spread * spread)
    if spread <= WIDEST_SUMMED:
        total, term = 1.0, 1.0
        while term > NEGLIGIBLE * total:
            term *= (good - k) * (taken - k) / ((k + 1.0) * (bad - taken + k + 1.0))
            total, k = total + term, k + 1.0
        return total
    at_start = log_weight(good, bad, taken, k, 0.0)

    def share(offset: float) -> float:
        return exp(log_weight(good, bad, taken, k, offset) - at_start)

    area = integral(share, -0.5, min(sqrt(2.0 * DEPTH) * spread, DEPTH / slope) + 1.0, 2)
    rise = 1.0 - share(-1.0)
    return area + rise / 24.0 - (17.0 / 5760.0) * (share(1.0) - share(-2.0) - 3.0 * rise)


@outlined
def tails(good: float, bad: float, taken: float, k: float) -> tuple[float, float]:
    if is_short(good, bad, taken):
        lower, upper, _ = short_urn(good, bad, taken, k)
        return lower, upper
    if ((good == bad) & (2.0 * k + 1.0 == taken)) | ((2.0 * taken == good + bad) & (2.0 * k + 1.0 == good)):
        return 0.5, 0.5
    # Few good items mean many bad ones, so a lower tail is the upper one of the other colour.
    is_upper = excess_of(good, bad, taken, k) > -0.5
    good, bad, k = (good, bad, k + 1.0) if is_upper else (bad, good, taken - k)
    first = exp(log_mass(good, bad, taken, k))
    tail = first * relative_tail(good, bad, taken, k) if first > 0.0 else 0.0
    return both_tails(tail, is_upper)
