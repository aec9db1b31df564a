"""A class for each continuous method of `Generator`, with the same parameters and the same draws."""

from __future__ import annotations

import math

from gpusim.distributions.continuous_base import NamedLaw
from gpusim.kernels.samplers import basic, from_gammas, inverted, von_mises, wald
from gpusim.runtime.hints import Number

__all__ = [
    "Beta",
    "Chisquare",
    "Erlang",
    "Exponential",
    "F",
    "Gamma",
    "Gumbel",
    "Laplace",
    "Logistic",
    "Lognormal",
    "NoncentralChisquare",
    "NoncentralF",
    "Normal",
    "Pareto",
    "Power",
    "Rayleigh",
    "StandardCauchy",
    "StandardExponential",
    "StandardGamma",
    "StandardNormal",
    "StandardT",
    "Triangular",
    "Uniform",
    "Vonmises",
    "Wald",
    "Weibull",
]


class Beta(NamedLaw, sampler=from_gammas.Beta):
    """The beta law on [0, 1], with density proportional to x^(a - 1) (1 - x)^(b - 1).

    The only method is "gammas", a ratio of two gamma variates.
    """

    a: float
    b: float
    method: str

    def __init__(self, a: Number, b: Number, method: str = "gammas") -> None:
        self._describe(a=a, b=b, method=method)


class Chisquare(NamedLaw, sampler=from_gammas.Chisquare):
    """The chi-square law with `df` degrees of freedom."""

    df: float

    def __init__(self, df: Number) -> None:
        self._describe(df=df)


class Erlang(NamedLaw, sampler=from_gammas.Erlang):
    """The law of a sum of `k` exponentials, each with mean `scale`.

    The method "sum" adds exponentials, and needs a whole shape.
    """

    k: float
    scale: float
    method: str

    def __init__(self, k: Number, scale: Number = 1.0, method: str = "marsaglia-tsang") -> None:
        self._describe(k=k, scale=scale, method=method)


class Exponential(NamedLaw, sampler=basic.exponential):
    """The exponential law with mean `scale`, or with mean 1 / `rate`. With neither, the mean is 1."""

    scale: float
    rate: float

    def __init__(self, scale: Number | None = None, *, rate: Number | None = None) -> None:
        if rate is None:
            self._describe(scale=1.0 if scale is None else scale)
            vars(self).update(rate=1.0 / self.scale if self.scale else math.inf)
        else:
            self._describe(**({} if scale is None else {"scale": scale}), rate=rate)
            vars(self).update(scale=1.0 / self.rate)


class F(NamedLaw, sampler=from_gammas.F):
    """Fisher's F law, with `dfnum` and `dfden` degrees of freedom."""

    dfnum: float
    dfden: float

    def __init__(self, dfnum: Number, dfden: Number) -> None:
        self._describe(dfnum=dfnum, dfden=dfden)


class Gamma(NamedLaw, sampler=from_gammas.Gamma):
    """The gamma law, with mean `shape * scale`.

    The method "sum" adds exponentials, and needs a whole shape.
    """

    shape: float
    scale: float
    method: str

    def __init__(self, shape: Number, scale: Number = 1.0, method: str = "marsaglia-tsang") -> None:
        self._describe(shape=shape, scale=scale, method=method)


class Gumbel(NamedLaw, sampler=inverted.Gumbel):
    """The Gumbel law of maxima, with mode `loc`: P(X <= x) = exp(-exp((loc - x) / scale))."""

    loc: float
    scale: float

    def __init__(self, loc: Number = 0.0, scale: Number = 1.0) -> None:
        self._describe(loc=loc, scale=scale)


class Laplace(NamedLaw, sampler=inverted.Laplace):
    """The Laplace law, with density proportional to exp(-|x - loc| / scale)."""

    loc: float
    scale: float

    def __init__(self, loc: Number = 0.0, scale: Number = 1.0) -> None:
        self._describe(loc=loc, scale=scale)


class Logistic(NamedLaw, sampler=inverted.Logistic):
    """The logistic law: P(X <= x) = 1 / (1 + exp((loc - x) / scale))."""

    loc: float
    scale: float

    def __init__(self, loc: Number = 0.0, scale: Number = 1.0) -> None:
        self._describe(loc=loc, scale=scale)


class Lognormal(NamedLaw, sampler=inverted.Lognormal):
    """The law whose logarithm is normal, with this `mean` and standard deviation `sigma`.

    `method` is any of the normal law's.
    """

    mean: float
    sigma: float
    method: str

    def __init__(self, mean: Number = 0.0, sigma: Number = 1.0, method: str = "box-muller") -> None:
        self._describe(mean=mean, sigma=sigma, method=method)


