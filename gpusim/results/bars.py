"""Chooses the bars of a histogram so that its picture shows the law, and counts the values in each.

Equal bins across the whole range fail in three ways. Values on a lattice, such as whole numbers, fall
unevenly into them. An atom, which is one value that many replications give, dwarfs the other bars. And a
long tail squeezes nearly everything into one bin.
"""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from gpusim.estimates import histograms
from gpusim.estimates.sample import Sample
from gpusim.results import scans
from gpusim.results.summaries import Glimpse

MOST_BINS, MOST_LATTICE_BINS = 80, 120
FEW_BARS = 8
"""Up to this many bars each get a label with their share."""
MOST_ATOMS, LEAST_ATOM_SHARE, LEAST_ATOM_COUNT = 4, 0.02, 5
ROUNDING = 1e-13
"""Values that differ by less than this share of their size are meant to be equal."""
FEWEST_TO_CUT = 50
"""With fewer picks, nothing tells a long tail from a short one."""


class Bars(NamedTuple):
    """Each value is counted once: as an atom, in a bin, or as below or above the bins."""

    edges: np.ndarray
    counts: np.ndarray
    atoms: dict[float, int]
    below: int
    above: int
    least: float
    greatest: float
    step: float
    """That of the lattice, or 0."""
    is_logarithmic: bool


def bars_of(sample: Sample, point: int, column: Any) -> Bars:
    """A share of the values, the picks, decides the bars. All the values are then counted in them."""
    seen = scans.glimpse(sample, point, column)
    step, is_logarithmic, atoms = _lattice_step(seen), False, _atoms(seen.picks, most=1)
    low, high = _span(seen.picks[~np.isin(seen.picks, atoms)], seen)
    if step and high - low < MOST_LATTICE_BINS * step:
        # Every value gets a bar, so an atom stands apart only if it would flatten many others.
        edges = _lattice_edges(low, high, step, seen.least, MOST_LATTICE_BINS)
        atoms = atoms if len(edges) > FEW_BARS + 1 else np.zeros(0)
    else:
        atoms = _atoms(seen.picks, MOST_ATOMS)
        edges, is_logarithmic = _edges(seen, atoms, step)
    # The last bin holds its upper edge, as in NumPy.
    limits = np.append(edges[:-1], np.nextafter(edges[-1], np.inf))
    under = _counts_under(sample, point, column, seen, np.r_[limits, atoms, np.nextafter(atoms, np.inf)])
    counts = np.diff(under[: len(limits)], prepend=0, append=seen.total)
    heights = np.diff(under[len(limits) :].reshape(2, -1), axis=0)[0]
    np.subtract.at(counts, limits.searchsorted(atoms, "right"), heights)
    tall = dict(zip(atoms.tolist(), heights.tolist(), strict=True))
    below, above = counts[[0, -1]].tolist()
    return Bars(edges, counts[1:-1], tall, below, above, seen.least, seen.greatest, step, is_logarithmic)


def _counts_under(sample: Sample, point: int, column: Any, seen: Glimpse, limits: np.ndarray) -> Any:
    if len(seen.picks) == seen.total:
        return np.sort(seen.picks).searchsorted(limits)
    distinct, order = np.unique(limits, return_inverse=True)
    counts, _ = histograms.histogram(sample, point, column, np.r_[-np.inf, distinct, np.inf], None)
    return counts.cumsum()[order]


def _lattice_step(seen: Glimpse) -> float:
    """The step between the values that occur, such as 2 for a walk of ±1, or 0 if there is none."""
    values = np.unique(np.append(seen.picks, [seen.least, seen.greatest]))
    gaps = np.diff(values)
    gaps = gaps[gaps > ROUNDING * np.abs(values).max()]
    if values[-1] - values[0] <= ROUNDING * abs(values[0]):
        return abs(seen.least) or 1.0
    if MOST_ATOMS <= len(gaps) <= len(seen.picks) / 2:
        multiples = gaps / gaps.min()
        if np.allclose(multiples, multiples.round(), rtol=1e-5, atol=0) and np.median(multiples) < 2.5:
            return float(gaps.sum() / multiples.round().sum())
    return float(np.all((values == values.round()) & (np.abs(values) < 2**40)))


def _atoms(picks: np.ndarray, most: int) -> np.ndarray:
    """Up to `most` values that are far more common than any other."""
    values, counts = np.unique(picks, return_counts=True)
    ordinary = np.sort(counts)[-most - 1] if len(counts) > most else 0
    least = max(LEAST_ATOM_SHARE * len(picks), LEAST_ATOM_COUNT, 4 * ordinary)
    return values[counts >= least]


def _span(picks: np.ndarray, seen: Glimpse) -> tuple[float, float]:
    """The whole range, less a tail that would take up most of it."""
    low, high = seen.least, seen.greatest
    middle = np.quantile(picks, [0.05, 0.95]) if len(picks) >= FEWEST_TO_CUT else np.array([low, high])
    if (width := middle[1] - middle[0]) <= ROUNDING * abs(middle[0]):
        return low, high
    if low < middle[0] - 4 * width:
        low = picks[picks >= middle[0] - width].min()
    if high > middle[1] + 4 * width:
        high = picks[picks <= middle[1] + width].max()
    return low, high


def _edges(seen: Glimpse, atoms: np.ndarray, step: float) -> tuple[np.ndarray, bool]:
    """For the values that are not atoms, and whether the bins are equal in logarithms."""
    picks = seen.picks[~np.isin(seen.picks, atoms)]
    bins = int(np.clip(2 * (max(1, len(picks)) * seen.total / len(seen.picks)) ** (1 / 3), 5, MOST_BINS))
    if len(picks) >= FEWEST_TO_CUT and picks.min() > 0 and seen.least >= 0 and not step:
        median, far = np.quantile(picks, [0.5, 0.99])
        if far > 20 * median:
            ends = np.log([seen.least or picks.min(), seen.greatest])
            low, high = _span(np.log(picks), dataclasses.replace(seen, least=ends[0], greatest=ends[1]))
            return np.geomspace(np.exp(low) * (1 - 1e-12), np.exp(high) * (1 + 1e-12), bins + 1), True
    low, high = _span(picks, seen)
    if step:
        low += step * (low in atoms)  # An atom leaves no dent in the first bin.
        return _lattice_edges(low, high, step, seen.least, bins), False
    return np.linspace(low, high, bins + 1), False


def _lattice_edges(low: float, high: float, step: float, origin: float, most: int) -> np.ndarray:
    """Halfway between values, and with as many values in each bin."""
    first, last = round((low - origin) / step), round((high - origin) / step)
    width = -(-(last - first + 1) // most)
    return origin + step * (first - 0.5 + width * np.arange((last - first) // width + 2.0))
