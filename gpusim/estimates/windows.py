"""Where to put the edges of the bins that narrow down an order statistic. This affects speed alone."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gpusim.estimates.readings.rulers import Ruler, keys_of, values_of

# Each node's counts are cleared, copied and merged, so these weigh fewer passes against cheaper ones.
FIRST_BINS, FEWEST_FIRST_BINS = 2**14, 2**8
LATER_BINS, FEWEST_LATER_BINS = 2**14, 2**5
BINS_FOR_A_VALUE = 16
"""With this many, a value seldom has neighbours on both sides in its bin."""
FARTHEST = 32.0
"""In standard deviations. Beyond it, first bins would be too wide for the bulk of the values."""
TWO_BINADES = 2**53


class Window(NamedTuple):
    """The `size` values of a column that lie from `low` to `high`."""

    column: int
    low: float
    high: float
    size: int


def first_ruler(whole: Window, mean: float, spread: float, ranks: list[int], sharers: int) -> Ruler:
    """Equal bins of one cell each, across the interval in which Cantelli's inequality puts the ranks."""
    n = whole.size
    bins = min(max(FEWEST_FIRST_BINS, FIRST_BINS // sharers), 8 * math.isqrt(n))
    below, above = (min(FARTHEST, math.sqrt(n / count - 1)) for count in (min(ranks), n + 1 - max(ranks)))
    # An atom can lie on the bound itself, and the moments are rounded.
    margin = 0.01 * spread + 2.0**-40 * abs(mean)
    low, high = mean - below * spread - margin, mean + above * spread + margin
    if not math.isfinite(2 * (abs(low) + abs(high))):
        return Ruler([whole.column], _inner_edges(whole, sharers), bins)
    step = 2.0 ** round(math.log2(max((high - low) / bins, 2.0**-52 * max(-low, high), 2.0**-1022)))
    edges = step * np.arange(math.floor(low / step), math.floor(high / step) + 2)
    # Whole numbers are the usual atoms. A bin for each alone finds it in one pass.
    atoms = np.arange(math.ceil(low), math.floor(high) + 1, dtype=float) if step <= 1 / 32 else np.zeros(0)
    atoms = np.append(atoms, [0.0] if low <= 0 <= high else [])
    edges = np.unique(np.concatenate((edges, atoms, np.nextafter(atoms, np.inf))))
    return Ruler([whole.column], edges, len(edges))


def later_ruler(windows: list[Window], sharers: int) -> Ruler:
    """For the windows of one column."""
    edges = np.unique(np.concatenate([_inner_edges(window, sharers) for window in windows]))
    return Ruler([windows[0].column], edges, 2 * len(edges), [(each.low, each.high) for each in windows])


def _inner_edges(window: Window, sharers: int) -> np.ndarray:
    """Equal steps between keys end the search in a few passes, whatever the values are.

    Over several binades they are far from equal steps between values, which suit most laws better.
    """
    bins = min(max(FEWEST_LATER_BINS, LATER_BINS // sharers), BINS_FOR_A_VALUE * window.size)
    low, end = keys_of([window.low, math.nextafter(window.high, math.inf)]).tolist()
    linear = np.empty(0)
    if end - low > TWO_BINADES and math.isfinite(window.high - window.low):
        linear, bins = np.linspace(window.low, window.high, bins - bins // 4), bins // 4
    step = -((low - end) // bins)
    # A product may wrap, but the sum is right.
    keys = np.append(low + step * np.arange(-((low - end) // step)), end)
    return np.concatenate((values_of(keys), linear))
