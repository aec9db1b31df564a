"""Draws of vectors and of bytes. A vector's axis comes after those of `size`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpusim.distributions.inputs import read_counts, read_table
from gpusim.distributions.multivariate import (
    Dirichlet,
    MultivariateHypergeometric,
    normal_sampler,
    read_outcomes,
)
from gpusim.generator.arguments import destination, integer
from gpusim.generator.choice import ChoiceMethods
from gpusim.generator.results import CountVectors, FloatVectors
from gpusim.kernels.samplers.base import Prebuilt
from gpusim.kernels.samplers.basic import Integers
from gpusim.kernels.samplers.vectors import Multinomial
from gpusim.runtime.hints import Array, Number, Numbers, Out, Size, Whole


def _is_empty(vector: Any) -> bool:
    return len(vector) == 0 if isinstance(vector, list | tuple) else getattr(vector, "shape", None) == (0,)


def _empty_vectors(size: Size, dtype: str, out: Out) -> Any:
    target = destination((), size, dtype, out, row=(0,))
    return target if out is None else out


class MultivariateMethods(ChoiceMethods):
    def multivariate_normal(
        self,
        mean: Array,
        cov: Array,
        size: Size = None,
        check_valid: str = "warn",
        tol: Number = 1e-8,
        *,
        method: str = "svd",
        out: Out = None,
    ) -> FloatVectors:
        """Normal vectors with the given mean and covariance, which may be singular.

        `check_valid` says what to do if `cov` is not symmetric positive-semidefinite within `tol`.
        Each `method` of NumPy's means the same pivoted Cholesky factor, whose bits are portable.
        """
        return self._draw(Prebuilt, (), (normal_sampler(mean, cov, check_valid, tol, method),), size, out)

    def dirichlet(self, alpha: Array, size: Size = None, *, out: Out = None) -> FloatVectors:
        """Shares that sum to 1, with means in proportion to `alpha`."""
        if _is_empty(alpha):
            return _empty_vectors(size, "float64", out)
        return self._draw(Prebuilt, (), (Dirichlet(alpha)._sampler,), size, out)

    def multinomial(self, n: Numbers, pvals: Array, size: Size = None, *, out: Out = None) -> CountVectors:
        """How often each outcome occurs in `n` trials. The last outcome has the probability that is left.

        The outcomes run along the last axis of `pvals`, and its other axes broadcast with `n`.
        """
        table = read_table("pvals", pvals)
        laws = table.shape[:-1]
        row = np.arange(math.prod(laws)).reshape(laws) if laws else 0
        outcomes = read_outcomes(table.reshape(-1, table.shape[-1]) if laws else table)
        return self._draw(Multinomial, (read_counts("n", n), row), (outcomes,), size, out)

    def multivariate_hypergeometric(
        self, colors: Array, nsample: Number, size: Size = None, method: str = "marginals", *, out: Out = None
    ) -> CountVectors:
        """The items of each colour among `nsample` drawn without replacement. `colors` has the urn's counts.

        `method` is "marginals" or "count", as in NumPy, and both give the same draws.
        """
        # An urn with no colours takes the same arguments as one with no items.
        sampler = MultivariateHypergeometric([0] if _is_empty(colors) else colors, nsample, method)._sampler
        if _is_empty(colors):
            return _empty_vectors(size, "int64", out)
        return self._draw(Prebuilt, (), (sampler,), size, out)

    def bytes(self, length: Whole) -> bytes:
        """`length` random bytes, from 64-bit integers in little-endian order.

        The rest of the last integer is dropped.
        """
        length = integer("length", length, 2**63)
        words = np.empty(-(-length // 8), np.uint64)
        self._draw(Integers, (0, -1), ("uint64",), None, words)
        return words.astype("<u8", copy=False).view(np.uint8)[:length].tobytes()
