"""For each function of `scipy.special`: its exact value, the arguments to try, and its error bound.

`python -m tests.math.scipy_cases [points per range] [names]` prints the table in docs/scipy.md.
"""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from mpmath import mp, mpf
from scipy import special

from gpusim.runtime.elementwise import apply

from .exact_tails import beta_tails, gamma_tails, student_tails

SMALLEST_NORMAL = sys.float_info.min


def relative(result, exact, floor=0.0):
    if not (math.isfinite(result) and math.isfinite(float(exact))):
        return 0.0 if result == float(exact) else math.inf
    return float(abs(result - exact) / max(abs(exact), floor, SMALLEST_NORMAL))


def against(reference, floor=lambda *_: 0.0):
    return lambda result, *point: relative(result, reference(*point), floor(*point))


def area(tails, side):
    return against(lambda *point: tails(*point)[side])


def inverse(tails, side, top=math.inf):
    """The relative error of the root, or that of the smaller tail at the root, whichever is less."""

    def error(result, *point):
        *shapes, p = point
        if not SMALLEST_NORMAL < abs(result) < top:
            edge = SMALLEST_NORMAL if abs(result) < 0.5 else math.copysign(math.nextafter(top, 0), result)
            is_beyond = (tails(*shapes, mpf(edge))[side] > p) == ((edge < 0.5) != side)
            return 0.0 if is_beyond and result == result else math.inf
        *areas, density = tails(*shapes, mpf(result))
        miss = abs(areas[side] - p if p < 0.5 else areas[1 - side] - (1 - p))
        return float(miss / max(abs(density), min(p, 1 - p)))

    return error


def flat(low, high):
    return lambda rng, count: rng.uniform(low, high, count)


def decades(low, high, sign=1):
    return lambda rng, count: sign * 10 ** rng.uniform(low, high, count)


def whole(low, high):
    return lambda rng, count: rng.integers(low, high + 1, count).astype(float)


def each(*sources):
    return lambda rng, count: [source(rng, count) for source in sources]


def levels(rng, count):
    """Central, far in one tail, and near 1."""
    kinds = [rng.random(count), 10 ** -rng.uniform(0, 300, count), 1 - 10 ** -rng.uniform(0, 15, count)]
    return np.choose(np.arange(count) % 3, kinds)


def scores(rng, count):
    return rng.uniform(-1, 1, count) * np.where(np.arange(count) % 2, 3, 30)


def gamma_points(shapes):
    def source(rng, count):
        a, p = shapes(rng, count), levels(rng, count)
        x = np.where(rng.random(count) < 0.5, special.gammaincinv(a, p), special.gammainccinv(a, p))
        x = np.where(x > 1e-300, x, 10 ** rng.uniform(-5, 1, count))
        return a, np.where(a > 1e4, a + scores(rng, count) * np.sqrt(a), x)

    return source


def beta_points(first, second):
    def source(rng, count):
        a, b = first(rng, count), second(rng, count)
        (small, x), large = gamma_points(lambda *_: np.minimum(a, b))(rng, count), np.maximum(a, b)
        odds = np.where(
            small > 1e3,
            small / large * np.exp(scores(rng, count) * np.sqrt(1 / a + 1 / b).clip(0, 1)),
            x / large,
        )
        return a, b, np.where(a < b, odds / (1 + odds), (1 / (1 + odds))).clip(1e-300, 1 - 2**-53)

    return source


def doubled(source):
    return lambda rng, count: 2 * np.array(source(rng, count))


def f_tails(dfn, dfd, x):
    return beta_tails(dfn / 2, dfd / 2, dfn * x / (dfd + dfn * x), dfd / (dfd + dfn * x))


def chi2_tails(df, x):
    return gamma_tails(df / 2, x / 2)


def poisson_tails(k, mean):
    return gamma_tails(mp.floor(k) + 1, mean)


def log_beta(a, b):
    return mp.re(mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b))


def erfc_tails(x):
    return mp.erf(x), mp.erfc(x), 2 * x * mp.exp(-x * x) / mp.sqrt(mp.pi)


def bessel(function, scale=0):
    return lambda v, x: function(v, x) * mp.exp(scale * abs(x))


def besselk(v, x):
    """mpmath takes a slow limit at a whole order, so this steps aside by far less than a float can show."""
    return mp.besselk(abs(v) + mpf(2) ** -80, x)


