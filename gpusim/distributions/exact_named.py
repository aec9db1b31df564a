"""The functions of a named law on an interval: from its own tails or, if those underflow, from a table."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpusim.distributions.base import NoMass
from gpusim.distributions.density_table import tabulate
from gpusim.distributions.exact_tables import exponentials, table_of
from gpusim.distributions.named_parts import MOST_COUNTS, whole_range
from gpusim.kernels.probabilities import derived
from gpusim.kernels.samplers import asking
from gpusim.kernels.samplers.basic import Integers
from gpusim.kernels.samplers.whole_numbers import LARGEST_INT, EquallyLikely, WholeNumbers
from gpusim.runtime.elementwise import apply

LEAST_MASS = 1e-200
"""Below it, the interval's own tails would soon underflow."""
SHORT_TABLE = 2**12
DEEPEST_FALL = 700.0


def named_law(law: Any, low: float, high: float) -> tuple[Any, float]:
    """The law in [low, high], and the mass that it had there."""
    if isinstance(law, WholeNumbers):
        return _counts(law, *whole_range(law.least(), law.most(), low, high))
    if law.has_no_spread():
        atom = apply(asking.ppf, np.array([0.5]), fixed=(law,))
        if not low <= atom[0] <= high:
            raise NoMass
        return table_of(atom, np.ones(1)), 1.0
    first, last = law.support()
    if low <= first and last <= high:
        return law, 1.0
    low, high = max(low, first), min(high, last)
    if not low < high:
        raise NoMass
    measured = apply(derived.measure_interval, np.array([low]), np.array([high]), fixed=(law,))
    *levels, mass = (each.item() for each in measured)
    if mass > LEAST_MASS:
        return derived.Restricted(law, low, high, (levels[0], levels[1]), (levels[2], levels[3]), mass), mass
    return _far_density(law, low, high), mass


def _far_density(law: Any, low: float, high: float) -> Any:
    """So far out, the density falls away from one end."""
    ends = np.array([low, high])
    heights = np.nan_to_num(
        apply(asking.logpdf, ends, fixed=(law,)), nan=-np.inf, posinf=-np.inf, neginf=-np.inf
    )
    table = None
    if np.isfinite(top := heights.max()):
        start, noise = ends[[np.argmax(heights)]], abs(top) * 2.0**-50
        table = tabulate(lambda x: apply(asking.logpdf, x, fixed=(law,)) - top, start, low, high, noise)
    if table is None:
        raise NoMass
    return table


def _counts(law: WholeNumbers, first: int, last: int) -> tuple[Any, float]:
    if (first, last) == (law.least(), law.most()):
        return law, 1.0
    if isinstance(law, EquallyLikely):
        return Integers(first, last), (last - first + 1) / law.count()
    if last - first < SHORT_TABLE:
        values = first + np.arange(last - first + 1)
        masses = apply(asking.pdf, values, fixed=(law,))
        if masses.max() > LEAST_MASS:
            return table_of(values, masses, (first, last)), math.fsum(masses.tolist())
        return _far_counts(law, first, last), math.fsum(masses.tolist())
    below, above = (
        each.tolist() for each in apply(derived.count_tails, np.array([first - 1, last]), fixed=(law,))
    )
    part = derived.RestrictedCounts(law, first, last, (below[0], above[0]), (below[1], above[1]))
    return part if part.mass > LEAST_MASS else _far_counts(law, first, last), part.mass


def _far_counts(law: WholeNumbers, first: int, last: int) -> Any:
    at_first, at_last = apply(asking.logpdf, np.array([first, last]), fixed=(law,))
    reach = 64
    while True:
        count = min(reach, last - first + 1)
        values = (first if at_first >= at_last else last - count + 1) + np.arange(count)
        falls = apply(asking.logpdf, values, fixed=(law,)) - max(at_first, at_last)
        if count < reach or falls.min() < -(DEEPEST_FALL if reach < MOST_COUNTS else 40):
            return table_of(values, exponentials(falls), (first, last if last < LARGEST_INT else math.inf))
        if reach >= MOST_COUNTS:
            raise NoMass
        reach *= 8
