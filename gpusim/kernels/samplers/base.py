"""What all samplers share."""

from typing import Any

from gpusim.kernels.intrinsics import Record, refuse
from gpusim.kernels.variates import UNIFORM, VARIABLE, Kind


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


def sampler_of(dist: Any) -> Sampler:
    """A distribution made inside a model is already its sampler. One from the host holds it."""
    if isinstance(dist, Sampler):
        return dist
    if not hasattr(dist, "_sampler"):
        refuse("a distribution is needed here, not {}; gs.from_scipy converts SciPy's", dist)
    return dist._sampler


def inverse_cdf(sampler: Sampler, u: float) -> Any:
    return sampler.ppf(u)