def wave_height(v, x):
    """Where J oscillates, its error is a share of its envelope."""
    return 0.0 if abs(x) < abs(v) else min(1, abs(x)) / mp.sqrt(1 + abs(x))


class Case(NamedTuple):
    name: str
    bound: float
    error: Callable
    """Of the result and the arguments."""
    ranges: list[Callable]

    def arguments(self, count):
        rng = np.random.default_rng(1)
        return np.hstack([np.atleast_2d(source(rng, count)) for source in self.ranges])

    def errors(self, arguments, results):
        with mp.workprec(160):
            rows = zip(results.tolist(), arguments.T.tolist(), strict=True)
            return np.array([self.error(result, *map(mpf, point)) for result, point in rows])


TINY, PLAIN, HUGE = decades(-12, -1), decades(-1, 3), decades(3, 15)
SHAPES = [TINY, PLAIN, HUGE]
PAIRS = [(TINY, TINY), (TINY, HUGE), (PLAIN, TINY), (PLAIN, PLAIN), (HUGE, PLAIN), (HUGE, HUGE)]
GAMMA, GAMMA_LEVELS = [gamma_points(a) for a in SHAPES], [each(a, levels) for a in SHAPES]
BETA, BETA_LEVELS = [beta_points(*pair) for pair in PAIRS], [each(*pair, levels) for pair in PAIRS]
REALS = [flat(-40, 40), decades(-300, 2), decades(-300, 2, -1)]
POSITIVES = [each(decades(-5, 5), decades(-5, 5)), each(flat(0.9, 1.1), flat(0.9, 1.1))]
COUNTS = [each(whole(30, 60), whole(0, 30)), each(whole(100, 10**6), whole(0, 40))]
ARGUMENTS = [flat(0, 40), decades(-300, 0), decades(1, 2.84)]
ORDERS = [
    each(whole(0, 30), flat(0, 40)),
    each(whole(-200, 200), decades(-1, 2.8)),
    each(flat(0, 9), decades(-30, 2)),
    each(decades(-4, 0), decades(-300, 0)),
]
FAR = each(flat(0, 20), decades(2, 15))
F = [each(PLAIN, PLAIN, decades(-2, 2))]
J, I, K = bessel(mp.besselj), bessel(mp.besseli), bessel(besselk)  # noqa: E741
SCALED_I, SCALED_K = bessel(mp.besseli, -1), bessel(besselk, 1)

