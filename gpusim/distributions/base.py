"""What all distribution objects share."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from gpusim.compiler.frontend.stand_ins import Entry
from gpusim.distributions.frozen import Frozen
from gpusim.kernels.checks import require
from gpusim.kernels.samplers import asking
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.tabulated import RESOLVED_FROM, PolynomialInverse
from gpusim.runtime.elementwise import apply
from gpusim.runtime.hints import Array, Drawn_co, FloatArray, IntArray, Numbers, Scalar
from gpusim.runtime.times import refuse_times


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
        return apply(asking.inverse, np.arange(1025) / 1024, fixed=(self._sampler,))

    # Each of these three is the sampler that has the function, or the reason why none has.

    @functools.cached_property
    def _for_cdf(self) -> Sampler | str:
        return answers().for_cdf(self)

    @functools.cached_property
    def _for_pdf(self) -> Sampler | str:
        return answers().for_pdf(self)

    @functools.cached_property
    def _for_ppf(self) -> Sampler | str:
        return self._sampler if self._sampler.has_closed_form else answers().for_ppf(self)

    @property
    def has_ppf(self) -> bool:
        """Whether the law has an inverse, so that `ppf` works."""
        return self._sampler.inverts or not isinstance(self._for_ppf, str)

    @overload
    def cdf(self, x: Scalar) -> float: ...
    @overload
    def cdf(self, x: Array) -> FloatArray: ...
    def cdf(self, x: Numbers) -> float | FloatArray:
        """P(X <= x), at a number or an array. It keeps its relative accuracy far into the lower tail.

        It works in a model too. If the law has none, it raises a TypeError that says why.
        """
        return _evaluate(asking.cdf, _found(self._for_cdf), x)

    @overload
    def sf(self, x: Scalar) -> float: ...
    @overload
    def sf(self, x: Array) -> FloatArray: ...
    def sf(self, x: Numbers) -> float | FloatArray:
        """P(X > x), at a number or an array. Unlike `1 - cdf(x)`, it is accurate far into the upper tail.

        It works in a model too. If the law has none, it raises a TypeError that says why.
        """
        return _evaluate(asking.sf, _found(self._for_cdf), x)

    @overload
    def pdf(self, x: Scalar) -> float: ...
    @overload
    def pdf(self, x: Array) -> FloatArray: ...
    def pdf(self, x: Numbers) -> float | FloatArray:
        """The density at `x`, a number or an array. For a discrete law it is the mass, P(X = x).

        It works in a model too. If the law has none, it raises a TypeError that says why.
        """
        return _evaluate(asking.pdf, _found(self._for_pdf), x)

    @overload
    def logpdf(self, x: Scalar) -> float: ...
    @overload
    def logpdf(self, x: Array) -> FloatArray: ...
    def logpdf(self, x: Numbers) -> float | FloatArray:
        """The logarithm of the density or the mass at `x`, a number or an array. It is -inf where that is 0.

        It works in a model too. If the law has none, it raises a TypeError that says why.
        """
        return _evaluate(asking.logpdf, _found(self._for_pdf), x)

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
        """The least x whose `cdf` reaches `u`, a number or an array in [0, 1].

        At 0 and 1 it gives the ends of the support. For integers and numerical inverses, an infinite end
        becomes about the point where `cdf` rounds to 0 or 1.

        It works in a model too. It raises TypeError unless `has_ppf` is true.
        """
        array = _read_points("u", u).astype(np.float64, copy=False)
        require((array >= 0) & (array <= 1), "u must lie in [0, 1], not {}", array)
        # Only the far tails of a numerical inverse need a finer table, which takes a while to build.
        is_resolved = (
            isinstance(self._sampler, PolynomialInverse) and (abs(array - 0.5) < 0.5 - RESOLVED_FROM).all()
        )
        result = _evaluate(asking.ppf, self._sampler if is_resolved else _found(self._for_ppf), array)
        return result if self._labels is None else self._labels[result]


for _name in ("cdf", "sf", "pdf", "logpdf", "ppf"):
    vars(getattr(Distribution, _name))["_device_form"] = Entry(getattr(asking, _name))


def answers() -> Any:
    """The module `answers`. It is imported on first use, since drawing needs none of it."""
    return importlib.import_module("gpusim.distributions.answers")


def _found(answer: Sampler | str) -> Sampler:
    if isinstance(answer, str):
        raise TypeError(answer)
    return answer


def _read_points(name: str, points: Any) -> np.ndarray:
    """As float64, or as int64 if a float could not hold them."""
    array = np.asarray(points)
    refuse_times(name, array)
    is_real = array.dtype.kind in "biuf" or (array.dtype.kind == "O" and all(map(_is_real, array.flat)))
    if not is_real or np.ma.is_masked(points):
        raise TypeError(f"{name} must be a real number or an array of them, not {points!r:.60}")
    is_long = array.dtype.kind == "i" and ((array > 2**53) | (array < -(2**53))).any()
    return array if is_long else array.astype(np.float64, copy=False)


def _is_real(value: Any) -> bool:
    return hasattr(value, "__float__") and not isinstance(value, str | bytes | complex)


def _evaluate(function: Callable[..., Any], sampler: Sampler, x: Any) -> Any:
    array = _read_points("x", x)
    result = apply(function, array.ravel(), fixed=(sampler,)).reshape(array.shape)
    return result if result.ndim else result.item()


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