class NoncentralChisquare(NamedLaw, sampler=from_gammas.NoncentralChisquare):
    """The noncentral chi-square law, with mean `df + nonc`."""

    df: float
    nonc: float

    def __init__(self, df: Number, nonc: Number) -> None:
        self._describe(df=df, nonc=nonc)


class NoncentralF(NamedLaw, sampler=from_gammas.NoncentralF):
    """The F law with `dfnum` and `dfden` degrees of freedom, and noncentrality `nonc`."""

    dfnum: float
    dfden: float
    nonc: float

    def __init__(self, dfnum: Number, dfden: Number, nonc: Number) -> None:
        self._describe(dfnum=dfnum, dfden=dfden, nonc=nonc)


class Normal(NamedLaw, sampler=basic.normal):
    """The normal law with mean `loc` and standard deviation `scale`.

    The method is "box-muller", "polar", "rejection" (from an exponential envelope) or "inversion".
    """

    loc: float
    scale: float
    method: str

    def __init__(self, loc: Number = 0.0, scale: Number = 1.0, method: str = "box-muller") -> None:
        self._describe(loc=loc, scale=scale, method=method)


class Pareto(NamedLaw, sampler=inverted.Pareto):
    """The Pareto II (Lomax) law, which starts at 0: P(X > x) = (1 + x)^-a."""

    a: float

    def __init__(self, a: Number) -> None:
        self._describe(a=a)


class Power(NamedLaw, sampler=inverted.Power):
    """The power law on [0, 1]: P(X <= x) = x^a."""

    a: float

    def __init__(self, a: Number) -> None:
        self._describe(a=a)


class Rayleigh(NamedLaw, sampler=inverted.Rayleigh):
    """The Rayleigh law, with mode `scale`."""

    scale: float

    def __init__(self, scale: Number = 1.0) -> None:
        self._describe(scale=scale)


class StandardCauchy(NamedLaw, sampler=inverted.StandardCauchy):
    """The Cauchy law with median 0 and quartiles -1 and 1."""

    def __init__(self) -> None:
        self._describe()


class StandardExponential(NamedLaw, sampler=basic.standard_exponential):
    """The exponential law with mean 1. The method "inversion" may also be called "inv" or "zig"."""

    method: str

    def __init__(self, method: str = "inversion") -> None:
        self._describe(method=method)


class StandardGamma(NamedLaw, sampler=from_gammas.StandardGamma):
    """The gamma law with scale 1. The method "sum" adds exponentials, and needs a whole shape."""

    shape: float
    method: str

    def __init__(self, shape: Number, method: str = "marsaglia-tsang") -> None:
        self._describe(shape=shape, method=method)


class StandardNormal(NamedLaw, sampler=basic.standard_normal):
    """The normal law with mean 0 and standard deviation 1, by any method of `Normal`."""

    method: str

    def __init__(self, method: str = "box-muller") -> None:
        self._describe(method=method)


class StandardT(NamedLaw, sampler=from_gammas.StandardT):
    """Student's t law with `df` degrees of freedom."""

    df: float

    def __init__(self, df: Number) -> None:
        self._describe(df=df)


class Triangular(NamedLaw, sampler=inverted.Triangular):
    """The triangular law from `left` to `right`, with its peak at `mode`."""

    left: float
    mode: float
    right: float

    def __init__(self, left: Number, mode: Number, right: Number) -> None:
        self._describe(left=left, mode=mode, right=right)


class Uniform(NamedLaw, sampler=basic.Uniform):
    """The uniform law on [low, high)."""

    low: float
    high: float

    def __init__(self, low: Number = 0.0, high: Number = 1.0) -> None:
        self._describe(low=low, high=high)


class Vonmises(NamedLaw, sampler=von_mises.Vonmises):
    """The von Mises law on [-pi, pi], with mode `mu` and concentration `kappa`."""

    mu: float
    kappa: float

    def __init__(self, mu: Number, kappa: Number) -> None:
        self._describe(mu=mu, kappa=kappa)


class Wald(NamedLaw, sampler=wald.Wald):
    """The Wald, or inverse Gaussian, law with variance `mean**3 / scale`."""

    mean: float
    scale: float

    def __init__(self, mean: Number, scale: Number) -> None:
        self._describe(mean=mean, scale=scale)


class Weibull(NamedLaw, sampler=inverted.Weibull):
    """The Weibull law: P(X > x) = exp(-(x / scale)^a)."""

    a: float
    scale: float

    def __init__(self, a: Number, scale: Number = 1.0) -> None:
        self._describe(a=a, scale=scale)
