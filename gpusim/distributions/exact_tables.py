"""Builds the tables behind the functions of laws with finitely many values or bins."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.distributions.finite import atoms
from gpusim.distributions.searches import cumulative
from gpusim.kernels import math as portable
from gpusim.kernels.probabilities import solving
from gpusim.kernels.probabilities.tables import AtomTable, BinTable
from gpusim.kernels.samplers import asking
from gpusim.kernels.samplers.tabulated import Atoms, Bins
from gpusim.kernels.samplers.whole_numbers import WholeNumbers
from gpusim.runtime.elementwise import apply

MOST_ADDED_VALUES = 2**20
MOST_PAIRS = 2**22
LEAST_TAIL = 1e-300


def logarithms(x: np.ndarray) -> np.ndarray:
    return apply(portable.log, x)


def exponentials(x: np.ndarray) -> np.ndarray:
    return apply(portable.exp, x)


def from_outside(function: Callable[[np.ndarray], Any], x: np.ndarray) -> np.ndarray:
    """Far beyond where its author tried it, another library's function may warn or raise."""
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            return np.asarray(function(x), np.float64).reshape(x.shape)
        except Exception:
            return np.full(x.shape, math.nan)


def _beyond(shares: np.ndarray) -> np.ndarray:
    return cumulative(shares[::-1])[::-1].copy()


def bin_table(bins: Bins) -> BinTable:
    return BinTable(bins, _beyond(bins.shares))


def atom_table(table: Atoms, ends: tuple[float, float] | None = None) -> AtomTable:
    """Integers cannot hold an infinite end, so for them it is where the table's cdf reaches 0 or 1."""
    values = table.values
    low, high = (values[0], values[-1]) if ends is None else ends
    if table.dtype == "int64":
        low = values[0] if low == -math.inf else low
        high = values[np.searchsorted(table.search.cumulative[1:], 1.0)] if high == math.inf else high
    return AtomTable(table, _beyond(table.shares), tuple(np.array([low, high], table.dtype).tolist()))


def table_of(values: np.ndarray, weights: np.ndarray, ends: tuple[float, float] | None = None) -> AtomTable:
    return atom_table(atoms(values[weights > 0], weights[weights > 0]), ends)


def extended(table: Atoms, mass_of: Callable[[np.ndarray], np.ndarray], low: float, high: float) -> AtomTable:
    """A table of values one apart, with the tails that its draws leave out, if `mass_of` agrees with it."""
    values, first, last = table.values, table.values[0].item(), table.values[-1].item()
    room = np.floor([first - low, high - last])
    ends = (first - room[0], last + room[1])
    weights = mass_of(values)
    total = math.fsum(weights.tolist())
    if not (total > 0 and abs(weights / total - table.shares).max() < 1e-9):
        return atom_table(table, ends)
    tails = []
    for start, step, most in ((first, -1, room[0]), (last, 1, room[1])):
        reach = 16
        while True:
            further = start + step * np.arange(1, int(min(reach, most)) + 1)
            masses = mass_of(further)
            is_sound = np.logical_and.accumulate((masses >= 0) & (masses < 1e-9 * total))
            if len(further) < reach or reach >= MOST_ADDED_VALUES or not (is_sound[-1] and masses[-4:].any()):
                break
            reach *= 4
        tails.append((further[is_sound][::step], masses[is_sound][::step]))
    return table_of(np.r_[tails[0][0], values, tails[1][0]], np.r_[tails[0][1], weights, tails[1][1]], ends)


def convolved(laws: list[Any], dtype: str) -> tuple[np.ndarray, np.ndarray] | None:
    """The values and masses of a sum, or None unless its terms are discrete and short."""
    values = np.zeros(1, dtype)
    masses: np.ndarray = np.ones(1)
    for law in laws:
        listed = _listed(law)
        if listed is None or len(values) * len(listed[0]) > MOST_PAIRS:
            return None
        if dtype == "int64" and abs(values.astype(float)).max() + abs(listed[0].astype(float)).max() >= 2**63:
            return None
        values, places = np.unique(
            np.add.outer(values, listed[0].astype(dtype)).ravel() + 0, return_inverse=True
        )
        masses = np.bincount(places, np.multiply.outer(masses, listed[1]).ravel())
        values, masses = values[masses > 0], masses[masses > 0]
    return values, masses


def _listed(law: Any) -> tuple[np.ndarray, np.ndarray] | None:
    if isinstance(law, AtomTable):
        return law.atoms.values, law.atoms.shares
    if not isinstance(law, WholeNumbers):
        return None
    first, last = (each.item() for each in apply(solving.reach, np.array([LEAST_TAIL]), fixed=(law,)))
    if last - first >= MOST_PAIRS:
        return None
    values = first + np.arange(last - first + 1)
    return values, apply(asking.pdf, values, fixed=(law,))
