"""Draws from the named continuous laws."""

from typing import Any

from gpusim.kernels.draws.base import DrawsBase, parameters_broadcast, real_dtype
from gpusim.kernels.samplers import from_gammas, inverted, von_mises, wald


@parameters_broadcast
class ContinuousDraws(DrawsBase):
    def beta(self, a: float, b: float, size: Any = None, *, method: str = "gammas") -> Any:
        return self._sample(from_gammas.Beta(float(a), float(b), method), size)

    def chisquare(self, df: float, size: Any = None) -> Any:
        return self._sample(from_gammas.Chisquare(float(df)), size)

    def erlang(
        self, k: float, scale: float = 1.0, size: Any = None, *, method: str = "marsaglia-tsang"
    ) -> Any:
        return self._sample(from_gammas.Erlang(float(k), float(scale), method), size)

    def f(self, dfnum: float, dfden: float, size: Any = None) -> Any:
        return self._sample(from_gammas.F(float(dfnum), float(dfden)), size)

    def gamma(
        self,
        shape: float,
        scale: float = 1.0,
        size: Any = None,
        *,
        dtype: Any = float,
        method: str = "marsaglia-tsang",
    ) -> Any:
        return self._sample(from_gammas.Gamma(float(shape), float(scale), method, real_dtype(dtype)), size)

    def gumbel(self, loc: float = 0.0, scale: float = 1.0, size: Any = None) -> Any:
        return self._sample(inverted.Gumbel(float(loc), float(scale)), size)

    def laplace(self, loc: float = 0.0, scale: float = 1.0, size: Any = None) -> Any:
        return self._sample(inverted.Laplace(float(loc), float(scale)), size)

    def logistic(self, loc: float = 0.0, scale: float = 1.0, size: Any = None) -> Any:
        return self._sample(inverted.Logistic(float(loc), float(scale)), size)

    def lognormal(
        self, mean: float = 0.0, sigma: float = 1.0, size: Any = None, *, method: str = "box-muller"
    ) -> Any:
        return self._sample(inverted.Lognormal(float(mean), float(sigma), method), size)

    def noncentral_chisquare(self, df: float, nonc: float, size: Any = None) -> Any:
        return self._sample(from_gammas.NoncentralChisquare(float(df), float(nonc)), size)

    def noncentral_f(self, dfnum: float, dfden: float, nonc: float, size: Any = None) -> Any:
        return self._sample(from_gammas.NoncentralF(float(dfnum), float(dfden), float(nonc)), size)

    def pareto(self, a: float, size: Any = None) -> Any:
        return self._sample(inverted.Pareto(float(a)), size)

    def power(self, a: float, size: Any = None) -> Any:
        return self._sample(inverted.Power(float(a)), size)

    def rayleigh(self, scale: float = 1.0, size: Any = None) -> Any:
        return self._sample(inverted.Rayleigh(float(scale)), size)

    def standard_cauchy(self, size: Any = None) -> Any:
        return self._sample(inverted.StandardCauchy(), size)

    def standard_gamma(
        self, shape: float, size: Any = None, dtype: Any = float, *, method: str = "marsaglia-tsang"
    ) -> Any:
        return self._sample(from_gammas.StandardGamma(float(shape), method, real_dtype(dtype)), size)

    def standard_t(self, df: float, size: Any = None) -> Any:
        return self._sample(from_gammas.StandardT(float(df)), size)

    def triangular(self, left: float, mode: float, right: float, size: Any = None) -> Any:
        return self._sample(inverted.Triangular(float(left), float(mode), float(right)), size)

    def vonmises(self, mu: float, kappa: float, size: Any = None) -> Any:
        return self._sample(von_mises.Vonmises(float(mu), float(kappa)), size)

    def wald(self, mean: float, scale: float, size: Any = None) -> Any:
        return self._sample(wald.Wald(float(mean), float(scale)), size)

    def weibull(self, a: float, size: Any = None) -> Any:
        return self._sample(inverted.Weibull(float(a)), size)
