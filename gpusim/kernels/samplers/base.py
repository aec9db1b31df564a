"""What all samplers share."""

import math
import warnings
from collections.abc import Callable
from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.declarations import are_many_laws, gather, note_indices
from gpusim.kernels.intrinsics import Record, as_number, at_compile_time, refuse
from gpusim.kernels.math import exp
from gpusim.kernels.primitives import select, signed
from gpusim.kernels.python.arrays import Array
from gpusim.kernels.python.broadcasting import elementwise
from gpusim.kernels.variates import UNIFORM, VARIABLE, Kind

OF_VECTORS = "only a law of single numbers has cdf, sf, pdf, logpdf and ppf, and this one draws vectors"
NO_SPREAD = "these parameters put the whole law at one point, so it has no density"


def across(function: Callable[[Any], Any], x: Any) -> Any:
    """A function of one number, at a number or over an array, a list or a tuple."""
    if isinstance(x, (Array, tuple, list, range)):
        return elementwise(lambda each: across(function, each), x)
    return function(as_number(x))


def both_tails(tail: float, is_upper: bool) -> tuple[float, float]:
    """The lower and the upper tail, from the one that is known accurately."""
    return select(is_upper, 1.0 - tail, tail), select(is_upper, tail, 1.0 - tail)


class Sampler(Record):
    """The host runs the constructor too, on numbers or arrays, so it only calls `require` and keeps them.

    A law made inside a model is its sampler, so users call `cdf`, `sf`, `pdf`, `logpdf`, `ppf` and `isf`.
    Each takes a number or an array. The first four are right for every x, and give NaN for NaN. For counts,
    `pdf` is the mass. `ppf` and `isf` fault outside [0, 1], and give a law of counts' quantiles as integers.

    Those six rest on the methods below, which check nothing. The named laws have all that they need.

    - `tails(x)` is P(X <= x) and P(X > x) for a finite x, each accurate where it is small.
    - `quantile(u)` and `upper_quantile(q)` invert the two.
    - `log_density(x)`, for a finite x, makes importance weights, so its bits are pinned.
      `distributions.measures` says where it applies.
    - `invert(u)` is the inverse that draws use, if `inverts` is true. Its bits are pinned too.
    """

    noun = "a distribution"
    interchangeable = True

    kind: Kind
    """The kind of draw, of which one sample takes exactly one."""
    dtype: str
    width: int | None = None
    """If set, the kind is VARIABLE and a sample is an array of this size."""
    has_closed_form = False
    """Whether short formulas give the tails and both quantiles of a continuous law."""

    @property
    def sample_shape(self) -> tuple[int, ...]:
        """That of one sample."""
        return () if self.width is None else (self.width,)

    @property
    def inverts(self) -> bool:
        """Whether `invert` is cheap enough to draw by. Seeded results depend on it, so it cannot change."""
        return False

    @property
    def has_ppf(self) -> bool:
        return self.width is None

    def sample(self, source: Any) -> Any:
        raise NotImplementedError

    def sample_single(self, source: Any) -> Any:
        """A draw for a job in single precision. Only the common laws have a float32 way."""
        return self.kept_inside(self.sample(source))

    def kept_inside(self, x: Any) -> Any:
        """A draw, moved if need be so that rounding it to float32 reaches no end that the law leaves out."""
        return x

    def invert(self, u: float) -> Any:
        return self.quantile(u)

    def tails(self, x: Any) -> tuple[float, float]:
        refuse(OF_VECTORS)

    def quantile(self, u: float) -> Any:
        return self.point_with(u, 1.0 - u)

    def upper_quantile(self, q: float) -> Any:
        return self.point_with(1.0 - q, q)

    def point_with(self, lower: float, upper: float) -> Any:
        """The point with these two tails, for a law that finds both kinds of quantile in one way."""
        refuse(OF_VECTORS)

    def precise_log_density(self, x: Any) -> float:
        """A law overrides this if its `log_density` loses digits at some parameters."""
        law: Any = self
        return law.log_density(x) if self.width is None else refuse(OF_VECTORS)

    def density(self, x: Any) -> float:
        return exp(self.precise_log_density(x))

    def support(self) -> tuple[float, float]:
        """For the host. It must hold all of the law, and for a named law no more."""
        return -math.inf, math.inf

    def has_no_spread(self) -> bool:
        """Whether the parameters put all of a continuous law at one point."""
        return False

    def cdf(self, x: Any) -> Any:
        return across(lambda each: self._at(each, lambda at: self.tails(at)[0], 0.0, 1.0), x)

    def sf(self, x: Any) -> Any:
        return across(lambda each: self._at(each, lambda at: self.tails(at)[1], 1.0, 0.0), x)

    def pdf(self, x: Any) -> Any:
        require(not self.has_no_spread(), NO_SPREAD)
        return across(lambda each: self._at(each, self.density, 0.0, 0.0), x)

    def logpdf(self, x: Any) -> Any:
        require(not self.has_no_spread(), NO_SPREAD)
        return across(lambda each: self._at(each, self.precise_log_density, -math.inf, -math.inf), x)

    def ppf(self, u: Any) -> Any:
        return across(lambda each: self.quantile(_level("u", each)), u)

    def isf(self, q: Any) -> Any:
        return across(lambda each: self.upper_quantile(_level("q", each)), q)

    def _at(self, x: Any, function: Callable[[Any], float], far_left: float, far_right: float) -> float:
        """An integer stays one for a law of integers, since a float may not hold it."""
        if self.dtype == "int64" and not isinstance(x, float):
            return function(signed(x))
        if abs(float(x)) < math.inf:
            return function(float(x))
        return select(x > 0.0, far_right, select(x < 0.0, far_left, math.nan))


