"""How much further than Student's an interval must reach on the side of a long tail.

A sample that lacks its rare large values has both too low a mean and too small an error. The first term of
Cornish and Fisher's expansion mends that by moving an end in proportion to t squared times the skewness
(Johnson, 1978). A lean is the factor of t squared. The constants are larger than the expansion's, because
such a sample understates its skewness too. `python -m tools.coverage hard` measures the result.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.estimates.agreement import of_near_agreement
from gpusim.estimates.carriers import ENOUGH
from gpusim.estimates.influence import Term
from gpusim.estimates.proportions import is_rare

if TYPE_CHECKING:
    from gpusim.estimates.sample import Sample

Sides = tuple[Any, Any]
"""Below and above."""

CAUTION = 3.0
"""A mean's lean, in units of its standard error times its skewness."""
SLIGHT = 0.1
"""With less skewness than this in an estimate, Student's interval stands."""
LONGEST = 3.0
"""In standard errors."""
REACH_AT_95 = 1.96
BIAS_CAUTION = 1.5
"""A multilevel run ends when its finest means look small, perhaps by chance. So it understates its bias."""


def leans_of(sample: Sample, terms: Sequence[Term], stderr: Any) -> tuple[Any, Any]:
    """Below and above, for a sum of terms."""
    tails, hits = np.zeros((2, *np.shape(stderr))), np.zeros((2, *np.shape(stderr)))
    for term in terms:
        of_tails, of_hits = _of_group(sample, term, stderr) if term.group else _of_one(sample, term, stderr)
        tails = np.hypot(tails, _weighted(term.weight, *of_tails, stderr))
        hits = np.hypot(hits, _weighted(term.weight, *of_hits, stderr))
    unseen = of_near_agreement(sample, terms, stderr) if terms[1:] or any(t.group for t in terms) else 0.0
    below, above = np.minimum(tails * _uncancelled(sample, terms, stderr), LONGEST * stderr) + hits + unseen
    return below, above


def lean_of_mean(sample: Sample, skew: Any, shift: Any, error: Any) -> Any:
    """Upwards if it is positive. `skew` is the skewness of single items.

    `shift` is the error times the skewness of the mean, which is about what one item from the tail weighs.
    """
    is_long = (abs(skew) > sample.long_tailed_skewness) & (abs(shift) > SLIGHT * error)
    return np.where(is_long, CAUTION * shift, 0.0)


def lean_of_bias(error: Any, bias: Any) -> Any:
    """With this lean, a 95% interval treats the bias as a further error, independent of the first."""
    return (np.hypot(error, BIAS_CAUTION * bias) - error) / REACH_AT_95


def _uncancelled(sample: Sample, terms: Sequence[Term], stderr: Any) -> Any:
    """Means that share their noise lose most of it in a difference, and as much of their tails."""
    errors = sample.means_and_errors[1]
    with np.errstate(all="ignore"):
        apart = [term.spread_in(errors) for term in terms if term.feature in ("value", "sum")]
        apart += [term.weight * term.error for term in terms if term.by is not None]
        return np.fmin(1.0, stderr / functools.reduce(np.hypot, apart, 0.0))


def _weighted(weight: Any, below: Any, above: Any, stderr: Any) -> list[np.ndarray]:
    sides = (np.where(weight < 0, above, below), np.where(weight < 0, below, above))
    return [np.broadcast_to(abs(weight) * side, np.shape(stderr)) for side in sides]


def _of_one(sample: Sample, term: Term, stderr: Any) -> tuple[Sides, Sides]:
    return _of_tails(sample, term), _of_hits(sample, term, stderr)


def _of_group(sample: Sample, term: Term, stderr: Any) -> tuple[Sides, Sides]:
    """A lean goes as the third cumulant over the second, and the cumulants of independent columns add up.

    Columns that move together lean further, by as much as their variance grows. One hit weighs no more for
    there being many columns, but what a design may hide in each of them adds up.
    """
    (members, rows), errors = term.members(), sample.means_and_errors[1]
    weights = members.weight
    with np.errstate(all="ignore"):
        spreads = np.abs(members.spread_in(errors))
        squares = np.square(spreads / spreads.max(axis=1, keepdims=True))
        shares = np.nan_to_num(squares / squares.sum(axis=1, keepdims=True))
        growth = np.fmin(np.fmax(np.square(stderr / term.spread_in(errors)), 1.0), weights.shape[1])
    tails = _weighted(weights, *_of_tails(sample, members), weights)
    below, above = ((side * shares).sum(axis=1)[rows] * growth for side in tails)
    steps = np.abs(weights) * sample.unseen_weight(members.point, members.column)
    hits = _weighted(weights, *_of_hits(sample, members, np.inf), weights)
    fewer, more = (((side - steps).max(axis=1) + steps.sum(axis=1))[rows] for side in hits)
    return (below, above), (fewer, more)


def _of_tails(sample: Sample, term: Term) -> tuple[Any, Any]:
    if term.feature != "value":
        return term.lean_below, term.lean
    below, above = (side[term.point, term.column] for side in sample.leans)
    is_counted = sample.proportions[term.point, term.column]
    return np.where(is_counted, 0.0, below), np.where(is_counted, 0.0, above)


def _of_hits(sample: Sample, term: Term, stderr: Any) -> tuple[Any, Any]:
    """The weight of one hit, if few decide the error. As in Wilson's interval, it serves even with none."""
    if term.feature not in ("value", "square"):
        return 0.0, 0.0
    share, hit = sample.means_and_errors[0][term.point, term.column], 1 / sample.trials
    hit = hit * sample.proportions[term.point, term.column]
    if term.feature == "square":
        return 0.0, hit * is_rare(share, sample.trials)
    rare = is_rare(share, sample.trials)
    # Two common events that nearly always agree differ by a rare one, of either sign.
    differs_rarely = ~rare & (stderr < np.sqrt(ENOUGH) * hit * abs(term.weight))
    step, is_high = sample.unseen_weight(term.point, term.column), share > 0.5
    return step + hit * (differs_rarely | (rare & is_high)), step + hit * (differs_rarely | (rare & ~is_high))
