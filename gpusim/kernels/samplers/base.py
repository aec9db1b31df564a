"""What all samplers share."""

import warnings
from collections.abc import Callable
from typing import Any

from gpusim.kernels.declarations import are_many_laws, gather, note_indices
from gpusim.kernels.intrinsics import Record, at_compile_time, refuse
from gpusim.kernels.python.arrays import Array
from gpusim.kernels.python.broadcasting import elementwise
from gpusim.kernels.variates import UNIFORM, VARIABLE, Kind


def _over_arrays(method: Callable[[Any, float], Any]) -> Callable[..., Any]:
    def broadcast(self: Any, *arguments: Any, **keywords: Any) -> Any:
        given = (*arguments, *keywords.values())
        if len(given) == 1 and isinstance(given[0], (Array, tuple)):
            return elementwise(lambda each: method(self, each), given[0])
        return method(self, *arguments, **keywords)

    return broadcast


class Sampler(Record):
    """The host runs the constructor too, on numbers or arrays, so it only calls `require` and keeps them.

    Most define `log_density(x)` for a finite x, which for a discrete law is the logarithm of P(X = x).
    `distributions.measures` says where it applies.
    """

    noun = "a distribution"
    interchangeable = True

    kind: Kind
    """The kind of draw, of which one sample takes exactly one."""
    dtype: str
    width: int | None = None
    """If set, the kind is VARIABLE and a sample is an array of this length."""
    has_ppf = False
    """Whether the class defines `ppf`."""

    def __init_subclass__(cls) -> None:
        """A law made inside a model is its sampler, so the user's arrays reach these methods directly."""
        for name in vars(cls).keys() & {"ppf", "isf", "cdf", "sf"}:
            setattr(cls, name, _over_arrays(vars(cls)[name]))

    def sample(self, source: Any) -> Any:
        raise NotImplementedError

    def ppf(self, u: float) -> Any:
        """The inverse of the distribution function, on [0, 1]."""
        raise NotImplementedError


class ByInversion(Sampler):
    """A sampler that applies its `ppf` to one uniform."""

    kind = UNIFORM
    dtype = "float64"
    has_ppf = True

    def sample(self, source: Any) -> Any:
        return self.ppf(source.next(UNIFORM))


class VariableCost(Sampler):
    """A sampler that takes any number of standard variates, of any kinds."""

    kind = VARIABLE
    dtype = "float64"

    def sample(self, source: Any) -> Any:
        return self.generate(source.attempts())

    def generate(self, source: Any) -> Any:
        raise NotImplementedError


class Prebuilt(Sampler):
    """A sampler that the host has built, tables and all, where a kernel expects to build one."""

    def __init__(self, inner: Sampler) -> None:
        self.inner, self.kind, self.dtype, self.width = inner, inner.kind, inner.dtype, inner.width

    def sample(self, source: Any) -> Any:
        return self.inner.sample(source)


class _Renumbered(Sampler):
    dtype, has_ppf, kind = "float64", True, UNIFORM

    def __init__(self, indices: Sampler, numbers: Array) -> None:
        self.indices, self.numbers = indices, numbers

    def sample(self, source: Any) -> float:
        return self.numbers.at(
            source.draw(self.indices) if hasattr(source, "draw") else self.indices.sample(source)
        )

    def ppf(self, u: float) -> float:
        return self.numbers.at(self.indices.ppf(u))


def sampler_of(dist: Any) -> Sampler:
    """A distribution made inside a model is already its sampler. One from the host holds it."""
    if are_many_laws(dist):
        return gather(dist, sampler_of)
    if isinstance(dist, Sampler):
        return dist
    if not hasattr(dist, "_sampler"):
        refuse("a distribution is needed here, not {}; gs.from_scipy converts SciPy's", dist)
    if dist._index_refusal is not None:
        refuse("{}", dist._index_refusal)
    if dist._index_doubt is not None:
        at_compile_time(warnings.warn, dist._index_doubt)
    if dist._floats is not None:
        return _Renumbered(dist._sampler, dist._floats)
    if dist._labels is not None:
        note_indices()
    return dist._sampler


def inverse_cdf(sampler: Sampler, u: float) -> Any:
    return sampler.ppf(u)
