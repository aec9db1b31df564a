"""The tails of the gamma and beta laws in mpmath, whose own functions give up on large shapes.

Each function gives the lower tail, the upper tail, and x times the density.
"""

import functools
import itertools

from mpmath import mp, mpf

SERIES_UP_TO = 2000


def _by_series(lower_and_density):
    """The upper tail is a difference, so the precision grows until it has digits of its own."""
    for bits in (256, 1400):
        with mp.workprec(bits):
            lower, density = lower_and_density()
            if 1 - lower > mpf(2) ** (150 - bits):
                break
    with mp.workprec(bits):
        return lower, max(1 - lower, 0), density


def _by_quadrature(log_density, x, mode, width):
    """Outwards from x, in steps of the length over which the density falls by e."""
    step = width / max(1, abs(x - mode) / width) * (1 if x > mode else -1)
    top = log_density(x)
    with mp.workprec(70):
        nodes = _fine_rule()
    area = mp.fsum(
        w * mp.exp(log_density(x + step * s) - top) for s, w in nodes if abs(step * s) < 16 * width
    )
    tail = area * abs(step) * mp.exp(top)
    return *((1 - tail, tail) if x > mode else (tail, 1 - tail)), x * mp.exp(top)


@functools.cache
def _fine_rule():
    nodes, weights = mp.gauss_quadrature(16, "legendre")
    return [
        (low + (high - low) * (1 + s) / 2, (high - low) * w / 2)
        for low, high in itertools.pairwise((0, 2, 5, 9, 16, 28, 48, 80, 128))
        for s, w in zip(nodes, weights, strict=True)
    ]


def gamma_tails(a, x):
    def log_density(t):
        return (a - 1) * mp.log(t) - t - mp.loggamma(a)

    def series():
        density = x * mp.exp(log_density(x))
        return density / a * mp.hyp1f1(1, a + 1, x, maxterms=10**6), density

    if a <= SERIES_UP_TO:
        return _by_series(series)
    with mp.workprec(200):
        return _by_quadrature(log_density, x, a, mp.sqrt(a))


def beta_tails(a, b, x, y=None):
    y = mp.fsub(1, x, exact=True) if y is None else y
    if x > y:
        upper, lower, density = beta_tails(b, a, y, x)
        return lower, upper, density * x / y

    def log_density(t):
        log_beta = mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)
        return (a - 1) * mp.log(t) + (b - 1) * mp.log1p(-t) - log_beta

    def series():
        density = x * mp.exp(log_density(x))
        return density * (1 - x) / a * mp.hyp2f1(a + b, 1, a + 1, x, maxterms=10**6), density

    if min(a, b) <= SERIES_UP_TO:
        return _by_series(series)
    with mp.workprec(200):
        return _by_quadrature(log_density, x, a / (a + b), mp.sqrt(a * b / (a + b) ** 3))


def student_tails(df, t):
    outside, inside, density = beta_tails(df / 2, mpf(0.5), df / (df + t * t), t * t / (df + t * t))
    tails = outside / 2, (1 + inside) / 2
    return *(tails if t < 0 else tails[::-1]), density * t * abs(t) / (df + t * t)
