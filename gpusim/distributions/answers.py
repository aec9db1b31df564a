"""Finds the sampler that answers a law's `cdf`, `pdf` and `ppf`, or the reason why there is none."""

from __future__ import annotations

from gpusim.distributions.base import Distribution
from gpusim.kernels.samplers.base import NO_SPREAD, Sampler


def for_cdf(dist: Distribution) -> Sampler | str:
    return (
        dist._sampler if hasattr(dist, "_device_form") and not dist._sampler.width else f"{dist!r} has no cdf"
    )


def for_pdf(dist: Distribution) -> Sampler | str:
    return NO_SPREAD if dist._sampler.has_no_spread() else for_cdf(dist)


def for_ppf(dist: Distribution) -> Sampler | str:
    is_named = hasattr(dist, "_device_form") and not dist._sampler.width
    return dist._sampler if is_named or dist._sampler.inverts else f"{dist!r} has no ppf"
