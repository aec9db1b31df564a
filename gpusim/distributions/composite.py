"""Mixtures and sums of other laws."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, overload

import numpy as np

from gpusim.distributions import searches
from gpusim.distributions.base import Distribution, NoMass, Part, numeric_sampler, wide_dtype
from gpusim.distributions.inputs import read_weights
from gpusim.distributions.truncated import restrict
from gpusim.kernels.samplers import composite
from gpusim.kernels.samplers.base import Sampler
from gpusim.runtime.hints import Drawn_co, FloatArray


class Mixture(Distribution[Drawn_co]):
    """Draws from `components[i]` with a probability proportional to `weights[i]`.

    The draws are int64 if those of every component are integers.
    """

    components: tuple[Distribution, ...]
    weights: FloatArray

    @overload
    def __init__(
        self: Mixture[np.int64], components: Iterable[Distribution[np.int64]], weights: Any
    ) -> None: ...
    @overload
    def __init__(self: Mixture[float], components: Iterable[Distribution[float]], weights: Any) -> None: ...
    @overload
    def __init__(
        self: Mixture[float | np.int64], components: Iterable[Distribution], weights: Any
    ) -> None: ...
    def __init__(self, components: Iterable[Distribution], weights: Any) -> None:
        components, samplers = _read_components(components)
        weights = read_weights("weights", weights)
        if len(weights) != len(components):
            raise ValueError(f"there are {len(components)} components but {len(weights)} weights")
        self._freeze(_mix(samplers, weights, wide_dtype(*samplers)), components=components, weights=weights)

    def _restrict(self, low: float, high: float) -> Part | None:
        samplers, masses = [], []
        for component, weight in zip(self.components, self.weights.tolist(), strict=True):
            if weight == 0:
                continue
            try:
                part = restrict(component, low, high)
            except NoMass:
                continue
            if part is None or math.isnan(part.mass):
                return None
            samplers.append(part.sampler)
            masses.append(weight * part.mass)
        if not any(masses):
            raise NoMass
        return Part(_mix(samplers, np.array(masses), self._sampler.dtype), math.fsum(masses))


class Convolution(Distribution[Drawn_co]):
    """The sum of one independent draw from each law in `components`. It is int64 if all are integers."""

    components: tuple[Distribution, ...]

    @overload
    def __init__(self: Convolution[np.int64], components: Iterable[Distribution[np.int64]]) -> None: ...
    @overload
    def __init__(self: Convolution[float], components: Iterable[Distribution[float]]) -> None: ...
    @overload
    def __init__(self: Convolution[float | np.int64], components: Iterable[Distribution]) -> None: ...
    def __init__(self, components: Iterable[Distribution]) -> None:
        components, samplers = _read_components(components)
        terms = tuple((sampler, len(list(run))) for sampler, run in itertools.groupby(samplers))
        self._freeze(composite.Convolution(terms, wide_dtype(*samplers)), components=components)


def _read_components(components: Any) -> tuple[tuple[Distribution, ...], list[Sampler]]:
    if not isinstance(components, Iterable):
        raise TypeError(f"components must be a list of distributions, not {components!r}")
    listed = tuple(components)
    if not listed:
        raise ValueError("components is empty: it needs a distribution at position 0")
    return listed, [numeric_sampler(f"components[{i}]", each) for i, each in enumerate(listed)]


def _mix(samplers: Sequence[Sampler], weights: np.ndarray, dtype: str) -> Sampler:
    components, weights = tuple(itertools.compress(samplers, weights > 0)), weights[weights > 0]
    search = searches.guided(searches.cumulative(weights))
    return composite.Mixture(components, searches.shares(weights), search, dtype)
