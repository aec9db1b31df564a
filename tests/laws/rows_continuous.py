import math

import numpy as np
from scipy import stats

from tests.laws.table import Row


class Wrapped:
    """Von Mises on [-pi, pi]. SciPy's is on [mu - pi, mu + pi], and its cdf gains 1 with each turn."""

    def __init__(self, mu, kappa):
        self.centred, self.mu = stats.vonmises(kappa), mu

    def cdf(self, x):
        return self.centred.cdf(x - self.mu) - self.centred.cdf(-math.pi - self.mu)

    def sf(self, x):
        return 1 - self.cdf(x)

    def ppf(self, u):
        grid = np.linspace(-math.pi, math.pi, 2001)
        return np.interp(u, self.cdf(grid), grid)


ROWS = [
    Row("normal, polar", lambda rng, size: rng.normal(3, 2, size, method="polar"), stats.norm(3, 2)),
    Row("normal, rejection", lambda rng, size: rng.normal(3, 2, size, method="rejection"), stats.norm(3, 2)),
    Row("normal, inversion", lambda rng, size: rng.standard_normal(size, method="inversion"), stats.norm()),
    Row("lognormal", lambda rng, size: rng.lognormal(1, 0.5, size), stats.lognorm(0.5, 0, math.e)),
    Row("gumbel", lambda rng, size: rng.gumbel(1, 2, size), stats.gumbel_r(1, 2)),
    Row("laplace", lambda rng, size: rng.laplace(1, 2, size), stats.laplace(1, 2)),
    Row("logistic", lambda rng, size: rng.logistic(1, 2, size), stats.logistic(1, 2)),
    Row("standard_cauchy", lambda rng, size: rng.standard_cauchy(size), stats.cauchy()),
    Row("pareto", lambda rng, size: rng.pareto(1.5, size), stats.lomax(1.5)),
    Row("power", lambda rng, size: rng.power(0.4, size), stats.powerlaw(0.4)),
    Row("rayleigh", lambda rng, size: rng.rayleigh(3, size), stats.rayleigh(0, 3)),
    Row("weibull", lambda rng, size: rng.weibull(0.7, size), stats.weibull_min(0.7)),
    Row("triangular", lambda rng, size: rng.triangular(-1, 0, 3, size), stats.triang(0.25, -1, 4)),
    Row("triangular, falling", lambda rng, size: rng.triangular(1, 1, 3, size), stats.triang(0, 1, 2)),
    Row("gamma", lambda rng, size: rng.gamma(2.5, 3, size), stats.gamma(2.5, 0, 3)),
    Row("gamma, shape 1", lambda rng, size: rng.gamma(1, 3, size), stats.expon(0, 3)),
    Row("gamma, shape near 1", lambda rng, size: rng.gamma(1.001, 3, size), stats.gamma(1.001, 0, 3)),
    Row("gamma, small shape", lambda rng, size: rng.gamma(0.05, 3, size), stats.gamma(0.05, 0, 3)),
    Row("gamma, huge shape", lambda rng, size: rng.gamma(1e18, 1, size), stats.norm(1e18, 1e9)),
    Row("standard_gamma float32", lambda rng, size: rng.standard_gamma(4, size, np.float32), stats.gamma(4)),
    Row("erlang", lambda rng, size: rng.erlang(40, 2, size), stats.erlang(40, 0, 2)),
    Row("erlang, sum", lambda rng, size: rng.erlang(5, 2, size, method="sum"), stats.erlang(5, 0, 2)),
    Row("chisquare", lambda rng, size: rng.chisquare(3, size), stats.chi2(3)),
    Row("beta", lambda rng, size: rng.beta(2, 5, size), stats.beta(2, 5)),
    Row("beta, one small shape", lambda rng, size: rng.beta(0.1, 3, size), stats.beta(0.1, 3)),
    Row("beta, two small shapes", lambda rng, size: rng.beta(0.3, 0.6, size), stats.beta(0.3, 0.6)),
    Row("f", lambda rng, size: rng.f(5, 8, size), stats.f(5, 8)),
    Row("f, small shapes", lambda rng, size: rng.f(0.5, 1.5, size), stats.f(0.5, 1.5)),
    Row("standard_t", lambda rng, size: rng.standard_t(5, size), stats.t(5)),
    Row("standard_t, small shape", lambda rng, size: rng.standard_t(0.7, size), stats.t(0.7)),
    Row("noncentral_chisquare", lambda rng, size: rng.noncentral_chisquare(4, 2, size), stats.ncx2(4, 2)),
    Row(
        "noncentral_chisquare, df below 1",
        lambda rng, size: rng.noncentral_chisquare(0.5, 2, size),
        stats.ncx2(0.5, 2),
    ),
    Row("noncentral_f", lambda rng, size: rng.noncentral_f(4, 7, 2, size), stats.ncf(4, 7, 2)),
    Row(
        "noncentral_f, df below 1", lambda rng, size: rng.noncentral_f(0.6, 7, 2, size), stats.ncf(0.6, 7, 2)
    ),
    Row("vonmises", lambda rng, size: rng.vonmises(2.5, 1.5, size), Wrapped(2.5, 1.5)),
    Row("vonmises, flat and far", lambda rng, size: rng.vonmises(-40, 1e-3, size), Wrapped(-40, 1e-3)),
    Row("vonmises, huge kappa", lambda rng, size: rng.vonmises(0, 1e30, size), stats.norm(0, 1e-15)),
    Row("wald", lambda rng, size: rng.wald(3, 2, size), stats.invgauss(1.5, 0, 2)),
    Row("wald, huge mean", lambda rng, size: rng.wald(1e300, 1e-20, size), stats.levy(0, 1e-20)),
]
