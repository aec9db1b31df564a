"""Draws from the named discrete laws. All are int64."""

from __future__ import annotations

from typing import Any

from gpusim.distributions.discrete import read_counts
from gpusim.generator.arguments import real
from gpusim.generator.core import Stream
from gpusim.kernels.samplers.binomial import Bernoulli, Binomial
from gpusim.kernels.samplers.geometric import Geometric, Logseries, Zipf
from gpusim.kernels.samplers.hypergeometric import Hypergeometric
from gpusim.kernels.samplers.poisson import NegativeBinomial, Poisson


class DiscreteMethods(Stream):
    def bernoulli(self, p: Any, size: Any = None, *, out: Any = None) -> Any:
        """1 with probability `p`, else 0. By inversion: 1 when 1 - u < p."""
        return self._draw(Bernoulli, (real("p", p),), (), size, out)

    def binomial(self, n: Any, p: Any, size: Any = None, *, method: str = "auto", out: Any = None) -> Any:
        """The successes in `n` trials. `method="bernoulli"` sums `n` draws, each 1 when 1 - u < p."""
        return self._draw(Binomial, (read_counts("n", n), real("p", p)), (method,), size, out)

    def geometric(self, p: Any, size: Any = None, *, start: Any = 1, out: Any = None) -> Any:
        """Trials up to the first success, or with `start=0` the failures. It inverts: ln(1 - u)."""
        return self._draw(Geometric, (real("p", p), read_counts("start", start)), (), size, out)

    def hypergeometric(
        self, ngood: Any, nbad: Any, nsample: Any, size: Any = None, *, out: Any = None
    ) -> Any:
        """The good items among `nsample` drawn without replacement from `ngood + nbad`."""
        counts = read_counts("ngood", ngood), read_counts("nbad", nbad), read_counts("nsample", nsample)
        return self._draw(Hypergeometric, counts, (), size, out)

    def logseries(self, p: Any, size: Any = None, *, out: Any = None) -> Any:
        """Draws from 1 up, with P(k) in proportion to p^k / k."""
        return self._draw(Logseries, (real("p", p),), (), size, out)

    def negative_binomial(self, n: Any, p: Any, size: Any = None, *, out: Any = None) -> Any:
        """The failures before the `n`th success. `n` need not be whole."""
        return self._draw(NegativeBinomial, (real("n", n), real("p", p)), (), size, out)

    def poisson(self, lam: Any = 1.0, size: Any = None, *, method: str = "auto", out: Any = None) -> Any:
        """Counts with mean `lam`, up to 9.2e18. The two textbook methods take a mean of up to 700.

        `method="inversion"` sums the recursive cdf until it reaches u.
        `method="product"` multiplies uniforms u until they fall below e^-lam.
        """
        return self._draw(Poisson, (real("lam", lam),), (method,), size, out)

    def zipf(self, a: Any, size: Any = None, *, out: Any = None) -> Any:
        """Draws from 1 to the end of int64, with P(k) in proportion to k^-a. `a` is at least 1.016."""
        return self._draw(Zipf, (real("a", a),), (), size, out)
