"""Draws a law from exactly one uniform, for the methods that place their uniforms with care."""

from __future__ import annotations

import math
import weakref
from typing import Any

from gpusim.distributions.base import Distribution, NoMass
from gpusim.distributions.composite import Convolution, Mixture
from gpusim.distributions.finite import Constant
from gpusim.distributions.truncated import restrict
from gpusim.kernels.jobs.expectation import Inverted, InvertedMixture, InvertedSum
from gpusim.kernels.samplers import basic, composite, selection
from gpusim.kernels.samplers.base import Sampler

_built: weakref.WeakKeyDictionary[Distribution, Sampler | None] = weakref.WeakKeyDictionary()


def one_uniform_sampler(law: Distribution) -> Sampler | None:
    """None if there is no way. A numerical inverse is built once for each law."""
    if law not in _built:
        found = law._sampler if law._sampler.inverts else _build(law)
        _built[law] = found and Inverted(found)
    return _built[law]


def _build(law: Distribution) -> Sampler | None:
    sampler = law._sampler
    if isinstance(sampler, basic.Integers):
        is_narrow = sampler.high - sampler.low < selection.MOST_INVERTED_INTEGERS
        return selection.IntegersByInversion(sampler.low, sampler.high) if is_narrow else None
    if isinstance(sampler, composite.Mixture):
        parts = _components(law, sampler)
        return InvertedMixture(parts, sampler.search, sampler.dtype) if all(parts) else None
    if isinstance(law, Convolution):
        if sum(not isinstance(term, Constant) for term in law.components) > 1:
            return None
        terms = tuple(map(one_uniform_sampler, law.components))
        return InvertedSum(terms, sampler.dtype) if all(terms) else None
    try:
        whole = restrict(law, -math.inf, math.inf)
    except NoMass:
        return None
    return whole.sampler if whole and whole.sampler.inverts else None


def _components(law: Distribution, sampler: composite.Mixture) -> tuple[Any, ...]:
    """A truncated mixture has only its components' samplers."""
    if not isinstance(law, Mixture):
        return tuple(part if part.inverts else None for part in sampler.components)
    pairs = zip(law.components, law.weights, strict=True)
    return tuple(one_uniform_sampler(part) for part, weight in pairs if weight)
