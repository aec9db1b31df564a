"""What all distribution objects share."""

from __future__ import annotations

from typing import Any, Generic, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from gpusim.compiler.frontend.stand_ins import Entry
from gpusim.distributions.frozen import Frozen
from gpusim.kernels.checks import require
from gpusim.kernels.samplers.base import Sampler, inverse_cdf
from gpusim.kernels.samplers.inverses import quantile
from gpusim.runtime.elementwise import apply
from gpusim.runtime.hints import Array, Drawn_co, FloatArray, IntArray, Numbers, Scalar


class Part(NamedTuple):
    """A law restricted to an interval, and the probability that it had there, or NaN if unknown."""

    sampler: Sampler
    mass: float


class NoMass(ValueError):
    """A law has nothing in an interval."""


class Distribution(Frozen, Generic[Drawn_co]):
    """A law that `rng.draw` samples, on the host or inside a model. It cannot be changed once made.

    This base is for annotations and `isinstance`. Make a law of your own with `Inversion`, `Rejection` and
    the like, not by subclassing. Its type argument is that of one draw, as in `Distribution[float]`.
    """

    _sampler: Sampler
    _labels: np.ndarray | None = None
    """For a law of things other than numbers, what each index that the sampler gives stands for."""
    _floats: np.ndarray | None = None
    """What compiled code gets in place of each index, if the labels are Decimals."""
    _index_refusal: str | None = None
    _index_doubt: str | None = None
    """An error and a warning for compiled code, if it could mistake such an index for the value."""

    def _freeze(self, sampler: Sampler, **arguments: Any) -> None:
        """Finish construction. The arguments become attributes, and appear in the repr."""
        vars(self).update(arguments, _sampler=sampler, _arguments=arguments)

    def _restrict(self, low: float, high: float) -> Part | None:
        """The part in [low, high], if the law has a way of its own to find it. It may raise `NoMass`."""
        return None

    def _quantiles(self) -> np.ndarray:
        """Enough to tell apart the laws whose arguments were used up in making a table."""
        return self.ppf(np.arange(1025) / 1024)

    @property
    def has_ppf(self) -> bool:
        """Whether the law has an inverse, so that `ppf` works."""
        return self._sampler.has_ppf

    @overload
    def ppf(self: Distribution[np.int64], u: Scalar) -> int: ...
    @overload
    def ppf(self, u: Scalar) -> Drawn_co: ...
    @overload
    def ppf(self: Distribution[np.int64], u: Array) -> IntArray: ...
    @overload
    def ppf(self: Distribution[float], u: Array) -> FloatArray: ...
    @overload
    def ppf(self, u: Array) -> NDArray[Any]: ...
    def ppf(self, u: Numbers) -> object:
        """The inverse of the distribution function at `u`, a number or an array in [0, 1].

        It works in a model too. It raises TypeError unless `has_ppf` is true.
        """
        if not self.has_ppf:
            raise TypeError(f"{self!r} is not sampled by inversion, so it has no ppf")
        array = np.asarray(u, np.float64)
        require((array >= 0) & (array <= 1), "u must lie in [0, 1], not {}", array)
        result = apply(inverse_cdf, array.ravel(), fixed=(self._sampler,)).reshape(array.shape)
        if self._labels is not None:
            return self._labels[result]
        return result if result.ndim else result.item()


vars(Distribution.ppf)["_device_form"] = Entry(quantile)


def require_law(name: str, dist: Any) -> None:
    if not isinstance(dist, Distribution):
        hint = "; wrap it in gs.from_scipy" if type(dist).__module__.startswith("scipy") else ""
        hint = "; call the class to make a law" if isinstance(dist, type) else hint
        raise TypeError(f"{name} must be one of gpusim's distributions, not {dist!r}{hint}")


def numeric_sampler(name: str, dist: Any) -> Sampler:
    """The sampler of a law that another is to be built from."""
    require_law(name, dist)
    if dist._labels is not None or dist._sampler.width is not None:
        raise TypeError(f"{name} must be a law of single numbers, not {dist!r}")
    return dist._sampler


def wide_dtype(*samplers: Sampler) -> str:
    """The dtype that holds the draws of them all."""
    return "float64" if any(sampler.dtype.startswith("float") for sampler in samplers) else "int64"
