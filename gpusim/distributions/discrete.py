"""The named discrete laws. Each can also be made inside a model, from numbers that change."""

from __future__ import annotations

import numpy as np

from gpusim.compiler.frontend.stand_ins import Entry
from gpusim.distributions.base import Distribution
from gpusim.distributions.inputs import read_count, read_number
from gpusim.kernels.checks import require
from gpusim.kernels.draws import discrete as in_model
from gpusim.kernels.samplers import binomial, geometric, hypergeometric, poisson
from gpusim.kernels.samplers.selection import integer_sampler
from gpusim.runtime.hints import Number

__all__ = [
    "Bernoulli",
    "Binomial",
    "Geometric",
    "Hypergeometric",
    "Integers",
    "Logseries",
    "NegativeBinomial",
    "Poisson",
    "Zipf",
]


class Bernoulli(Distribution[np.int64]):
    """1 with probability `p`, else 0. By inversion: 1 when 1 - u < p."""

    p: float

    _device_form = Entry(in_model.bernoulli)

    def __init__(self, p: Number) -> None:
        self._freeze(binomial.Bernoulli(read_number("p", p)), p=p)


class Binomial(Distribution[np.int64]):
    """The successes in `n` trials. `method="bernoulli"` sums `n` Bernoulli draws, each 1 when 1 - u < p."""

    n: int
    p: float
    method: str

    _device_form = Entry(in_model.binomial)

    def __init__(self, n: Number, p: Number, method: str = "auto") -> None:
        sampler = binomial.Binomial(read_count("n", n), read_number("p", p), method)
        self._freeze(sampler, n=n, p=p, method=method)


class Geometric(Distribution[np.int64]):
    """`start` plus the failures before the first success, where a trial succeeds with probability `p`.

    It is sampled by inversion, from ln(1 - u).
    """

    p: float
    start: int

    _device_form = Entry(in_model.geometric)

    def __init__(self, p: Number, start: Number = 1) -> None:
        self._freeze(geometric.Geometric(read_number("p", p), read_count("start", start)), p=p, start=start)


class Hypergeometric(Distribution[np.int64]):
    """The good items among `nsample` drawn without replacement from `ngood + nbad`."""

    ngood: int
    nbad: int
    nsample: int

    _device_form = Entry(in_model.hypergeometric)

    def __init__(self, ngood: Number, nbad: Number, nsample: Number) -> None:
        given = {"ngood": ngood, "nbad": nbad, "nsample": nsample}
        self._freeze(hypergeometric.Hypergeometric(*(read_count(*pair) for pair in given.items())), **given)


class Integers(Distribution[np.int64]):
    """Equally likely integers in [low, high), or in [0, low) without `high`. `endpoint` includes the top.

    `method="inversion"` takes the ceil(n u)th of the n values, for n up to 2^32.
    """

    low: int
    high: int
    endpoint: bool
    method: str

    _device_form = Entry(in_model.integers)

    def __init__(
        self, low: Number, high: Number | None = None, *, endpoint: bool = False, method: str = "auto"
    ) -> None:
        low, high = (0, low) if high is None else (low, high)
        first, last = read_count("low", low), read_count("high", high) - (not endpoint)
        require(first <= last, "no integer lies between low = {} and high = {}", low, high)
        sampler = integer_sampler(method)(first, last)
        self._freeze(sampler, low=low, high=high, endpoint=endpoint, method=method)


class Logseries(Distribution[np.int64]):
    """The logarithmic series law: P(k) is proportional to p^k / k, for k from 1."""

    p: float

    _device_form = Entry(in_model.logseries)

    def __init__(self, p: Number) -> None:
        self._freeze(geometric.Logseries(read_number("p", p)), p=p)


class NegativeBinomial(Distribution[np.int64]):
    """The failures before the `n`th success, each with probability `p`. `n` need not be whole."""

    n: float
    p: float

    _device_form = Entry(in_model.negative_binomial)

    def __init__(self, n: Number, p: Number) -> None:
        self._freeze(poisson.NegativeBinomial(read_number("n", n), read_number("p", p)), n=n, p=p)


class Poisson(Distribution[np.int64]):
    """Counts with mean `lam`, up to 9.2e18. The two textbook methods take a mean of up to 700.

    `method="inversion"` sums the recursive cdf until it reaches u.
    `method="product"` multiplies uniforms u until they fall below e^-lam.
    """

    lam: float
    method: str

    _device_form = Entry(in_model.poisson)

    def __init__(self, lam: Number = 1.0, method: str = "auto") -> None:
        self._freeze(poisson.Poisson(read_number("lam", lam), method), lam=lam, method=method)


class Zipf(Distribution[np.int64]):
    """The zeta law: P(k) is proportional to k^-a, for k from 1 to the end of int64."""

    a: float

    _device_form = Entry(in_model.zipf)

    def __init__(self, a: Number) -> None:
        self._freeze(geometric.Zipf(read_number("a", a)), a=a)
