"""Draws of vectors and of bytes. A vector's axis comes after those of `size`."""

from __future__ import annotations

import io
import math
import sys
from typing import Any

import numpy as np

from gpusim.distributions.inputs import read_counts, read_table
from gpusim.distributions.multivariate import (
    Dirichlet,
    MultivariateHypergeometric,
    normal_sampler,
    read_outcomes,
)
from gpusim.generator.arguments import integer
from gpusim.generator.choice import ChoiceMethods
from gpusim.kernels.samplers.base import Prebuilt
from gpusim.kernels.samplers.basic import Integers
from gpusim.kernels.samplers.vectors import Multinomial


class MultivariateMethods(ChoiceMethods):
    def multivariate_normal(
        self,
        mean: Any,
        cov: Any,
        size: Any = None,
        check_valid: str = "warn",
        tol: float = 1e-8,
        *,
        method: str = "svd",
        out: Any = None,
    ) -> Any:
        """Normal vectors with the given mean and covariance, which may be singular.

        `check_valid` says what to do if `cov` is not symmetric positive-semidefinite within `tol`.
        Each `method` of NumPy's means the same pivoted Cholesky factor, whose bits are portable.
        """
        return self._draw(Prebuilt, (), (normal_sampler(mean, cov, check_valid, tol, method),), size, out)

    def dirichlet(self, alpha: Any, size: Any = None, *, out: Any = None) -> Any:
        """Shares that sum to 1, with means in proportion to `alpha`."""
        return self._draw(Prebuilt, (), (Dirichlet(alpha)._sampler,), size, out)

    def multinomial(self, n: Any, pvals: Any, size: Any = None, *, out: Any = None) -> Any:
        """How often each outcome occurs in `n` trials. The last outcome has the probability that is left.

        The outcomes run along the last axis of `pvals`, and its other axes broadcast with `n`.
        """
        table = read_table("pvals", pvals)
        laws = table.shape[:-1]
        row = np.arange(math.prod(laws)).reshape(laws) if laws else 0
        outcomes = read_outcomes(table.reshape(-1, table.shape[-1]) if laws else table)
        return self._draw(Multinomial, (read_counts("n", n), row), (outcomes,), size, out)

    def multivariate_hypergeometric(
        self, colors: Any, nsample: int, size: Any = None, method: str = "marginals", *, out: Any = None
    ) -> Any:
        """The items of each colour among `nsample` drawn without replacement. `colors` has the urn's counts.

        `method` is "marginals" or "count", as in NumPy, and both give the same draws.
        """
        sampler = MultivariateHypergeometric(colors, nsample, method)._sampler
        return self._draw(Prebuilt, (), (sampler,), size, out)

    def bytes(self, length: int) -> bytes:
        """`length` random bytes, from 64-bit integers in little-endian order.

        The rest of the last integer is dropped.
        """
        length = integer("length", length, 2**63)
        # A BytesIO hands its buffer over without a copy.
        result = io.BytesIO()
        result.seek(8 * (length // 8) + 7)
        result.write(b"\0")
        with result.getbuffer() as view:
            words = np.frombuffer(view, np.uint64, -(-length // 8))
            self._draw(Integers, (0, -1), ("uint64",), None, words)
            if sys.byteorder == "big":
                words.byteswap(inplace=True)
            del words
        result.truncate(length)
        return result.getvalue()
