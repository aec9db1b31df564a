"""Stands a law's accurate functions in for its table, so that a job can measure what the table costs it.

A table is right to 1e-10 in probability, which says nothing of a tail that has less.
"""

from __future__ import annotations

import contextlib
import math
from typing import Any

import numpy as np

from gpusim.distributions.base import Distribution
from gpusim.distributions.composite import Convolution, Mixture
from gpusim.distributions.density import FromDensity
from gpusim.distributions.density_table import FLOOR
from gpusim.distributions.scipy_laws import FromScipy
from gpusim.distributions.truncated import Truncated
from gpusim.errors import ModelError
from gpusim.kernels.jobs.expectation import Coordinate, Inverted, InvertedMixture, InvertedSum, OtherDensity
from gpusim.kernels.probabilities.derived import FromInverse, Solved
from gpusim.kernels.samplers import asking, composite, tabulated
from gpusim.kernels.samplers.base import Sampler
from gpusim.problems.problem import TABLE_ERROR
from gpusim.runtime.elementwise import apply


def accurate_coordinate(given: Coordinate, law: Distribution, proposal: Any, draws_tails: bool) -> Coordinate:
    """`given` itself, if no table has a part in it that could matter."""
    is_weighted = given.proposal is not None
    drawn = _accurate_inverse(proposal if is_weighted else law, given.drawn) if draws_tails else given.drawn
    if not is_weighted:
        return given if drawn is given.drawn else Coordinate(drawn)
    if drawn is given.drawn:
        # A proposal's table is sound, since its density is that of its draws.
        return Coordinate(drawn, _accurate_density(law), given.proposal) if _is_tabled(law) else given
    return Coordinate(drawn, _accurate_density(law), _accurate_density(proposal))


def _is_tabled(law: Distribution) -> bool:
    """Whether its sampler's density is that of a table, or rests on one."""
    if isinstance(law, Mixture | Convolution):
        return any(map(_is_tabled, law.components))
    if isinstance(law, Truncated):
        return _is_tabled(law.dist) or (_has_table(law._sampler) and not _has_table(law.dist._sampler))
    return isinstance(law, FromScipy | FromDensity)


def _has_table(sampler: Sampler) -> bool:
    if isinstance(sampler, composite.Mixture):
        return any(map(_has_table, sampler.components))
    return isinstance(sampler, tabulated.PolynomialInverse | tabulated.Atoms)


def _accurate_density(law: Distribution) -> Sampler:
    """If nothing better than the table is known, its unresolved tails are left out, to show their weight."""
    table = law._sampler
    if not _is_tabled(law):
        return table
    if accurate := _accurate(law):
        return OtherDensity(table, accurate, (-math.inf, math.inf), FLOOR)
    if not table.inverts:
        return table
    low, high = apply(asking.inverse, np.array([TABLE_ERROR, 1 - TABLE_ERROR]), fixed=(table,)).tolist()
    return OtherDensity(table, table, (low, high), FLOOR)


def _accurate_inverse(law: Distribution, drawn: Any) -> Any:
    """It takes each uniform where the one-uniform sampler `drawn` means to. Without a table, it is that."""
    inner = drawn.inner
    if isinstance(inner, InvertedMixture) and len(components := _components(law)) == len(inner.components):
        given = tuple(part if isinstance(part, Inverted) else Inverted(part) for part in inner.components)
        parts = tuple(map(_accurate_inverse, components, given))
        return drawn if parts == given else Inverted(InvertedMixture(parts, inner.search, inner.dtype))
    if isinstance(law, Convolution):
        terms = tuple(map(_accurate_inverse, law.components, inner.terms))
        return drawn if terms == inner.terms else Inverted(InvertedSum(terms, inner.dtype))
    is_table = isinstance(inner, tabulated.PolynomialInverse) or (
        isinstance(inner, tabulated.Atoms) and _is_tabled(law)
    )
    accurate = _accurate(law) if is_table else None
    return Inverted(Solved(accurate, inner.dtype)) if accurate else drawn


def _components(law: Distribution) -> list[Distribution]:
    """Those of a mixture, perhaps a truncated one, that have some mass."""
    if isinstance(law, Mixture):
        return [part for part, weight in zip(law.components, law.weights, strict=True) if weight]
    found: list[Distribution] = []
    if isinstance(law, Truncated):
        for part in _components(law.dist):
            with contextlib.suppress(ValueError):
                found.append(Truncated(part, law.low, law.high))
    return found


def _accurate(law: Distribution) -> Sampler | None:
    try:
        found = law._for_pdf
    except (ModelError, ValueError):
        # A user's density may fail further out than its table had to look.
        return None
    return None if isinstance(found, str | FromInverse) else found
