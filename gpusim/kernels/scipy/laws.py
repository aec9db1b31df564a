"""SciPy's laws, each as one of gpusim's samplers, before `loc` and `scale`."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from gpusim.kernels.draws import discrete
from gpusim.kernels.primitives import floor
from gpusim.kernels.samplers import basic, from_gammas, inverted, von_mises, wald

LINE, HALF_LINE, UNIT = (-math.inf, math.inf), (0.0, math.inf), (0.0, 1.0)
FROM_ONE = (1.0, math.inf)


def same(*shapes: float) -> tuple[float, ...]:
    return shapes


def positive(*shapes: float) -> bool:
    is_valid = True
    for shape in shapes:
        is_valid &= shape > 0
    return is_valid


def is_share(p: float) -> bool:
    return (p >= 0) & (p <= 1)


def is_whole(n: float) -> bool:
    return floor(n) == n if isinstance(n, float) else True


def is_count(n: float) -> bool:
    return (n >= 0) & is_whole(n)


class Law(NamedTuple):
    """Each function here takes SciPy's shape parameters."""

    shapes: tuple[str, ...]
    support: Any
    """Its two ends, or a function that gives them."""
    method: str
    """Of `rng`. It takes the same arguments as the sampler."""
    sampler: Callable[..., Any]
    arguments: Callable[..., tuple[Any, ...]] = same
    is_valid: Callable[..., bool] = positive
    shift: int = 0
    """What SciPy's variate has more than the sampler's."""


def standard() -> tuple[float, float]:
    return 0.0, 1.0


CONTINUOUS = {
    "beta": Law(("a", "b"), UNIT, "beta", from_gammas.Beta),
    "cauchy": Law((), LINE, "standard_cauchy", inverted.StandardCauchy),
    "chi2": Law(("df",), HALF_LINE, "chisquare", from_gammas.Chisquare),
    "erlang": Law(("a",), HALF_LINE, "gamma", from_gammas.Gamma),
    "expon": Law((), HALF_LINE, "exponential", basic.Exponential, lambda: (1.0,)),
    "f": Law(("dfn", "dfd"), HALF_LINE, "f", from_gammas.F),
    "gamma": Law(("a",), HALF_LINE, "gamma", from_gammas.Gamma),
    "gumbel_r": Law((), LINE, "gumbel", inverted.Gumbel, standard),
    "invgauss": Law(("mu",), HALF_LINE, "wald", wald.Wald, lambda mu: (mu, 1.0)),
    "laplace": Law((), LINE, "laplace", inverted.Laplace, standard),
    "logistic": Law((), LINE, "logistic", inverted.Logistic, standard),
    "lognorm": Law(("s",), HALF_LINE, "lognormal", inverted.Lognormal, lambda s: (0.0, s)),
    "lomax": Law(("c",), HALF_LINE, "pareto", inverted.Pareto),
    "ncf": Law(
        ("dfn", "dfd", "nc"),
        HALF_LINE,
        "noncentral_f",
        from_gammas.NoncentralF,
        is_valid=lambda dfn, dfd, nc: positive(dfn, dfd) & (nc >= 0),
    ),
    "ncx2": Law(
        ("df", "nc"),
        HALF_LINE,
        "noncentral_chisquare",
        from_gammas.NoncentralChisquare,
        is_valid=lambda df, nc: (df > 0) & (df < math.inf) & (nc >= 0),
    ),
    "norm": Law((), LINE, "normal", basic.Normal, standard),
    "pareto": Law(("b",), FROM_ONE, "pareto", inverted.Pareto, shift=1),
    "powerlaw": Law(("a",), UNIT, "power", inverted.Power),
    "rayleigh": Law((), HALF_LINE, "rayleigh", inverted.Rayleigh, lambda: (1.0,)),
    "t": Law(("df",), LINE, "standard_t", from_gammas.StandardT),
    "triang": Law(("c",), UNIT, "triangular", inverted.Triangular, lambda c: (0.0, c, 1.0), is_share),
    "uniform": Law((), UNIT, "uniform", basic.Uniform, standard),
    "vonmises": Law(("kappa",), LINE, "vonmises", von_mises.Vonmises, lambda k: (0.0, k), lambda k: k >= 0),
    "wald": Law((), HALF_LINE, "wald", wald.Wald, lambda: (1.0, 1.0)),
    "weibull_min": Law(("c",), HALF_LINE, "weibull", inverted.Weibull),
}

DISCRETE = {
    "bernoulli": Law(("p",), UNIT, "bernoulli", discrete.bernoulli, is_valid=is_share),
    "binom": Law(
        ("n", "p"),
        lambda n, p: (0.0, n),
        "binomial",
        discrete.binomial,
        is_valid=lambda n, p: is_count(n) & is_share(p),
    ),
    "geom": Law(("p",), FROM_ONE, "geometric", discrete.geometric, is_valid=lambda p: (p > 0) & (p <= 1)),
    "hypergeom": Law(
        ("M", "n", "N"),
        lambda M, n, N: (max(N - (M - n), 0), min(n, N)),
        "hypergeometric",
        discrete.hypergeometric,
        lambda M, n, N: (n, M - n, N),
        lambda M, n, N: is_whole(M) & is_count(n) & is_count(N) & (M > 0) & (max(n, N) <= M),
    ),
    "logser": Law(("p",), FROM_ONE, "logseries", discrete.logseries, is_valid=lambda p: (p > 0) & (p < 1)),
    "nbinom": Law(
        ("n", "p"),
        HALF_LINE,
        "negative_binomial",
        discrete.negative_binomial,
        is_valid=lambda n, p: positive(n, p) & (p <= 1),
    ),
    "poisson": Law(("mu",), HALF_LINE, "poisson", discrete.poisson, is_valid=lambda mu: mu >= 0),
    "randint": Law(
        ("low", "high"),
        lambda low, high: (low, high - 1),
        "integers",
        discrete.integers,
        is_valid=lambda low, high: is_whole(low) & is_whole(high) & (low < high),
    ),
    "zipf": Law(("a",), FROM_ONE, "zipf", discrete.zipf, is_valid=lambda a: a > 1),
}

LAWS = CONTINUOUS | DISCRETE
