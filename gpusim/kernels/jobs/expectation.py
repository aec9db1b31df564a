"""What one item of an expectation is: a draw from each law, and the function's weighted value there."""

import math
from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import Record, announce_outputs, constant, rehearse
from gpusim.kernels.jobs.items import call_user, weighted
from gpusim.kernels.math import exp, normal_ppf
from gpusim.kernels.precision import has_single_draws
from gpusim.kernels.primitives import select
from gpusim.kernels.python.arrays import Array, empty, full
from gpusim.kernels.samplers.base import ByInversion, Sampler, flat
from gpusim.kernels.samplers.inverses import widened
from gpusim.kernels.samplers.tabulated import locate
from gpusim.kernels.uniforms import GREATEST_UNIFORM, LEAST_UNIFORM
from gpusim.kernels.variates import UNIFORM, Kind


class Inverted(ByInversion):
    """Takes exactly one uniform, however the law is drawn otherwise."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner

    def invert(self, u: float) -> Any:
        return self.inner.invert(u)

    def kept_inside(self, x: Any) -> Any:
        return self.inner.kept_inside(x)


class InvertedSum(ByInversion):
    """A sum in which at most one term is random, so that all can share a uniform."""

    def __init__(self, terms: tuple[Any, ...], dtype: str) -> None:
        self.terms, self.dtype = terms, dtype

    def invert(self, u: float) -> Any:
        return sum([widened(term.invert(u), self.dtype) for term in self.terms])


class InvertedMixture(ByInversion):
    """The uniform picks a component, and its place within that component's share then draws from it."""

    def __init__(self, components: tuple[Any, ...], search: Any, dtype: str) -> None:
        self.components, self.search, self.dtype = components, search, dtype

    def invert(self, u: float) -> Any:
        chosen, fraction = locate(self.search, u)
        x = widened(0, self.dtype)
        for i, component in enumerate(self.components):
            if chosen == i:
                x = widened(component.invert(min(max(fraction, LEAST_UNIFORM), GREATEST_UNIFORM)), self.dtype)
        return x


class OtherDensity(Sampler):
    """Stands for `law` in a weight, with the density of `other` between two ends."""

    def __init__(self, law: Any, other: Any, ends: tuple[float, float], floor: float) -> None:
        self.law, self.other, self.ends, self.floor = law, other, ends, floor

    def log_density(self, x: float) -> float:
        found = self.other.precise_log_density(x)
        # Where the density all but underflows, the function might overflow.
        return select((x >= self.ends[0]) & (x <= self.ends[1]) & (found > self.floor), found, -math.inf)

    def kept_inside(self, x: Any) -> Any:
        return self.law.kept_inside(x)


class _Normals(Record):
    def __init__(self, uniforms: Any) -> None:
        self.uniforms = uniforms

    def next(self, kind: Kind) -> float:
        return normal_ppf(min(max(self.uniforms.next(UNIFORM), LEAST_UNIFORM), GREATEST_UNIFORM))


class InvertedNormals(Sampler):
    """A law of arrays that is made from normals, each of which takes one uniform."""

    def __init__(self, inner: Any) -> None:
        self.inner, self.width = inner, inner.width

    def sample(self, source: Any) -> Array:
        return self.inner.generate(_Normals(source))


def _sample(sampler: Any, source: Any, is_single: bool) -> Any:
    return sampler.sample_single(source) if is_single else sampler.sample(source)


class Coordinate(Record):
    """One entry of x. With a proposal, `drawn` samples that, and else `law` and `proposal` are None."""

    interchangeable = True

    def __init__(self, drawn: Any, law: Any = None, proposal: Any = None) -> None:
        self.drawn, self.law, self.proposal = drawn, law, proposal

    def draw(self, source: Any, dtype: str) -> tuple[Any, float]:
        """A value, and the logarithm of its weight. That is taken in float64, of a float64 draw."""
        if self.proposal is None:
            return widened(_sample(self.drawn, source, has_single_draws()), dtype), 0.0
        x = widened(self.drawn.sample(source), dtype)
        wanted, offered = self.law.log_density(x), self.proposal.log_density(x)
        log_weight = select(wanted == -math.inf, wanted, wanted - offered)
        require(
            log_weight < math.inf,
            "the draw {} has no finite weight: its log density is {} under the law and {} under the proposal",
            x,
            wanted,
            offered,
        )
        return self.law.kept_inside(x) if has_single_draws() else x, log_weight


class Listed:
    """A few coordinates, each of which is compiled."""

    def __init__(self, coordinates: tuple[Coordinate, ...], dtype: str) -> None:
        self.coordinates, self.dtype = coordinates, dtype

    def draw(self, source: Any, dimensions: int) -> tuple[Array, float]:
        x, log_weight = empty(dimensions, self.dtype), 0.0
        for j, coordinate in enumerate(self.coordinates):
            value, term = coordinate.draw(source, self.dtype)
            x.put(j, value)
            log_weight = log_weight if coordinate.proposal is None else log_weight + term
        return x, log_weight


class Stacked:
    """Many coordinates, in a stack for each form. Coordinate j is row `rows[j]` of stack `forms[j]`."""

    def __init__(self, stacks: tuple[Any, ...], forms: Any, rows: Any, dtype: str) -> None:
        self.stacks, self.forms, self.rows, self.dtype = stacks, forms, rows, dtype

    def draw(self, source: Any, dimensions: int) -> tuple[Array, float]:
        x, log_weight = empty(dimensions, self.dtype), 0.0
        for j in range(dimensions):
            for form, stack in enumerate(self.stacks):
                if len(self.stacks) == 1 or self.forms.at(j) == form:
                    value, term = stack.at(self.rows.at(j)).draw(source, self.dtype)
                    x.put(j, value)
                    log_weight += term
        return x, log_weight


class Vector:
    """One law whose draws are arrays."""

    def __init__(self, sampler: Any) -> None:
        self.sampler = sampler

    def draw(self, source: Any, dimensions: int) -> tuple[Array, float]:
        return self.sampler.sample(source), 0.0


def _draw(task: Any, source: Any) -> tuple[Any, float]:
    """The laws take the place of an integral's limits."""
    x, log_weight = task.limits.draw(source, constant(task.dimensions))
    return x.at(0) if constant(task.is_scalar) else x, log_weight


def plain_value(task: Any, source: Any) -> Any:
    return call_user(task, _draw(task, source)[0])


def weighted_value(task: Any, source: Any) -> Any:
    """The function is not called outside the laws' support, where it need not be defined."""
    x, log_weight = _draw(task, source)
    if log_weight == -math.inf:
        return _zeros_like(rehearse(call_user, task, x))
    return weighted(call_user(task, x), exp(log_weight))


def _zeros_like(result: Any) -> Any:
    zeros = [
        full(value.shape, 0.0) if isinstance(value, Array) else 0.0 for value in announce_outputs(result)
    ]
    return tuple(zeros) if isinstance(result, tuple) else zeros[0]


def first_draws(
    samplers: tuple[Any, ...], are_single: tuple[bool, ...], count: int, streams: Any, item: int
) -> tuple[Any, ...]:
    """Enough of an item's coordinates to name it in an error."""
    source = streams.source(item)
    draws = [_sample(samplers[j], source, constant(are_single[j])) for j in tuple(range(len(samplers)))]
    x = flat(draws[0]) if isinstance(draws[0], Array) else draws
    return tuple([x[j] for j in tuple(range(constant(count)))])
