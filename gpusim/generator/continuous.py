"""Draws from the named continuous laws. Parameters broadcast against each other and `size`, as in NumPy."""

from __future__ import annotations

import numpy as np
from numpy.typing import DTypeLike

from gpusim.generator.arguments import real, real_dtype
from gpusim.generator.core import Stream
from gpusim.generator.results import Floats
from gpusim.kernels.samplers import from_gammas, inverted, von_mises, wald
from gpusim.runtime.hints import Numbers, Out, Size


class ContinuousMethods(Stream):
    def beta(
        self, a: Numbers, b: Numbers, size: Size = None, *, method: str = "gammas", out: Out = None
    ) -> Floats:
        """Draws from the beta law on [0, 1], with density proportional to x^(a - 1) (1 - x)^(b - 1).

        The only method is "gammas", a ratio of two gamma variates.
        """
        return self._draw(from_gammas.Beta, (real("a", a), real("b", b)), (method,), size, out)

    def chisquare(self, df: Numbers, size: Size = None, *, out: Out = None) -> Floats:
        """Draws from the chi-square law with `df` degrees of freedom."""
        return self._draw(from_gammas.Chisquare, (real("df", df),), (), size, out)

    def erlang(
        self,
        k: Numbers,
        scale: Numbers = 1.0,
        size: Size = None,
        *,
        method: str = "marsaglia-tsang",
        out: Out = None,
    ) -> Floats:
        """Draws from the law of a sum of `k` exponentials, each with mean `scale`.

        The method "sum" adds exponentials, and needs a whole shape.
        """
        return self._draw(from_gammas.Erlang, (real("k", k), real("scale", scale)), (method,), size, out)

    def f(self, dfnum: Numbers, dfden: Numbers, size: Size = None, *, out: Out = None) -> Floats:
        """Draws from Fisher's F law, with `dfnum` and `dfden` degrees of freedom."""
        return self._draw(from_gammas.F, (real("dfnum", dfnum), real("dfden", dfden)), (), size, out)

    def gamma(
        self,
        shape: Numbers,
        scale: Numbers = 1.0,
        size: Size = None,
        *,
        dtype: DTypeLike = np.float64,
        method: str = "marsaglia-tsang",
        out: Out = None,
    ) -> Floats:
        """Draws from the gamma law, with mean `shape * scale`.

        The method "sum" adds exponentials, and needs a whole shape.
        """
        numbers = (real("shape", shape), real("scale", scale))
        return self._draw(from_gammas.Gamma, numbers, (method, real_dtype(dtype)), size, out)

    def gumbel(
        self, loc: Numbers = 0.0, scale: Numbers = 1.0, size: Size = None, *, out: Out = None
    ) -> Floats:
        """Draws from the Gumbel law of maxima, with mode `loc`: P(X <= x) = exp(-exp((loc - x) / scale))."""
        return self._draw(inverted.Gumbel, (real("loc", loc), real("scale", scale)), (), size, out)

    def laplace(
        self, loc: Numbers = 0.0, scale: Numbers = 1.0, size: Size = None, *, out: Out = None
    ) -> Floats:
        """Draws from the Laplace law, with density proportional to exp(-|x - loc| / scale)."""
        return self._draw(inverted.Laplace, (real("loc", loc), real("scale", scale)), (), size, out)

    def logistic(
        self, loc: Numbers = 0.0, scale: Numbers = 1.0, size: Size = None, *, out: Out = None
    ) -> Floats:
        """Draws from the logistic law: P(X <= x) = 1 / (1 + exp((loc - x) / scale))."""
        return self._draw(inverted.Logistic, (real("loc", loc), real("scale", scale)), (), size, out)

    def lognormal(
        self,
        mean: Numbers = 0.0,
        sigma: Numbers = 1.0,
        size: Size = None,
        *,
        method: str = "box-muller",
        out: Out = None,
    ) -> Floats:
        """Draws from the law whose logarithm is normal, with this `mean` and standard deviation `sigma`.

        `method` is any of the normal law's.
        """
        numbers = (real("mean", mean), real("sigma", sigma))
        return self._draw(inverted.Lognormal, numbers, (method,), size, out)

    def noncentral_chisquare(
        self, df: Numbers, nonc: Numbers, size: Size = None, *, out: Out = None
    ) -> Floats:
        """Draws from the noncentral chi-square law, with mean `df + nonc`."""
        numbers = (real("df", df), real("nonc", nonc))
        return self._draw(from_gammas.NoncentralChisquare, numbers, (), size, out)

    def noncentral_f(
        self, dfnum: Numbers, dfden: Numbers, nonc: Numbers, size: Size = None, *, out: Out = None
    ) -> Floats:
        """Draws from the F law with `dfnum` and `dfden` degrees of freedom, and noncentrality `nonc`."""
        numbers = (real("dfnum", dfnum), real("dfden", dfden), real("nonc", nonc))
        return self._draw(from_gammas.NoncentralF, numbers, (), size, out)

    def pareto(self, a: Numbers, size: Size = None, *, out: Out = None) -> Floats:
        """Draws from the Pareto II (Lomax) law, which starts at 0: P(X > x) = (1 + x)^-a."""
        return self._draw(inverted.Pareto, (real("a", a),), (), size, out)

    def power(self, a: Numbers, size: Size = None, *, out: Out = None) -> Floats:
        """Draws from the power law on [0, 1]: P(X <= x) = x^a."""
        return self._draw(inverted.Power, (real("a", a),), (), size, out)

    def rayleigh(self, scale: Numbers = 1.0, size: Size = None, *, out: Out = None) -> Floats:
        """Draws from the Rayleigh law, with mode `scale`."""
        return self._draw(inverted.Rayleigh, (real("scale", scale),), (), size, out)

    def standard_cauchy(self, size: Size = None, *, out: Out = None) -> Floats:
        """Draws from the Cauchy law with median 0 and quartiles -1 and 1."""
        return self._draw(inverted.StandardCauchy, (), (), size, out)

    def standard_gamma(
        self,
        shape: Numbers,
        size: Size = None,
        dtype: DTypeLike = np.float64,
        out: Out = None,
        *,
        method: str = "marsaglia-tsang",
    ) -> Floats:
        """Draws from the gamma law with scale 1.

        The method "sum" adds exponentials, and needs a whole shape.
        """
        numbers = (real("shape", shape),)
        return self._draw(from_gammas.StandardGamma, numbers, (method, real_dtype(dtype)), size, out)

    def standard_t(self, df: Numbers, size: Size = None, *, out: Out = None) -> Floats:
        """Draws from Student's t law with `df` degrees of freedom."""
        return self._draw(from_gammas.StandardT, (real("df", df),), (), size, out)

    def triangular(
        self, left: Numbers, mode: Numbers, right: Numbers, size: Size = None, *, out: Out = None
    ) -> Floats:
        """Draws from the triangular law from `left` to `right`, with its peak at `mode`."""
        numbers = (real("left", left), real("mode", mode), real("right", right))
        return self._draw(inverted.Triangular, numbers, (), size, out)

    def vonmises(self, mu: Numbers, kappa: Numbers, size: Size = None, *, out: Out = None) -> Floats:
        """Draws from the von Mises law on [-pi, pi], with mode `mu` and concentration `kappa`."""
        return self._draw(von_mises.Vonmises, (real("mu", mu), real("kappa", kappa)), (), size, out)

    def wald(self, mean: Numbers, scale: Numbers, size: Size = None, *, out: Out = None) -> Floats:
        """Draws from the Wald, or inverse Gaussian, law with variance `mean**3 / scale`."""
        return self._draw(wald.Wald, (real("mean", mean), real("scale", scale)), (), size, out)

    def weibull(self, a: Numbers, size: Size = None, *, out: Out = None) -> Floats:
        """Draws from the Weibull law with scale 1: P(X > x) = exp(-x^a)."""
        return self._draw(inverted.Weibull, (real("a", a),), (), size, out)
