"""A host law's `cdf`, `sf`, `pdf`, `logpdf` and `ppf`, inside a model and in the host's own calls."""

from typing import Any

from gpusim.kernels.declarations import are_many_laws, gather
from gpusim.kernels.intrinsics import refuse
from gpusim.kernels.samplers.base import Sampler, as_drawn


def _answering(dist: Any, name: str) -> Sampler:
    """The law's attribute of this name is the sampler that has the function, or the reason why none has."""
    if are_many_laws(dist):
        return gather(dist, lambda each: _answering(each, name))
    if isinstance(dist, Sampler):
        return dist
    if not hasattr(dist, "_sampler"):
        refuse("a distribution is needed here, not {}", dist)
    answer = getattr(dist, name)
    if isinstance(answer, str):
        refuse("{}", answer)
    return as_drawn(dist, answer) if name == "_for_ppf" else answer


def cdf(dist: Any, x: Any) -> Any:
    return _answering(dist, "_for_cdf").cdf(x)


def sf(dist: Any, x: Any) -> Any:
    return _answering(dist, "_for_cdf").sf(x)


def pdf(dist: Any, x: Any) -> Any:
    return _answering(dist, "_for_pdf").pdf(x)


def logpdf(dist: Any, x: Any) -> Any:
    return _answering(dist, "_for_pdf").logpdf(x)


def ppf(dist: Any, u: Any) -> Any:
    return _answering(dist, "_for_ppf").ppf(u)


def inverse(sampler: Sampler, u: float) -> Any:
    return sampler.invert(u)
