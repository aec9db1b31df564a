"""Finds the sampler that answers a law's `cdf`, `pdf` or `ppf`, or the reason why there is none."""

from __future__ import annotations

import numpy as np

from gpusim.distributions.base import Distribution, NoMass, wide_dtype
from gpusim.distributions.exact import Exact, Lacking, exact_law
from gpusim.distributions.exact_tables import atom_table
from gpusim.distributions.finite import atoms
from gpusim.kernels.probabilities.derived import FromInverse, Sharpened, Solved
from gpusim.kernels.samplers import inverses, tabulated
from gpusim.kernels.samplers.base import NO_SPREAD, OF_VECTORS, Sampler

_LABELS = "its values are not numbers, so they have no order or place; `weights` holds their probabilities"


def for_cdf(dist: Distribution) -> Sampler | str:
    if _is_named(dist):
        return dist._sampler
    found = _exact(dist)
    return f"{dist!r} has no cdf or sf: {found}" if isinstance(found, str) else found.law


def for_pdf(dist: Distribution) -> Sampler | str:
    if _is_named(dist):
        return f"{dist!r} has no pdf: {NO_SPREAD}" if dist._sampler.has_no_spread() else dist._sampler
    found = _exact(dist)
    if isinstance(found, Exact) and found.measure in ("continuous", "discrete"):
        return found.law
    return f"{dist!r} has no pdf: {found if isinstance(found, str) else found.measure}"


def for_ppf(dist: Distribution) -> Sampler | str:
    sampler = dist._sampler
    if _is_named(dist) or _is_its_own_ppf(sampler):
        return sampler
    if dist._labels is not None:
        return _label_table(dist)
    found = _exact(dist)
    if isinstance(found, str):
        return sampler if sampler.inverts else f"{dist!r} has no ppf: {found}"
    if isinstance(sampler, tabulated.PolynomialInverse) and not isinstance(found.law, FromInverse):
        low, high = found.law.support()
        return Sharpened(sampler, found.law, (float(low), float(high)))
    return found.law


def solved_part(dist: Distribution, low: float, high: float) -> Sampler | None:
    """A sampler of the law in [low, high] that solves for the quantile of each uniform."""
    try:
        law = exact_law(dist, low, high).law
    except Lacking:
        return None
    except NoMass:
        raise ValueError(f"{dist!r} has no mass in [{low}, {high}], or too little to resolve") from None
    return Solved(law, wide_dtype(dist._sampler))


def _is_named(dist: Distribution) -> bool:
    return hasattr(dist, "_device_form") and dist._sampler.width is None


def _is_its_own_ppf(sampler: Sampler) -> bool:
    if isinstance(sampler, inverses.SearchedStretch):
        return sampler.inner.has_closed_form or _is_its_own_ppf(sampler.inner)
    return isinstance(sampler, tabulated.Constant | inverses.Inversion | inverses.Stretch)


def _exact(dist: Distribution) -> Exact | str:
    if dist._sampler.width is not None:
        return OF_VECTORS
    if dist._labels is not None and dist._floats is None:
        return _LABELS
    try:
        return exact_law(dist)
    except Lacking as reason:
        return str(reason)
    except NoMass:
        return "its probabilities are too small for floats to hold"


def _label_table(dist: Distribution) -> Sampler:
    """It gives indices. Decimals go in order of size, and other labels as they were listed."""
    ordered = getattr(dist._sampler, "ordered", dist._sampler)
    assert isinstance(ordered, tabulated.Atoms)
    if dist._floats is not None and (np.diff(dist._floats[ordered.values]) < 0).any():
        order = np.argsort(dist._floats[ordered.values], kind="stable")
        ordered = atoms(ordered.values[order], ordered.shares[order])
    return atom_table(ordered)
