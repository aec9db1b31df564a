"""Draws from the named discrete laws. The functions also stand in for the laws' classes inside a model."""

from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.draws.base import DrawsBase, parameters_broadcast
from gpusim.kernels.intrinsics import as_number
from gpusim.kernels.primitives import floor
from gpusim.kernels.python.numbers import to_integer
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.binomial import Bernoulli, Binomial
from gpusim.kernels.samplers.geometric import Geometric, Logseries, Zipf
from gpusim.kernels.samplers.hypergeometric import Hypergeometric
from gpusim.kernels.samplers.poisson import NegativeBinomial, Poisson
from gpusim.kernels.samplers.selection import integer_sampler


def as_whole(name: str, value: Any) -> int:
    """An integer, which may be written as a float."""
    if isinstance(as_number(value), float):
        require(floor(value) == value, name + " must be a whole number, not {}", value)
    return to_integer(value)


def bernoulli(p: float) -> Sampler:
    return Bernoulli(float(p))


def binomial(n: int, p: float, method: str = "auto") -> Sampler:
    return Binomial(as_whole("n", n), float(p), method)


def geometric(p: float, start: int = 1) -> Sampler:
    return Geometric(float(p), as_whole("start", start))


def hypergeometric(ngood: int, nbad: int, nsample: int) -> Sampler:
    return Hypergeometric(as_whole("ngood", ngood), as_whole("nbad", nbad), as_whole("nsample", nsample))


def integers(low: int, high: int | None = None, *, endpoint: bool = False, method: str = "auto") -> Sampler:
    low, high = (0, as_whole("high", low)) if high is None else (as_whole("low", low), as_whole("high", high))
    require((low < high) | (bool(endpoint) & (low == high)), "no integer lies between {} and {}", low, high)
    return integer_sampler(method)(low, high - (not endpoint))


def logseries(p: float) -> Sampler:
    return Logseries(float(p))


def negative_binomial(n: float, p: float) -> Sampler:
    return NegativeBinomial(float(n), float(p))


def poisson(lam: float = 1.0, method: str = "auto") -> Sampler:
    return Poisson(float(lam), method)


def zipf(a: float) -> Sampler:
    return Zipf(float(a))


@parameters_broadcast
class DiscreteDraws(DrawsBase):
    def bernoulli(self, p: float, size: Any = None) -> Any:
        return self._sample(bernoulli(p), size)

    def binomial(self, n: int, p: float, size: Any = None, *, method: str = "auto") -> Any:
        return self._sample(binomial(n, p, method), size)

    def geometric(self, p: float, size: Any = None, *, start: int = 1) -> Any:
        return self._sample(geometric(p, start), size)

    def hypergeometric(self, ngood: int, nbad: int, nsample: int, size: Any = None) -> Any:
        return self._sample(hypergeometric(ngood, nbad, nsample), size)

    def logseries(self, p: float, size: Any = None) -> Any:
        return self._sample(logseries(p), size)

    def negative_binomial(self, n: float, p: float, size: Any = None) -> Any:
        return self._sample(negative_binomial(n, p), size)

    def poisson(self, lam: float = 1.0, size: Any = None, *, method: str = "auto") -> Any:
        return self._sample(poisson(lam, method), size)

    def zipf(self, a: float, size: Any = None) -> Any:
        return self._sample(zipf(a), size)
