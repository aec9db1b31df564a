# mypy: disable-error-code="empty-body"
"""Draws from SciPy's `multivariate_normal`, `dirichlet` and `multinomial`."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.intrinsics import Record, refuse
from gpusim.kernels.numpy.shaping import squeeze
from gpusim.kernels.primitives import select
from gpusim.kernels.python.arrays import full, scratch, tabulate
from gpusim.kernels.scipy.arguments import is_real, reals
from gpusim.kernels.scipy.frozen import is_seeded, stream_for

NAMES = ("multivariate_normal", "dirichlet", "multinomial")


def require_plain(owner: Any) -> None:
    """Refuse a subclass of a host's law. `compiler/frontend/scipy_objects.py` compiles this."""


class Vectors(Record):
    noun = "a law from scipy.stats"
    interchangeable = True

    def __init__(self, has_own_state: bool, *parameters: Any) -> None:
        self._has_own_state, self._parameters = has_own_state, tuple([reals(each) for each in parameters])

    def _stream(self, random_state: Any) -> Any:
        return stream_for(random_state, self._has_own_state)


class MultivariateNormal(Vectors):
    def rvs(self, size: Any = 1, random_state: Any = None) -> Any:
        mean, cov = self._parameters
        if is_real(cov) or cov.ndim == 1:
            variances = full(len(mean), float(cov)) if is_real(cov) else cov
            n = len(variances)
            cov = tabulate(lambda i: tabulate(lambda j: select(i == j, variances.at(i), 0.0), n), n)
        return squeeze(self._stream(random_state).multivariate_normal(mean, cov, size))


class Dirichlet(Vectors):
    def rvs(self, size: Any = 1, random_state: Any = None) -> Any:
        return self._stream(random_state).dirichlet(*self._parameters, size)


class Multinomial(Vectors):
    def rvs(self, size: Any = 1, random_state: Any = None) -> Any:
        return self._stream(random_state).multinomial(*self._parameters, size)


def _has_own_state(owner: Any) -> bool:
    require_plain(owner)
    return is_seeded(owner)


def _require_no_seed(owner: Any, seed: Any) -> None:
    require_plain(owner)
    if seed is not None:
        refuse("a law inside a model takes no seed; it draws from the item's stream")


def _mean_and_cov(mean: Any, cov: Any) -> tuple[Any, Any]:
    if mean is None:
        return scratch(1 if is_real(cov) else len(cov)), cov
    return full(1, float(mean)) if is_real(mean) else mean, cov


def multivariate_normal(
    self: Any, mean: Any = None, cov: Any = 1, allow_singular: bool = False, seed: Any = None
) -> Vectors:
    _require_no_seed(self, seed)
    return MultivariateNormal(False, *_mean_and_cov(mean, cov))


def dirichlet(self: Any, alpha: Any, seed: Any = None) -> Vectors:
    _require_no_seed(self, seed)
    return Dirichlet(False, alpha)


def multinomial(self: Any, n: Any, p: Any, seed: Any = None) -> Vectors:
    _require_no_seed(self, seed)
    return Multinomial(False, n, p)


def multivariate_normal_rvs(
    self: Any, mean: Any = None, cov: Any = 1, size: Any = 1, random_state: Any = None
) -> Any:
    return MultivariateNormal(_has_own_state(self), *_mean_and_cov(mean, cov)).rvs(size, random_state)


def dirichlet_rvs(self: Any, alpha: Any, size: Any = 1, random_state: Any = None) -> Any:
    return Dirichlet(_has_own_state(self), alpha).rvs(size, random_state)


def multinomial_rvs(self: Any, n: Any, p: Any, size: Any = None, random_state: Any = None) -> Any:
    return Multinomial(_has_own_state(self), n, p).rvs(size, random_state)


def frozen_rvs(kind: Any, *attributes: str) -> Callable[..., Any]:
    """Stands in for the `rvs` of a host's frozen law, which keeps its parameters under these names."""

    def rvs(self: Any, size: Any = 1, random_state: Any = None) -> Any:
        return kind(_has_own_state(self), *[getattr(self, name) for name in attributes]).rvs(
            size, random_state
        )

    return rvs
