"""How a sum of weighted terms varies from item to item. The job's own moments cannot say, so it replays."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from gpusim.estimates.carriers import carriers, pooled, skewness
from gpusim.estimates.doubts import Concerns, name_terms
from gpusim.estimates.influence import Term, power_of_two_near
from gpusim.estimates.leans import lean_of_mean
from gpusim.estimates.order_statistics import Read
from gpusim.estimates.readings.features import Summing
from gpusim.estimates.weighted.weights import Weights
from gpusim.runtime.reduce import replay

SAFE_SIZE = 2.0**150
"""Within this factor of 1, a fourth moment stays far from the ends of float64."""
MOST_PASSES = 3


class Spread(NamedTuple):
    """The fields after `terms` have the shape of the estimate."""

    terms: list[Term]
    """They carry the error and the leans."""
    mean: np.ndarray
    stderr: np.ndarray
    deviation: np.ndarray
    """The standard deviation of single items."""
    carriers: np.ndarray


def spread_of(weights: Weights, terms: list[Term], read: Read | None = None) -> Spread:
    """`read` is that of the terms' one point."""
    sample = weights.sample
    shape = np.broadcast_shapes(*(np.shape(x) for term in terms for x in (*term[:3], term.at)))
    if 0 in shape:
        return Spread([_carrying(term, np.ones(shape), 0.0) for term in terms], *np.ones((4, *shape)))
    mean, deviation, skew, count = _moments(weights, terms, shape, read)
    stderr = deviation / math.sqrt(sample.n - 1) if sample.n > 1 else np.full(shape, np.inf)
    if sample.groups < sample.n:
        stderr = sample.mean_of([_carrying(term, deviation, 0.0) for term in terms], shape)[1]
    lean = lean_of_mean(sample, skew, skew * deviation / sample.n, stderr)
    return Spread([_carrying(term, stderr, lean) for term in terms], mean, stderr, deviation, count)


def _moments(weights: Weights, terms: list[Term], shape: tuple[int, ...], read: Read | None) -> Any:
    """The mean, the standard deviation, the skewness and the carriers of single evaluations."""
    outcome, own = weights.sample.evaluations(0)
    wide, copies = [term.by_copy(len(own)) for term in terms], len(own)
    read = read or functools.partial(replay.read, outcome, np.unique(wide[0].point))
    scale = np.ones((*shape, 1))
    for _ in range(MOST_PASSES):
        summing = Summing([term.as_feature(scale) for term in wide], (*shape, copies), order=4)
        moments, used = pooled(read(summing).moments, copies), scale[..., 0]
        mean, second = (moments.central(order).reshape(shape) for order in (1, 2))
        if not np.isfinite(mean).all():
            weights.refuse(terms[0].point, ~np.isfinite(mean))
        size = np.fmax(abs(mean), np.sqrt(np.where(np.isfinite(second), second, 0.0)))
        is_safe = (size == 0) | ((size > 1 / SAFE_SIZE) & (size < SAFE_SIZE))
        if is_safe.all():
            break
        scale = np.where(is_safe, used, used * power_of_two_near(size))[..., None]
    skew, count = (statistic(moments).reshape(shape) for statistic in (skewness, carriers))
    return mean * used, np.sqrt(second) * used, skew, count


def _carrying(term: Term, error: Any, lean: Any) -> Term:
    """Each term of a sum takes all of its error and its lean, since any other may have a factor of zero."""
    with np.errstate(all="ignore"):
        error, lean = (
            np.where(term.weight == 0, 0.0, np.divide(each, term.weight)) for each in (error, lean)
        )
    return term._replace(error=abs(error), lean=np.maximum(lean, 0.0), lean_below=np.maximum(-lean, 0.0))


def too_small(weights: Weights, term: Term, sizes: Any, is_small: Any, part: str) -> Concerns:
    """The warning of a small effective sample size. `part` says of what, with a {} for the output."""
    if not np.any(is_small):
        return {}
    opening, subject = name_terms(weights.sample, [term], is_small)
    text = (
        f"{opening}the effective sample size of {part.format(subject)} is about "
        f"{np.min(np.where(is_small, sizes, np.inf)):.0f}, of {weights.sample.n:,} replications, so the true "
        "error may be far larger than it looks. Raise n, or draw more often where the weights are large"
    )
    return {text: is_small}
