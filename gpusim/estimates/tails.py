"""Quantiles and expected shortfall."""

from __future__ import annotations

import math
from fractions import Fraction
from statistics import NormalDist
from typing import Any

import numpy as np

from gpusim.estimates import intervals
from gpusim.estimates.carriers import ENOUGH
from gpusim.estimates.doubts import name_terms
from gpusim.estimates.estimate import Estimate, plain
from gpusim.estimates.influence import Term
from gpusim.estimates.order_statistics import select
from gpusim.estimates.sample import Sample

Z_95 = 1.959963984540054
FEWEST_IN_TAIL = 10
LIGHT_TAIL_CAUTION, LONG_TAIL_CAUTION = 1.5, 4.0
"""A shortfall's lean, in units of its error times the relative error of its mean excess."""


def read_levels(q: Any, column: Any) -> np.ndarray:
    """`q`, with an axis added for each of the output's."""
    levels = np.asarray(q)
    if levels.dtype.kind not in "iuf" or not levels.size or not np.all((levels >= 0) & (levels <= 1)):
        raise ValueError(f"q must lie in [0, 1], not {q!r}")
    return levels.astype(float).reshape(levels.shape + (1,) * np.ndim(column))


def _ranks(levels: np.ndarray, n: int) -> np.ndarray:
    """ceil(q n) for q as it is written, so that 0.07 of 100 is the 7th value and not the 8th."""
    exact = [max(1, math.ceil(Fraction(repr(q)) * n)) for q in levels.ravel().tolist()]
    return np.reshape(exact, levels.shape)


def _bracket(levels: np.ndarray, n: int, reach: Any) -> tuple[np.ndarray, np.ndarray]:
    """The ranks that enclose a quantile, from the normal limit of the count below it."""
    low, high = np.floor(n * levels + 1 - reach), np.ceil(n * levels + reach)
    ranks = _ranks(levels, n)
    return np.minimum(low.astype(np.int64), ranks - 1), np.maximum(high.astype(np.int64), ranks + 1)


def count_reach(sample: Sample, level: float) -> float:
    """The spread of a count is known for independent values, and else estimated (Woodruff, 1952)."""
    if sample.groups == sample.n:
        return NormalDist().inv_cdf(0.5 + level / 2)
    return intervals.reach(sample.freedom, level)


def _too_few(sample: Sample, term: Term, levels: np.ndarray, beyond: np.ndarray) -> tuple[str, ...]:
    if beyond.min() >= FEWEST_IN_TAIL:
        return ()
    (opening, subject), q = name_terms(sample, [term]), levels.flat[beyond.argmin()]
    return (
        f"{opening}only {beyond.min():.0f} values lie beyond q = {q}, too few for a sound error in the tail "
        f"of {subject}. Raise n",
    )


def quantile(sample: Sample, point: int, column: Any, q: Any) -> Estimate:
    levels, n = read_levels(q, column), sample.n
    ranks, (low, high) = _ranks(levels, n), _bracket(levels, n, Z_95 * np.sqrt(n * levels * (1 - levels)))
    inside = np.stack([ranks, low, high]).clip(1, n)
    value, below, above = select(sample, point, column, inside)
    # The values' spacing near the rank estimates the reciprocal of the density.
    sparsity = (above - below) * n / np.maximum(inside[2] - inside[1], 1)
    spread = sample.spread_of_count(point, column, value, levels)
    stderr = sparsity * np.maximum(spread, 1.0) / n if sample.groups > 1 else value + np.inf

    def interval(level: float) -> tuple[Any, Any]:
        """Two order statistics, so it assumes nothing of the law."""
        first, last = _bracket(levels, n, np.minimum(count_reach(sample, level) * spread, n))
        ends = (below, above)
        if not (np.array_equal(first, low) and np.array_equal(last, high)):
            ends = (*select(sample, point, column, np.stack([first, last]).clip(1, n)),)
        return plain(np.where(first < 1, -np.inf, ends[0])), plain(np.where(last > n, np.inf, ends[1]))

    is_interior = (levels > 0) & (levels < 1)
    beyond = np.where(is_interior, np.minimum(ranks - 1, n - ranks), n + FEWEST_IN_TAIL)
    term = beside_atom(Term(sparsity, point, column, "above", value), below, above, stderr)
    return Estimate(sample, value, stderr, [term], interval)._doubted(*_too_few(sample, term, levels, beyond))


