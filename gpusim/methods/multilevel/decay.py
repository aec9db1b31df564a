"""How the corrections shrink from level to level, and so how much the missing levels would add.

These numbers decide what runs next, so they use only exact operations, in a fixed order.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusim.estimates.influence import power_of_two_near
from gpusim.estimates.multilevel import Mean
from gpusim.methods.multilevel.spreads import falling_no_faster_than

CLEAR = 3.0
"""A mean that is this many errors from zero is no noise."""
SPAN = 3
"""A rate is judged over this many steps from level to level."""
IRREGULARITY = 0.1
"""The share by which a true mean is expected to stray from a geometric series."""
RATES, RATE_SPREAD = 17, 0.15
SLOWER = 1.1
"""A variance that falls at a rate within this factor of 1 / growth is ordinary."""
STALLED_SPREAD = 0.84
"""A standard deviation that keeps this share over a `SPAN` has not fallen. The variance keeps 70%."""
NEGLIGIBLE_SPREAD = 1e-3
"""As a share of the largest. The corrections of an exact scheme are only rounding, which grows."""


class Decay(NamedTuple):
    """Each array is by point and column."""

    rate: np.ndarray
    """The size of a level's mean over that of the level before."""
    bias: np.ndarray
    least_bias: np.ndarray
    """The part that more replications are unlikely to explain away. It is 0 far beyond the clear means."""
    is_stalled: np.ndarray
    spreads: list[np.ndarray]
    """By level, the standard deviation, or more where a level has probably missed its rare jumps."""


def decay_of(levels: Sequence[Mean], growth: float) -> Decay:
    """Fit a geometric series to the sizes of the corrections, by weighted least squares, and sum its tail.

    The finest means are mostly noise, so the fit reaches back from the last clear one. Its rate is the likely
    one, unless the means show a slower one. A faster one is never trusted: a change of sign looks the same.
    """
    sizes = np.abs([level.value for level in levels[1:]])
    errors = np.array([level.error for level in levels[1:]])
    numbers = np.arange(len(sizes))[:, None, None]
    last_clear = np.where(sizes > CLEAR * errors, numbers, 0).max(axis=0)
    is_recent = numbers >= last_clear - SPAN
    unit = power_of_two_near((np.maximum(sizes, errors) * is_recent).max(axis=0))
    sizes, errors = sizes * is_recent / unit, errors * is_recent / unit
    squares = np.maximum(sizes * sizes - errors * errors, 0.0)
    weights = is_recent / (errors * errors + IRREGULARITY * IRREGULARITY * squares + 2.0**-40)

    fastest, slowest = 1 / growth, 1 - 0.1 * min(1.0, growth - 1)
    rates = fastest + (slowest - fastest) * np.arange(RATES) / (RATES - 1)
    lasts, doubts, misfits = _fits(np.sqrt(squares), weights, rates)
    likely = _likely_rates(levels, rates, growth)
    strays = np.where(rates[:, None, None] < likely, np.inf, (rates[:, None, None] - likely) / RATE_SPREAD)
    best = np.argmin(misfits + strays * strays, axis=0)
    rate, fitted, doubt = rates[best], np.choose(best, lasts), np.choose(best, doubts)
    # The finest mean may be small only because the corrections change sign there.
    last = np.maximum.reduce([fitted + doubt, sizes[-1] - errors[-1], (sizes[-2] - errors[-2]) * rate])
    spreads = falling_no_faster_than(np.where(likely > SLOWER * fastest, likely, 0.0), levels)
    last = np.maximum(last, np.choose(best, _by_the_finest(levels, spreads, unit, rates)))
    tail = rate / (1 - rate) * unit * sizes.any(axis=0)
    least = (fitted - doubt) * (len(sizes) - last_clear <= SPAN)
    return Decay(rate, last * tail, least * tail, best == RATES - 1, spreads)


def _likely_rates(levels: Sequence[Mean], rates: np.ndarray, growth: float) -> np.ndarray:
    """The slowest at which the variance has fallen since level 1, but between 1 / growth and its root.

    Where a jump makes the variance fall slowly, as at a barrier, the means often do too. They are then so
    noisy that they cannot show it themselves, and a fine level may not have met a jump at all.
    """
    spreads = np.array([level.spread for level in levels[2:]])[:, None]
    falls = np.sqrt(np.cumprod([rates] * len(spreads), axis=0))[:, :, None, None]
    are_too_fast = (falls * levels[1].spread < spreads).any(axis=0)
    count = (are_too_fast & (rates <= np.sqrt(1 / growth))[:, None, None]).sum(axis=0)
    return rates[np.maximum(count - 1, 0)]


def _by_the_finest(
    levels: Sequence[Mean], spreads: list[np.ndarray], unit: np.ndarray, rates: np.ndarray
) -> np.ndarray:
    """By rate, the largest last term that the finest means allow. Earlier ones may have the other sign."""
    finest = list(zip(levels, spreads, strict=True))[-SPAN:]
    values = np.array([level.value for level, _ in finest]) / unit
    errors = np.array([spread / math.sqrt(level.n) for level, spread in finest]) / unit
    lasts, doubts, _ = _fits(values, 1 / (errors * errors + 2.0**-40), rates)
    return abs(lasts) + doubts


def _fits(sizes: np.ndarray, weights: np.ndarray, rates: np.ndarray) -> tuple[np.ndarray, ...]:
    """By rate: the last term of the closest series, its standard error, and the misfit."""
    factors = np.vstack([np.ones(len(rates)), *[1 / rates] * (len(sizes) - 1)])
    series = np.cumprod(factors, axis=0)[::-1, :, None, None]
    sizes, weights = sizes[:, None], weights[:, None]
    precision = _total(weights * series * series)
    last = _total(weights * sizes * series) / precision
    gaps = sizes - last * series
    return last, 1 / np.sqrt(precision), _total(weights * gaps * gaps)


def _total(by_level: np.ndarray) -> np.ndarray:
    return np.cumsum(by_level, axis=0)[-1]


def compared_levels(levels: Sequence[Mean]) -> tuple[int, int]:
    """The two whose spreads show whether the variance falls."""
    return max(1, len(levels) - 1 - SPAN), len(levels) - 1


def has_stalled_variance(levels: Sequence[Mean], growth: float) -> np.ndarray:
    """By point and column."""
    earlier, finest = (levels[number] for number in compared_levels(levels))
    kept = 1 - (1 - STALLED_SPREAD) * min(1.0, growth - 1)
    is_material = finest.spread > NEGLIGIBLE_SPREAD * np.max([level.spread for level in levels], axis=0)
    return is_material & (earlier.spread > 0) & (finest.spread > kept * earlier.spread)
