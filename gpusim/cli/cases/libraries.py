"""Models that call other libraries."""

from __future__ import annotations

import cmath
import functools
import itertools
import random
import statistics
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusim as gs

_WEIGHTS = np.arange(1.0, 81.0) / 3240


def _pythons_draws() -> Any:
    deck = list(range(9))
    random.shuffle(deck)
    picks = [*random.sample(deck, 3), *random.sample(range(99), 2), *random.choices(deck, range(9), k=2)]
    whole = [random.randint(1, 6), random.randrange(3, 30, 4), random.getrandbits(40), random.choice(deck)]
    flat = [random.uniform(1, 3), random.triangular(0, 4, 1), random.choices([0.5, 1.5])[0]]
    bells = [random.gauss(1, 2), random.lognormvariate(0, 1), random.vonmisesvariate(1, 2)]
    skewed = [random.expovariate(3), random.gammavariate(2, 3), random.betavariate(2, 3)]
    return (
        np.array(picks + whole + flat + bells + skewed),
        random.paretovariate(9),
        random.weibullvariate(2, 3),
    )


def _numpys_draws() -> Any:
    singles = [np.random.rand(), np.random.randn(), np.random.randint(7), np.random.uniform(3, 1)]
    return np.array(singles), np.random.normal([0, 1], 2), np.random.choice(80, 4, False, _WEIGHTS)


def _arrays() -> Any:
    steps = np.random.randn(12).reshape(3, -1)
    steps[steps < -1] += 1
    paths = steps.cumsum(axis=1)
    falls = (np.maximum.accumulate(paths, axis=1) - paths)[np.argsort(paths[:, -1])]
    return falls.std(axis=0), np.corrcoef(paths), np.percentile(paths, [10, 50]), np.polyval(paths[0], 0.3)


def _linear_algebra() -> Any:
    a, b = np.random.randn(3, 3), np.random.randn(3)
    factor, fit = np.linalg.cholesky(a @ a.T), np.linalg.lstsq(a[:, :2], b)[0]
    return np.linalg.solve(a, b), np.linalg.det(a), factor, np.linalg.eigvalsh(a), fit


def _summaries() -> Any:
    x: Any = np.random.randn(7)
    y: Any = np.random.randn(7)
    return statistics.mean(x), statistics.stdev(x), statistics.quantiles(x)[0], statistics.correlation(x, y)


def _iterator_tools() -> Any:
    x = [random.random() for _ in range(4)]
    return (
        sum(a * b for a, b in itertools.combinations(x, 2)),
        sum(a / (1 + b) for a, b in itertools.permutations(x, 2)),
        sum(a * a * b for a, b in itertools.product(x, repeat=2)),
        sum(a * b for a, b in itertools.pairwise(itertools.accumulate(x, initial=0.5))),
    )


def _complex_numbers() -> Any:
    z = complex(random.gauss(), random.gauss())
    parts = np.array([cmath.log(z), cmath.sqrt(z) ** 1.5j, cmath.atanh(z), cmath.asin(z), cmath.tan(z) / z])
    return parts.real, parts.imag


def _special_functions() -> Callable[[], Any]:
    from scipy import special

    def model() -> Any:
        a, x, u = 10 ** random.uniform(-1, 3), random.expovariate(0.1), random.random()
        areas = special.gammainc(a, x), special.betainc(a, x, u), special.stdtr(a, x - 9)
        inverses = special.gammaincinv(a, u), special.betaincinv(a, x, u)
        bessels = special.jv(2, x), special.ive(1, x), special.kve(3, x)
        return (
            *areas,
            *inverses,
            *bessels,
            special.digamma(x),
            special.betaln(a, x),
            special.logsumexp([a, x]),
        )

    return model


def _scipys_laws() -> Callable[[], Any]:
    from scipy import stats

    def model() -> Any:
        x, y = stats.gamma.rvs(2.0, scale=3.0, size=5), stats.norm(6.0, 2.0).rvs(5)
        tests = stats.ttest_ind(x, y).pvalue, stats.pearsonr(x, y).pvalue
        return *tests, stats.poisson.sf(3, x[0]), stats.binom.ppf(tests[0], 40, 0.3), stats.t.logpdf(y[0], 3)

    return model


def _own_laws() -> Callable[[], Any]:
    cut = gs.Truncated(gs.Binomial(15, 0.5), 1, 14)

    def model() -> Any:
        u = random.random()
        law = gs.Gamma(0.5 + 3 * u)
        return law.sf(4 * u), law.logpdf(u), gs.Poisson(20 * u).ppf(u), gs.Wald(1, 2).cdf(u), cut.cdf(15 * u)

    return model


def _values(make_model: Callable[[], Callable[[], Any]], device: str) -> Any:
    """SciPy takes a second to import, so its models are made only when they are run."""
    with warnings.catch_warnings(action="ignore", category=gs.AccuracyWarning):
        return gs.replicate(make_model(), 200, seed=1, device=device, keep=True).values


def _as_a_seed(device: str) -> Any:
    rng = gs.Generator(1, device=device)
    return rng.bit_generator.random_raw(4), gs.Generator(rng, device=device).random(4)


_MAKERS: dict[str, Callable[[], Callable[[], Any]]] = {
    "random": lambda: _pythons_draws,
    "numpy.random": lambda: _numpys_draws,
    "numpy": lambda: _arrays,
    "numpy.linalg": lambda: _linear_algebra,
    "statistics": lambda: _summaries,
    "itertools": lambda: _iterator_tools,
    "cmath": lambda: _complex_numbers,
    "scipy.special": _special_functions,
    "scipy.stats": _scipys_laws,
    "the laws' cdf, sf, logpdf and ppf": _own_laws,
}
CASES: dict[str, Any] = {
    **{name: functools.partial(_values, make_model) for name, make_model in _MAKERS.items()},
    "bit_generator, and a generator as a seed": _as_a_seed,
}
