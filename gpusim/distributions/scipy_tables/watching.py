"""Watches a continuous law's cdf while a table is built: for faults, and for its cost."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.distributions.interpolation import float_spacing
from gpusim.distributions.scipy_tables.law import MASS_TOLERANCE, Law, Unsound, require_rising

LARGEST_EXCESS = 1e-10
"""A cdf that is less far outside [0, 1] is only rounded."""
# Each is about half a second's worth: SciPy's own densities are slow to call on one number.
MOST_CALLS_OF_SCIPYS_DENSITY = 10**4
MOST_CALLS_OF_A_USERS_DENSITY = 10**6


class OutOfRange(Unsound):
    """The cdf leaves [0, 1]."""


class TooSlow(Exception):
    """The cdf has called the density so often that integrating it once is faster."""


class CheckedCdf:
    """Evaluates each point once, and raises if the values so far cannot be those of a cdf."""

    def __init__(self, cdf: Callable[[np.ndarray], np.ndarray], law: Law) -> None:
        self.cdf, self.law, self.points, self.levels = cdf, law, np.empty(0), np.empty(0)

    def __call__(self, x: Any) -> np.ndarray:
        is_known = np.searchsorted(self.points, x, "right") > np.searchsorted(self.points, x)
        if len(new := np.unique(np.asarray(x)[~is_known])):
            levels, places = self.cdf(new), np.searchsorted(self.points, new)
            if (is_outside := abs(levels - 0.5) > 0.5 + LARGEST_EXCESS).any():
                raise OutOfRange(f"SciPy's cdf leaves [0, 1] at x = {new[is_outside][0]:.9g}")
            self.points = np.insert(self.points, places, new)
            self.levels = np.insert(self.levels, places, levels)
            require_rising(self.points, self.levels, self.law.largest_fall)
        return self.levels[np.searchsorted(self.points, x)]

    def require_no_jump(self, mass: float) -> None:
        """Near a pole, neighbouring floats may be far apart in probability, but the density then says so."""
        law = self.law
        lefts, rights, rises = self.points[:-1], self.points[1:], np.diff(self.levels)
        steps = np.flatnonzero(
            (rises > MASS_TOLERANCE) & (rights - lefts <= 4 * float_spacing(lefts, rights))
        )
        if not len(steps):
            return
        # SciPy shifts x before it uses it, which rounds it at the size of the law's ends.
        size = max((abs(end) for end in (law.low, law.high) if math.isfinite(end)), default=0.0)
        widths = np.maximum(rights[steps] - lefts[steps], math.ulp(size))
        heights = sum(law.unchecked("pdf", x) for x in (lefts[steps] - widths, lefts[steps], rights[steps]))
        with np.errstate(over="ignore"):
            jumps = steps[rises[steps] * mass > 1e4 * heights * widths]
        if len(jumps):
            raise Unsound(f"SciPy's cdf jumps by {rises[jumps[0]] * mass:.2g} at x = {rights[jumps[0]]:.9g}")


def forgiving(law: Law) -> Law:
    """A copy whose cdf may be noisier."""
    twin = copy.copy(law)
    twin.largest_fall = MASS_TOLERANCE
    return twin


def metered(law: Law) -> Law:
    """A copy that raises `TooSlow`. It counts calls, since a clock would make the table vary."""
    density, calls = getattr(law.family, "_pdf", None), itertools.count()
    if density is None:
        return law
    most_calls = MOST_CALLS_OF_SCIPYS_DENSITY if law.is_scipys else MOST_CALLS_OF_A_USERS_DENSITY

    def counted(*arguments: Any) -> Any:
        if next(calls) > most_calls:
            raise TooSlow
        return density(*arguments)

    twin = copy.copy(law)
    twin.dist = twin.family = copy.copy(law.family)
    twin.family._pdf = counted
    if law.dist is not law.family:
        twin.dist = copy.copy(law.dist)
        twin.dist.dist = twin.family
    return twin