def beside_atom(term: Term, below: Any, above: Any, stderr: Any) -> Term:
    """There a quantile's interval is lopsided. A formula sees only the terms, so they carry that."""
    value = term.at
    with np.errstate(all="ignore"):
        reaches = np.where((below == value) | (above == value), [above - value, value - below], 0.0)
        leans = np.nan_to_num(reaches * (reaches > Z_95 * stderr) / Z_95**2 / abs(term.weight), posinf=0.0)
    lean, lean_below = np.where(term.weight < 0, leans[::-1], leans)
    return term._replace(lean=lean, lean_below=lean_below)


def shortfall_levels(q: Any, column: Any, lower: bool) -> tuple[np.ndarray, np.ndarray]:
    """`read_levels`, and the share of the mass in each tail."""
    levels = read_levels(q, column)
    if lower and np.any(levels == 0):
        raise ValueError("q must be above 0 for a lower expected shortfall")
    if not lower and np.any(levels == 1):
        raise ValueError("q must be below 1 for an expected shortfall")
    return levels, levels if lower else 1 - levels


def expected_shortfall(sample: Sample, point: int, column: Any, q: Any, lower: bool) -> Estimate:
    """The quantile plus the mean excess over it, divided by 1 - q (Rockafellar and Uryasev, 2002).

    The lower tail is the mirror image.
    """
    levels, shares = shortfall_levels(q, column, lower)
    ranks = _ranks(levels, sample.n)
    threshold = select(sample, point, column, ranks)
    term = Term((-1 if lower else 1) / shares, point, column, "deficit" if lower else "excess", threshold)
    excess, stderr = sample.mean_of([term], threshold.shape)
    term = term._replace(lean=_lean(sample, term, abs(excess), stderr, lower) / abs(term.weight))
    beyond = ranks if lower else sample.n - ranks
    return Estimate(sample, threshold + excess, stderr, [term])._doubted(
        *(_too_few(sample, term, levels, beyond) or _flat(sample, term, levels, stderr, lower))
    )


def _flat(sample: Sample, term: Term, levels: np.ndarray, stderr: np.ndarray, lower: bool) -> tuple[str, ...]:
    if stderr.all():
        return ()
    n, cell = sample.n, (term.point, term.column)
    low, high = _bracket(levels, n, Z_95 * np.sqrt(n * levels * (1 - levels)))
    inner = select(sample, *cell, (high if lower else low).clip(1, n))
    return flat_tail(sample, term, stderr, inner != term.at, lower)


def flat_tail(sample: Sample, term: Term, stderr: Any, is_near_edge: Any, lower: bool) -> tuple[str, ...]:
    """A tail of equal values has no error. That is sound only well inside a cap."""
    cell = (term.point, term.column)
    has_no_hits = sample.proportions[cell] & (sample.means_and_errors[0][cell] == lower)
    is_unsound = (stderr == 0) & (is_near_edge | has_no_hits)
    if not is_unsound.any():
        return ()
    opening, subject = name_terms(sample, [term], is_unsound)
    return (
        f"{opening}all values in the tail of {subject} are equal, so its error of 0 may be chance. Raise n",
    )


def _lean(sample: Sample, term: Term, excess: np.ndarray, stderr: np.ndarray, lower: bool) -> np.ndarray:
    """An excess is a rare positive value, so the relative error of its mean measures its skewness."""
    with np.errstate(all="ignore"):
        looseness = np.nan_to_num(stderr / excess, posinf=0.0)
        is_long = sample.leans[0 if lower else 1][term.point, term.column] > 0
        lean = np.where(is_long, LONG_TAIL_CAUTION, LIGHT_TAIL_CAUTION) * looseness * stderr
    return np.where((looseness > ENOUGH**-0.5) | (is_long & (looseness > 0)), lean, 0.0)
