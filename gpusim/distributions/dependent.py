"""Laws of arrays whose entries depend on each other: a Brownian path, and a copula."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusim.distributions.base import Distribution, numeric_sampler, wide_dtype
from gpusim.distributions.brownian_tables import brownian_sampler
from gpusim.distributions.functional import Inversion
from gpusim.distributions.inputs import read_data, read_number, read_table
from gpusim.distributions.scipy_laws import from_scipy
from gpusim.distributions.stacking import grouped
from gpusim.kernels.checks import require, require_option
from gpusim.kernels.draws.multivariate import LEAST_SINGLE_TOLERANCE
from gpusim.kernels.samplers import copula, vectors
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.covariance import factorize
from gpusim.runtime.hints import FloatArray, Number
from gpusim.runtime.sequential import run_once

TOLERANCE = 1e-8
LEAST_DF = 0.1
"""With fewer degrees of freedom, the chi-square would underflow in a share of the draws that matters."""
MOST_DF = 1e30
"""It stands for any more, which no float could tell from it."""


class Brownian(Distribution[FloatArray]):
    """Standard Brownian motion at increasing `times`, as an array. It is 0 at time 0.

    With `cov`, the covariance of a unit of time, a draw has a row for each time and a column for each
    component. `cov` may be singular.

    Each `method` gives the same law. "steps" adds one increment after another. "bridge" draws the last time
    and then fills the gaps, and "pca" starts with the path's principal components. Those two put most of the
    variance in the first draws, which is what `method="sobol"` needs.

    >>> path = gs.Brownian([0, 0.5, 1], method="bridge")
    >>> gs.Generator(1).draw(path, size=4).shape
    (4, 3)
    >>> square = gs.replicate(lambda rng: rng.draw(path)[-1] ** 2, 2**14, method="sobol", seed=1).mean()
    >>> round(square.value, 2)
    1.0
    """

    times: FloatArray
    cov: FloatArray | None
    method: str

    def __init__(self, times: Any, cov: Any = None, method: str = "steps") -> None:
        require_option("method", method, "steps", "bridge", "pca")
        times, factor = read_data("times", times), None
        require(times >= 0, "times must not be negative, but one is {}", times)
        earlier = np.r_[-1.0, times[:-1]]
        require(times > earlier, "times must be in increasing order, but {} follows {}", times, earlier)
        if cov is not None:
            cov, tolerance = _read_symmetric("cov", cov)
            factor, lengths = _factor("cov", "covariance", cov, tolerance)
            factor = factor[:, : lengths.max()].copy()
        self._freeze(brownian_sampler(times, factor, method), times=times, cov=cov, method=method)


class Copula(Distribution[NDArray[Any]]):
    """An array with the given `marginals`, joined by a Gaussian copula or, with `df`, by Student's.

    A marginal is any law with a `ppf`: one of gpusim's, a frozen one of SciPy's, or an object whose `ppf`
    method is plain scalar Python. The draws are int64 if those of every marginal are integers. The keys of
    a dict or a Series of marginals are matched with the columns of a DataFrame.

    `corr` is the correlation matrix of the normal or Student vector whose ranks the entries take, and may be
    singular. The entries' own correlations differ from it.

    >>> claims = gs.Copula([gs.Lognormal(), gs.Poisson(3)], [[1, 0.7], [0.7, 1]], df=4)
    >>> gs.Generator(1).draw(claims, size=1000).shape
    (1000, 2)
    """

    marginals: tuple[Distribution, ...]
    corr: FloatArray
    df: float | None

    def __init__(self, marginals: Iterable[Any], corr: Any, df: Number | None = None) -> None:
        if not isinstance(marginals, Iterable):
            raise TypeError(f"marginals must be a list of laws, not {marginals!r:.60}")
        if hasattr(marginals, "keys"):
            marginals, corr = _by_label(dict(marginals), corr)
        given = list(marginals)
        if not given:
            raise ValueError("marginals is empty: it needs a law at position 0")
        df = None if df is None else read_number("df", df)
        require(df is None or df >= LEAST_DF, "df must be at least {}, not {}", LEAST_DF, df)
        corr, normal = _read_correlation(corr, len(given))
        laws: dict[int, Distribution] = {}
        for j, each in enumerate(given):
            laws[id(each)] = laws.get(id(each)) or _as_law(f"marginals[{j}]", each)
        marginals = tuple(laws[id(each)] for each in given)
        dtype = wide_dtype(*(law._sampler for law in marginals))
        groups = grouped([_marginal(law._for_ppf) for law in marginals])
        sampler = copula.Copula(normal, df and min(df, MOST_DF), groups, dtype)
        self._freeze(sampler, marginals=marginals, corr=corr, df=df)


def _by_label(marginals: dict[Any, Any], corr: Any) -> tuple[list[Any], Any]:
    """A DataFrame's rows and columns take the order of the marginals, unless either side only counts."""
    names, labels = list(marginals), list(getattr(corr, "columns", ()))
    if labels and set(names) == set(labels):
        corr = (corr if set(corr.index) == set(labels) else corr.set_axis(labels)).loc[names, names]
    elif labels and list(range(len(names))) not in (names, labels):
        raise ValueError(f"the marginals are named {names!r:.80}, but corr's columns {labels!r:.80}")
    return list(marginals.values()), corr


