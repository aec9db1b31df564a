"""Draws of vectors, choices and permutations. The functions also stand in for the laws' classes."""

import math
from typing import Any

from gpusim.kernels.checks import require, require_option
from gpusim.kernels.declarations import holds_numbers, holds_rows
from gpusim.kernels.draws import distinct
from gpusim.kernels.draws.base import DrawsBase, shape_of
from gpusim.kernels.draws.discrete import as_whole
from gpusim.kernels.intrinsics import constant, refuse
from gpusim.kernels.precision import has_single_draws
from gpusim.kernels.python.arrays import Array, array_of, empty, from_values, scratch, tabulate
from gpusim.kernels.python.folds import product
from gpusim.kernels.python.functions import count, whole
from gpusim.kernels.python.lists import Stored, changing_list
from gpusim.kernels.python.sequences import item_at
from gpusim.kernels.samplers import selection, vectors
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.basic import Integers
from gpusim.kernels.samplers.covariance import NOT_A_COVARIANCE, factorize, require_options

LEAST_SINGLE_TOLERANCE = 1e-4
"""For a covariance whose entries were computed in float32."""


def _array(name: str, values: Any, ndim: int = 1) -> Array:
    array = array_of(values)
    if not isinstance(array, Array) or array.ndim != ndim:
        refuse("{} must be a {}, not {}", name, "vector" if ndim == 1 else "matrix", values)
    require(len(array) > 0, name + " is empty")
    return array


def _along(x: Any, axis: int) -> Array:
    """A view whose first axis is the given one."""
    if not isinstance(x, Array):
        refuse("an array is needed here, not {}", x)
    if constant(axis, "an axis") in (0, -x.ndim):
        return x
    if constant(axis, "an axis") not in (-1, x.ndim - 1):
        refuse("inside a model, axis must be the first or the last")
    return x.T


def multivariate_normal(
    mean: Any, cov: Any, check_valid: str = "warn", tol: float = 1e-8, *, method: str = "svd"
) -> Sampler:
    """A model cannot warn, so "warn" faults as "raise" does."""
    require_options(check_valid, method)
    mean, cov = _array("mean", mean), _array("cov", cov, 2)
    n = len(mean)
    require((len(cov) == n) & (cov.shape[1] == n), "cov must be {} by {}, to match mean", n, n)
    vectors.require_each(mean, lambda x: abs(x) < math.inf, "mean must be finite, not {}")
    vectors.require_each(cov, lambda x: abs(x) < math.inf, "cov must be finite, not {}")
    factor, lengths = empty((n, n)), scratch(n, int)
    tol = max(tol, LEAST_SINGLE_TOLERANCE) if has_single_draws() else tol
    is_valid = factorize(cov, float(tol), factor, lengths, empty(n))
    require(is_valid | (check_valid == "ignore" and method != "cholesky"), NOT_A_COVARIANCE)
    return vectors.MultivariateNormal(mean, factor, lengths)


def dirichlet(alpha: Any) -> Sampler:
    return vectors.Dirichlet(_array("alpha", alpha))


def multinomial(n: int, pvals: Any) -> Sampler:
    pvals = _array("pvals", pvals)
    return vectors.Multinomial(as_whole("n", n), 0, vectors.Outcomes(pvals, pvals[:-1].sum()))


def multivariate_hypergeometric(colors: Any, nsample: int, method: str = "marginals") -> Sampler:
    require_option("method", method, *vectors.URN_METHODS)
    colors = _array("colors", colors)
    whole(colors.first())
    return vectors.MultivariateHypergeometric(colors, as_whole("nsample", nsample))


def _position(population: int, p: Any) -> Sampler:
    require(population > 0, "there is nothing to choose from")
    if p is None:
        return Integers(0, population - 1)
    p = _array("p", p)
    require(len(p) == population, "p has {} entries, but there are {} choices", len(p), population)
    vectors.require_each(p, lambda weight: weight >= 0, "p must not be negative or NaN, but one is {}")
    totals = p.cumsum()
    selection.require_unit_sum(
        totals[-1], "float32" if has_single_draws() and p.dtype == "float64" else p.dtype
    )
    return selection.WeightedPosition(totals)