def _level(name: str, u: float) -> float:
    require((u >= 0.0) & (u <= 1.0), name + " must lie in [0, 1], not {}", u)
    return float(u)


class ByInversion(Sampler):
    """A sampler that applies `invert` to one uniform."""

    kind = UNIFORM
    dtype = "float64"
    inverts = True

    def sample(self, source: Any) -> Any:
        return self.invert(source.next(UNIFORM))


class VariableCost(Sampler):
    """A sampler that takes any number of standard variates, of any kinds."""

    kind = VARIABLE
    dtype = "float64"

    def sample(self, source: Any) -> Any:
        return self.generate(source.attempts())

    def generate(self, source: Any) -> Any:
        raise NotImplementedError


def flat(value: Any) -> Any:
    """A new sample, whose cells are adjacent, with at most one axis."""
    return value.view((value.size,), (1,), value.offset) if isinstance(value, Array) else value


class Prebuilt(Sampler):
    """A sampler that the host has built, tables and all, where a kernel expects to build one."""

    def __init__(self, inner: Sampler) -> None:
        self.inner, self.kind, self.dtype, self.width = inner, inner.kind, inner.dtype, inner.width

    @property
    def sample_shape(self) -> tuple[int, ...]:
        return self.inner.sample_shape

    def sample(self, source: Any) -> Any:
        """A fill writes a matrix as it does a vector."""
        return flat(self.inner.sample(source))


class _Renumbered(Sampler):
    dtype, inverts, kind = "float64", True, UNIFORM

    def __init__(self, indices: Sampler, numbers: Array) -> None:
        self.indices, self.numbers = indices, numbers

    def sample(self, source: Any) -> float:
        return self.numbers.at(
            source.draw(self.indices) if hasattr(source, "draw") else self.indices.sample(source)
        )

    def quantile(self, u: float) -> float:
        return self.numbers.at(self.indices.quantile(u))


def sampler_of(dist: Any) -> Sampler:
    """A distribution made inside a model is already its sampler. One from the host holds it."""
    if are_many_laws(dist):
        return gather(dist, sampler_of)
    if isinstance(dist, Sampler):
        return dist
    if not hasattr(dist, "_sampler"):
        refuse("a distribution is needed here, not {}; gs.from_scipy converts SciPy's", dist)
    return as_drawn(dist, dist._sampler)


def as_drawn(dist: Any, sampler: Sampler) -> Sampler:
    """What compiled code gets from a host law's sampler, whose values may be the indices of labels."""
    if dist._index_refusal is not None:
        refuse("{}", dist._index_refusal)
    if dist._index_doubt is not None:
        at_compile_time(warnings.warn, dist._index_doubt)
    if dist._floats is not None:
        return _Renumbered(sampler, dist._floats)
    if dist._labels is not None:
        note_indices()
    return sampler