def _read_symmetric(name: str, given: Any) -> tuple[np.ndarray, float]:
    """The matrix, and how far from exact its dtype allows it to be."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(f"{name} must be a square matrix, but its rows differ in length") from None
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(f"{name} must be a square matrix, but its shape is {array.shape}")
    matrix = read_table(name, array)
    tolerance = LEAST_SINGLE_TOLERANCE if array.dtype == np.float32 else TOLERANCE
    scales = np.sqrt(abs(matrix.diagonal()))
    is_symmetric = abs(matrix - matrix.T) <= tolerance * np.outer(scales, scales) + 1e-14 * abs(matrix).max()
    require(is_symmetric, name + " must be symmetric, but has {} opposite {}", matrix, matrix.T)
    return matrix, tolerance


def _factor(name: str, noun: str, matrix: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """A pivoted Cholesky factor, and the lengths of its rows."""
    # `factorize` forgives `tolerance` in absolute terms too. On this scale that hides no small component.
    n, power = len(matrix), 10 - math.frexp(abs(matrix).max())[1] // 2
    factor, lengths = np.zeros((n, n)), np.zeros(n, np.int64)
    if not run_once(factorize, np.ldexp(matrix, 2 * power), tolerance, factor, lengths, np.empty(n)):
        raise ValueError(
            f"{name} is not a {noun} matrix, since it is not positive semidefinite: "
            f"its least eigenvalue is {np.linalg.eigvalsh(matrix)[0]:.3g}"
        )
    return np.ldexp(factor, -power), lengths


def _read_correlation(given: Any, n: int) -> tuple[np.ndarray, vectors.MultivariateNormal]:
    corr, tolerance = _read_symmetric("corr", given)
    if len(corr) != n:
        raise ValueError(f"corr must be {n} by {n}, to match marginals, but its shape is {corr.shape}")
    refusal, diagonal = "corr is not a correlation matrix, since ", corr.diagonal()
    require(abs(diagonal - 1) <= tolerance, refusal + "its diagonal has {} and not 1", diagonal)
    require(abs(corr) <= 1 + tolerance, refusal + "{} lies outside [-1, 1]", corr)
    factor, lengths = _factor("corr", "correlation", corr, tolerance)
    # Within the tolerance a variance may differ from 1, which would bend the marginal.
    factor /= np.sqrt((factor * factor).cumsum(axis=1)[:, -1:])
    return corr, vectors.MultivariateNormal(np.zeros(n), factor, lengths)


def _as_law(name: str, given: Any) -> Distribution:
    law = given
    if any(kind.__module__.startswith("scipy.") for kind in type(given).__mro__):
        law = from_scipy(given)
    elif hasattr(given, "ppf") and not isinstance(given, Distribution | type):
        law = Inversion(given.ppf)
    elif not hasattr(given, "ppf"):
        hint = "; gs.Inversion makes one from a function" if callable(given) else ""
        raise TypeError(f"{name} must be a law with a ppf, not {given!r:.60}{hint}")
    numeric_sampler(name, law)
    if isinstance(law._for_ppf, str):
        raise ValueError(f"{name} needs a ppf, but {law._for_ppf}")
    return law


def _marginal(sampler: Any) -> copula.Marginal:
    names = ("point_with", "upper_quantile")
    own = [name for name in names if getattr(type(sampler), name) is not getattr(Sampler, name)]
    return copula.Marginal(sampler, [*own, "quantile"][0])
