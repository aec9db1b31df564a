"""Draws from the named discrete laws. Arrays are int64, and a single draw is an int."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.distributions.inputs import read_counts
from gpusim.generator.arguments import real
from gpusim.generator.core import Stream
from gpusim.generator.results import Counts
from gpusim.kernels.samplers.binomial import Bernoulli, Binomial
from gpusim.kernels.samplers.geometric import Geometric, Logseries, Zipf
from gpusim.kernels.samplers.hypergeometric import Hypergeometric
from gpusim.kernels.samplers.poisson import NegativeBinomial, Poisson
from gpusim.runtime.hints import Numbers, Out, Size


class DiscreteMethods(Stream):
    def _counts(
        self, law: Any, numbers: tuple[Any, ...], options: tuple[Any, ...], size: Any, out: Any
    ) -> Any:
        draws = self._draw(law, numbers, options, size, out)
        return int(draws) if type(draws) is np.int64 else draws

    def bernoulli(self, p: Numbers, size: Size = None, *, out: Out = None) -> Counts:
        """1 with probability `p`, else 0. By inversion: 1 when 1 - u < p."""
        return self._counts(Bernoulli, (real("p", p),), (), size, out)

    def binomial(
        self, n: Numbers, p: Numbers, size: Size = None, *, method: str = "auto", out: Out = None
    ) -> Counts:
        """The successes in `n` trials. `method="bernoulli"` sums `n` draws, each 1 when 1 - u < p."""
        return self._counts(Binomial, (read_counts("n", n), real("p", p)), (method,), size, out)

    def geometric(self, p: Numbers, size: Size = None, *, start: Numbers = 1, out: Out = None) -> Counts:
        """Trials up to the first success, each with probability `p`, or with `start=0` the failures.

        It is sampled by inversion, from ln(1 - u).
        """
        return self._counts(Geometric, (real("p", p), read_counts("start", start)), (), size, out)

    def hypergeometric(
        self, ngood: Numbers, nbad: Numbers, nsample: Numbers, size: Size = None, *, out: Out = None
    ) -> Counts:
        """The good items among `nsample` drawn without replacement from `ngood + nbad`."""
        counts = read_counts("ngood", ngood), read_counts("nbad", nbad), read_counts("nsample", nsample)
        return self._counts(Hypergeometric, counts, (), size, out)

    def logseries(self, p: Numbers, size: Size = None, *, out: Out = None) -> Counts:
        """Draws from 1 up, with P(k) in proportion to p^k / k."""
        return self._counts(Logseries, (real("p", p),), (), size, out)

    def negative_binomial(self, n: Numbers, p: Numbers, size: Size = None, *, out: Out = None) -> Counts:
        """The failures before the `n`th success, each with probability `p`. `n` need not be whole."""
        return self._counts(NegativeBinomial, (real("n", n), real("p", p)), (), size, out)

    def poisson(
        self, lam: Numbers = 1.0, size: Size = None, *, method: str = "auto", out: Out = None
    ) -> Counts:
        """Counts with mean `lam`, up to 9.2e18. The two textbook methods take a mean of up to 700.

        `method="inversion"` sums the recursive cdf until it reaches u.
        `method="product"` multiplies uniforms u until they fall below e^-lam.
        """
        return self._counts(Poisson, (real("lam", lam),), (method,), size, out)

    def zipf(self, a: Numbers, size: Size = None, *, out: Out = None) -> Counts:
        """Draws from 1 to the end of int64, with P(k) in proportion to k^-a. `a` is at least 1.016."""
        return self._counts(Zipf, (real("a", a),), (), size, out)
