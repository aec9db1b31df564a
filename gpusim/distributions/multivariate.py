"""The named laws of vectors. A draw adds a last axis on the host, and is a scratch array in a model."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from gpusim.compiler.frontend.stand_ins import Entry
from gpusim.distributions.base import Distribution
from gpusim.distributions.inputs import read_count, read_counts, read_data, read_number, read_only, read_table
from gpusim.kernels.checks import require_option
from gpusim.kernels.draws import multivariate as in_model
from gpusim.kernels.samplers import vectors
from gpusim.kernels.samplers.covariance import NO_CHOLESKY, NOT_A_COVARIANCE, factorize, require_options
from gpusim.runtime.hints import FloatArray, FloatVector, IntArray, IntVector, Number
from gpusim.runtime.sequential import run_once

__all__ = ["Dirichlet", "Multinomial", "MultivariateHypergeometric", "MultivariateNormal"]


def read_outcomes(pvals: np.ndarray) -> vectors.Outcomes:
    """The checked probabilities of a multinomial law, from a vector or from rows."""
    with np.errstate(all="ignore"):
        return vectors.Outcomes(pvals, pvals.cumsum(-1)[..., -2] if pvals.shape[-1] > 1 else 0.0)


def normal_sampler(
    mean: Any, cov: Any, check_valid: str, tol: Number, method: str
) -> vectors.MultivariateNormal:
    """Factors `cov`. A warning points at the caller's caller."""
    require_options(check_valid, method)
    mean, cov = read_data("mean", mean), read_table("cov", cov)
    n = len(mean)
    if cov.shape != (n, n):
        raise ValueError(f"cov must be {n} by {n}, to match mean, but its shape is {cov.shape}")
    factor, lengths = np.zeros((n, n)), np.zeros(n, np.int64)
    if not run_once(factorize, cov, read_number("tol", tol), factor, lengths, np.empty(n)):
        if method == "cholesky":
            raise np.linalg.LinAlgError(NO_CHOLESKY)
        if check_valid == "raise":
            raise ValueError(NOT_A_COVARIANCE)
        if check_valid == "warn":
            warnings.warn(NOT_A_COVARIANCE, RuntimeWarning, stacklevel=3)
    return vectors.MultivariateNormal(mean, factor, lengths)


class MultivariateNormal(Distribution[FloatVector]):
    """Normal vectors with the given mean and covariance, which may be singular.

    It factors `cov` once, so a model should capture it or take it as a parameter where `cov` is fixed.
    `check_valid`, `tol` and `method` are those of `Generator.multivariate_normal`.
    """

    mean: FloatArray
    cov: FloatArray
    check_valid: str
    tol: float
    method: str

    _device_form = Entry(in_model.multivariate_normal)

    def __init__(
        self, mean: Any, cov: Any, check_valid: str = "warn", tol: Number = 1e-8, *, method: str = "svd"
    ) -> None:
        sampler = normal_sampler(mean, cov, check_valid, tol, method)
        self._freeze(sampler, mean=sampler.mean, cov=read_table("cov", cov))
        vars(self).update(check_valid=check_valid, tol=tol, method=method)


class Dirichlet(Distribution[FloatVector]):
    """Shares that sum to 1, with means in proportion to `alpha`. A zero in `alpha` gives a zero share."""

    alpha: FloatArray

    _device_form = Entry(in_model.dirichlet)

    def __init__(self, alpha: Any) -> None:
        alpha = read_data("alpha", alpha)
        self._freeze(vectors.Dirichlet(alpha), alpha=alpha)


class Multinomial(Distribution[IntVector]):
    """How often each outcome occurs in `n` trials, given the probabilities `pvals`.

    The last outcome has the probability that is left.
    """

    n: int
    pvals: FloatArray

    _device_form = Entry(in_model.multinomial)

    def __init__(self, n: Number, pvals: Any) -> None:
        pvals = read_data("pvals", pvals)
        self._freeze(vectors.Multinomial(read_count("n", n), 0, read_outcomes(pvals)), n=n, pvals=pvals)


class MultivariateHypergeometric(Distribution[IntVector]):
    """The items of each colour among `nsample` drawn without replacement. `colors` has the urn's counts.

    `method` is "marginals" or "count", as in NumPy, and both give the same draws.
    """

    colors: IntArray
    nsample: int
    method: str

    _device_form = Entry(in_model.multivariate_hypergeometric)

    def __init__(self, colors: Any, nsample: Number, method: str = "marginals") -> None:
        require_option("method", method, *vectors.URN_METHODS)
        read_data("colors", colors)
        colors = read_only(np.array(read_counts("colors", colors)))
        sampler = vectors.MultivariateHypergeometric(colors, read_count("nsample", nsample))
        self._freeze(sampler, colors=colors, nsample=nsample)
        vars(self).update(method=method)
