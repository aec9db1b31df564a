"""The table of a discrete law: its cdf says how far the values reach, or else their masses do."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from gpusim.distributions.base import NoMass, Part
from gpusim.distributions.finite import atoms, restrict_atoms
from gpusim.distributions.scipy_tables.law import (
    CUT_TAIL,
    MASS_TOLERANCE,
    Law,
    Unsound,
    require_rising,
    walk,
)

MOST_VALUES = 2**22


class DiscreteTables:
    def __init__(self, law: Law) -> None:
        self.law = law
        self.uses_masses = False

    def part(self, low: float, high: float) -> Part:
        law, family = self.law, self.law.family
        low, high = max(low, law.low), min(high, law.high)
        if low > high:
            raise NoMass
        if hasattr(family, "xk"):
            return restrict_atoms(_whole(family.xk + (law.low - family.a)), family.pk, low, high)
        if self.uses_masses:
            return self._from_masses(low, high)
        try:
            return self._from_cdf(low, high)
        except Unsound as fault:
            try:
                return self._from_masses(low, high)
            except NoMass:
                raise
            except ValueError as error:
                raise ValueError(f"{fault}, and the pmf cannot take its place: {error}") from None

    def _from_cdf(self, low: float, high: float) -> Part:
        law = self.law
        (median,) = law.quantiles(0.5)
        low, high = median + np.ceil(low - median), median + np.floor(high - median)
        if low > high:
            raise NoMass
        cdf, mass = law.conditional(low - 1, high)
        middle = min(max(median, low), high)

        def is_too_far(x: float) -> bool:
            return abs(x - middle) > MOST_VALUES

        first = walk(lambda x: is_too_far(x) or cdf(x - 1) <= CUT_TAIL, middle, -1.0, low)[-1]
        last = walk(lambda x: is_too_far(x) or cdf(x) >= 1 - 10 * CUT_TAIL, middle, 1.0, high)[-1]
        if last - first > MOST_VALUES or max(-first, last) >= 2**53:
            raise Unsound(f"by SciPy's cdf, the law has over {MOST_VALUES} values, too many for a table")
        values = first + np.arange(last - first + 1)
        weights = law.call("pmf", values) / mass
        total = math.fsum(weights.tolist())
        if not law.has_own_cdf:
            # SciPy clips its sums at 1, and gives the last value whatever is missing.
            beyond = law.call("pmf", last + 1) / mass if last < high else 0.0
            if not abs(total - 1) + beyond < MASS_TOLERANCE:
                raise Unsound("SciPy's cdf is not the sum of the masses")
        elif not abs(total - 1) < 20 * CUT_TAIL:
            # Some of SciPy's mass functions lose digits at large parameters.
            levels = cdf(values)
            require_rising(values, levels, law.largest_fall)
            weights = np.diff(levels, prepend=0.0)
        return Part(atoms(_whole(values[weights > 0]), weights[weights > 0]), mass)

    def _from_masses(self, low: float, high: float) -> Part:
        """A window of values doubles until it holds the whole law."""
        law = self.law
        middle = next((end for end in (law.low, law.high) if math.isfinite(end)), 0.0)
        with contextlib.suppress(Unsound):
            (middle,) = law.quantiles(0.5)
        reach = 16
        while True:
            values = middle + np.arange(-reach, reach + 1)
            values = values[(values >= law.low) & (values <= law.high)]
            masses = law.call("pmf", values)
            total, is_whole_support = masses.sum(), len(values) > law.high - law.low
            rim = masses[abs(values - middle) > reach / 2].sum()
            if (
                is_whole_support
                or (total > 1 - MASS_TOLERANCE and rim < CUT_TAIL)
                or 2 * reach >= MOST_VALUES
            ):
                break
            reach *= 2
        if not abs(total - 1) < (MASS_TOLERANCE if is_whole_support or rim < CUT_TAIL else 20 * CUT_TAIL):
            raise ValueError(f"it sums to {total:.12g} from {values[0]:.15g} to {values[-1]:.15g}, not to 1")
        self.uses_masses = True
        return restrict_atoms(_whole(values), masses / total, low, high)


def _whole(values: np.ndarray) -> np.ndarray:
    is_whole = (values == np.floor(values)).all() and abs(values).max(initial=0) < 2**63
    return values.astype(np.int64 if is_whole else np.float64)