CASES = [
    Case("gammainc", 5e-13, area(gamma_tails, 0), GAMMA),
    Case("gammaincc", 5e-13, area(gamma_tails, 1), GAMMA),
    Case("gammaincinv", 2e-13, inverse(gamma_tails, 0), GAMMA_LEVELS),
    Case("gammainccinv", 2e-13, inverse(gamma_tails, 1), GAMMA_LEVELS),
    Case("betainc", 5e-13, area(beta_tails, 0), BETA),
    Case("betaincc", 5e-13, area(beta_tails, 1), BETA),
    Case("betaincinv", 2e-13, inverse(beta_tails, 0, 1.0), BETA_LEVELS),
    Case("betainccinv", 2e-13, inverse(beta_tails, 1, 1.0), BETA_LEVELS),
    Case(
        "stdtr",
        5e-13,
        area(student_tails, 0),
        [each(PLAIN, decades(-9, 9, -1)), each(PLAIN, scores), each(HUGE, scores)],
    ),
    Case("stdtrit", 2e-13, inverse(student_tails, 0), [each(PLAIN, levels), each(HUGE, levels)]),
    Case("chdtr", 5e-13, area(chi2_tails, 0), [doubled(GAMMA[1])]),
    Case("chdtrc", 5e-13, area(chi2_tails, 1), [doubled(GAMMA[1])]),
    Case("chdtri", 2e-13, inverse(chi2_tails, 1), [each(PLAIN, levels)]),
    Case("fdtr", 5e-13, area(f_tails, 0), F),
    Case("fdtrc", 5e-13, area(f_tails, 1), F),
    Case("pdtr", 5e-13, area(poisson_tails, 1), GAMMA[1:]),
    Case("pdtrc", 5e-13, area(poisson_tails, 0), GAMMA[1:]),
    Case(
        "betaln",
        3e-14,
        against(log_beta, lambda *_: 1),
        [*(each(*pair) for pair in PAIRS), each(flat(-9, 9), flat(-9, 30))],
    ),
    Case(
        "beta",
        3e-13,
        against(mp.beta),
        [each(PLAIN, PLAIN), each(TINY, HUGE), each(flat(-9, 9), flat(-9, 30))],
    ),
    Case("binom", 2e-12, against(mp.binomial), [*COUNTS, each(flat(-9, 900), flat(-9, 300))]),
    Case("comb", 2e-16, against(mp.binomial), [*COUNTS, each(whole(900, 1100), whole(0, 900))]),
    Case("perm", 2e-16, against(mp.ff), COUNTS),
    Case("factorial", 2e-16, against(mp.factorial), [whole(0, 175)]),
    Case("digamma", 1e-15, against(mp.digamma, lambda x: 5 * (x < 0)), [*REALS, flat(1.46, 1.47), HUGE]),
    Case("erfinv", 1e-15, against(mp.erfinv), [flat(-1, 1), decades(-300, 0)]),
    Case("erfcinv", 1e-15, inverse(erfc_tails, 1), [levels]),
    Case(
        "log_ndtr",
        1e-15,
        against(lambda x: mp.log(mp.ncdf(x)) if x < 0 else mp.log1p(-mp.ncdf(-x))),
        [*REALS, decades(1, 9, -1)],
    ),
    Case("expit", 5e-16, against(mp.sigmoid), REALS),
    Case("logit", 1e-15, against(lambda p: mp.log(p / (1 - p))), [levels]),
    Case("log_expit", 5e-16, against(lambda x: -mp.log1p(mp.exp(-x))), REALS),
    Case("exprel", 5e-16, against(lambda x: mp.expm1(x) / x), REALS),
    Case("xlogy", 5e-16, against(lambda x, y: x * mp.log(y)), POSITIVES),
    Case("xlog1py", 5e-16, against(lambda x, y: x * mp.log1p(y)), POSITIVES),
    Case("entr", 5e-16, against(lambda x: -x * mp.log(x)), [levels]),
    Case("rel_entr", 5e-16, against(lambda x, y: x * mp.log(x / y)), POSITIVES),
    Case("jv", 2e-13, against(J, wave_height), [*ORDERS, FAR]),
    Case("iv", 5e-13, against(I), ORDERS),
    Case("ive", 5e-13, against(SCALED_I), [*ORDERS, FAR]),
    Case("kv", 5e-13, against(K), ORDERS),
    Case("kve", 5e-13, against(SCALED_K), [*ORDERS, FAR]),
    Case("kn", 5e-13, against(K), ORDERS[:1]),
    *(
        case
        for n in (0, 1)
        for case in (
            Case(f"j{n}", 2e-15, against(partial(J, n), partial(wave_height, n)), [*ARGUMENTS, HUGE]),
            Case(f"i{n}", 3e-15, against(partial(I, n)), ARGUMENTS),
            Case(f"i{n}e", 3e-15, against(partial(SCALED_I, n)), [*ARGUMENTS, HUGE]),
            Case(f"k{n}", (5e-15, 3e-13)[n], against(partial(K, n)), ARGUMENTS),
            Case(f"k{n}e", (5e-15, 3e-13)[n], against(partial(SCALED_K, n)), [*ARGUMENTS, HUGE]),
        )
    ),
]


def evaluate(cases, arguments, device="cpu"):
    """SciPy's functions in compiled code, each on its own rows of arguments. One kernel serves them all."""
    table = np.ones((len(cases), max(rows.shape[1] for rows in arguments), 3))
    for block, rows in zip(table, arguments, strict=True):
        block[: rows.shape[1], : len(rows)] = rows.T
    calls = tuple(
        (getattr(special, case.name), len(rows)) for case, rows in zip(cases, arguments, strict=True)
    )

    def every_function(table, i):
        results = ()
        for k, (function, count) in enumerate(calls):
            results += (function(*(table[k, i, 0], table[k, i, 1], table[k, i, 2])[:count]),)
        return results

    results = apply(every_function, np.arange(table.shape[1]), fixed=(table,), device=device)
    return [values[: rows.shape[1]] for values, rows in zip(results, arguments, strict=True)]


def main(count="200", *names):
    print("| function | bound | worst seen |\n|---|---|---|")
    for case in (case for case in CASES if case.name in names or not names):
        arguments = case.arguments(int(count))
        errors = case.errors(arguments, *evaluate([case], [arguments]))
        place = f" at {arguments[:, errors.argmax()].tolist()}" * (not errors.max() <= case.bound)
        print(f"| `{case.name}` | {case.bound:.0e} | {errors.max():.1e}{place} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