class MultivariateDraws(DrawsBase):
    def multivariate_normal(
        self,
        mean: Any,
        cov: Any,
        size: Any = None,
        check_valid: str = "warn",
        tol: float = 1e-8,
        *,
        method: str = "svd",
    ) -> Any:
        return self._sample(multivariate_normal(mean, cov, check_valid, tol, method=method), size)

    def dirichlet(self, alpha: Any, size: Any = None) -> Any:
        return self._sample(dirichlet(alpha), size)

    def multinomial(self, n: int, pvals: Any, size: Any = None) -> Any:
        return self._sample(multinomial(n, pvals), size)

    def multivariate_hypergeometric(
        self, colors: Any, nsample: int, size: Any = None, method: str = "marginals"
    ) -> Any:
        return self._sample(multivariate_hypergeometric(colors, nsample, method), size)

    def choice(
        self,
        a: Any,
        size: Any = None,
        replace: bool = True,
        p: Any = None,
        axis: int = 0,
        shuffle: bool = True,
    ) -> Any:
        if isinstance(a, (int, float)):
            return self._positions(whole(a), size, replace, p, shuffle)
        if isinstance(a, Stored) and size is None and not holds_rows(a):
            return a.at(self._sample(_position(len(a), p), None))
        if not holds_numbers(a):
            if size is not None:
                refuse("an array holds only numbers; choose one at a time, in a comprehension")
            return item_at(a, self._sample(_position(len(a), p), None))
        items = _along(array_of(a), axis)
        if items.ndim > 1 and constant(axis, "an axis") != 0:
            refuse("inside a model, rng.choice() picks along axis 0")

        def pick(positions: Any) -> Any:
            if isinstance(positions, Array):
                return tabulate(lambda i: pick(positions.at(i)), len(positions))
            return items.at(positions) if items.ndim == 1 else items.at(positions).copy()

        return pick(self._positions(len(items), size, replace, p, shuffle))

    def _positions(self, population: int, size: Any, replace: bool, p: Any, shuffles: bool) -> Any:
        if size is None:
            return self._sample(_position(population, p), None)
        shape = shape_of(size)
        if (wanted := product(shape)) == 0:
            return empty(shape, int)
        sampler: Any = _position(population, p)
        if replace:
            return self._sample(sampler, size)
        if p is None:
            picks = distinct.distinct_positions(self, population, wanted, shuffles)
        else:
            picks = distinct.weighted_positions(self, array_of(p), sampler.totals, wanted)
        return picks if len(shape) == 1 else picks.reshape(shape)

    def shuffle(self, x: Any, axis: int = 0, *, method: str = "auto") -> None:
        if isinstance(x, Array) and not hasattr(x, "is_spread"):
            selection.shuffle(self._source, _along(x, axis), method)
        elif axis != 0:
            refuse("only an array can be shuffled along an axis other than 0")
        else:
            selection.shuffle(self._source, x if hasattr(x, "popleft") else changing_list(x), method)

    def permutation(self, x: Any, axis: int = 0, *, method: str = "auto") -> Any:
        result = tabulate(lambda i: i, count(x)) if isinstance(x, (int, float)) else from_values(x)
        self.shuffle(result, axis, method=method)
        return result

    def permuted(self, x: Any, *, axis: int | None = None) -> Array:
        result = from_values(x)
        if axis is None:
            self.shuffle(result.reshape(-1))
        elif result.ndim > 2:
            refuse("inside a model, rng.permuted() takes an axis only for a vector or a matrix")
        elif result.ndim == 1:
            self.shuffle(result, axis)
        else:
            for line in _along(result, axis).T:  # type: ignore[attr-defined]
                self.shuffle(line)
        return result
