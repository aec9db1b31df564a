"""The table of a continuous law: from its cdf if that is sound and quick, and else from its density."""

from __future__ import annotations

import contextlib
import functools
import math
import warnings
from collections.abc import Callable

import numpy as np
from scipy.integrate import IntegrationWarning

from gpusim.distributions.base import NoMass, Part
from gpusim.distributions.interpolation import invert
from gpusim.distributions.quadrature import Integral
from gpusim.distributions.scipy_tables.law import CUT_TAIL, MASS_TOLERANCE, Falls, Law, Unsound, walk
from gpusim.distributions.scipy_tables.watching import (
    LARGEST_EXCESS,
    CheckedCdf,
    OutOfRange,
    TooSlow,
    forgiving,
    metered,
)
from gpusim.errors import AccuracyWarning


class ContinuousTables:
    """`law` gets the ends that its cdf shows, and `declared` keeps those that SciPy states."""

    def __init__(self, law: Law) -> None:
        self.law = self.declared = law
        self.uses_density = False

    def part(self, low: float, high: float) -> Part:
        if self.uses_density:
            return self._from_density(low, high)
        try:
            return self._unless_slow(low, high) or self._from_cdf(lambda law: law, low, high)
        except NoMass:
            raise
        except ValueError as fault:
            return self._despite(fault, low, high)

    def _despite(self, fault: ValueError, low: float, high: float) -> Part:
        try:
            return self._from_density(low, high)
        except NoMass:
            raise
        except (ValueError, TypeError) as error:
            causes = f"{fault}, and the density cannot take its place: {error}"
        if isinstance(fault, Falls):
            with contextlib.suppress(ValueError):
                part = self._from_cdf(forgiving, low, high)
                warnings.warn(
                    f"the u-error may reach {MASS_TOLERANCE}: {causes}", AccuracyWarning, stacklevel=5
                )
                return part
        raise ValueError(causes) from None

    def _unless_slow(self, low: float, high: float) -> Part | None:
        """None if the cdf is a slow or doubtful integral, and there is nothing better."""
        with warnings.catch_warnings(), contextlib.suppress(TooSlow, IntegrationWarning):
            warnings.simplefilter("error", IntegrationWarning)
            return self._from_cdf(metered, low, high)
        # A user's density may take only single numbers, and then an array can cause any error.
        with contextlib.suppress(Exception):
            return self._from_density(low, high)
        return None

    def _from_cdf(self, watched: Callable[[Law], Law], low: float, high: float) -> Part:
        try:
            return _invert_cdf(watched(self.law), low, high)
        except OutOfRange:
            # An integral that passes 1 shows a wrong density, and not an end of the law.
            if not self.law.has_own_cdf:
                raise
        self.law = self.law.between(*(self.law.turn or _crossings(self.law)))
        return _invert_cdf(watched(self.law), low, high)

    def _from_density(self, low: float, high: float) -> Part:
        law, anchors = self.law, _anchors(self.law)
        density = functools.partial(law.unchecked, "pdf")
        try:
            whole = Integral(density, law.low, law.high, anchors)
            if law is not self.declared and whole.area < 1 - 10 * CUT_TAIL:
                # Only noise took the cdf out of [0, 1].
                law = self.declared
                whole = Integral(density, law.low, law.high, anchors)
        except NoMass:
            raise ValueError("it is 0 wherever it was tried") from None
        if not abs(whole.area - 1) < MASS_TOLERANCE:
            raise ValueError(f"it integrates to {whole.area:.9g}, not 1; gs.from_density takes any area")
        low, high = max(low, law.low), min(high, law.high)
        if not low < high:
            raise NoMass
        part = whole if (low, high) == (law.low, law.high) else Integral(density, low, high, anchors)
        if part.unresolved > 1e-10 * part.area:
            raise ValueError("it changes faster than floats can follow")
        table = invert(part.cdf, part.knots())
        self.law, self.uses_density = law, True
        return Part(table, part.area / whole.area)


def _invert_cdf(law: Law, low: float, high: float) -> Part:
    low, high = max(low, law.low), min(high, law.high)
    if low > high:
        raise NoMass
    if (abs(law.call("cdf", np.array([low, high])) - 0.5) > 0.5 + LARGEST_EXCESS).any():
        raise OutOfRange(f"SciPy's cdf leaves [0, 1] at x = {low} or {high}")
    conditional, mass = law.conditional(low, high)
    cdf = CheckedCdf(conditional, law)
    if (low, high) == (law.low, law.high):
        first, middle, last = law.quantiles(0.25, 0.5, 0.75)
        step = last - first
    else:
        middle = min(max(*law.quantiles(0.5), low), high)
        step = min(high - low, max(abs(middle), 1.0)) * 2.0**-20
    step = max(step, math.ulp(middle))
    before = walk(lambda x: cdf(x) <= CUT_TAIL, middle, -step, low)
    after = walk(lambda x: cdf(x) >= 1 - CUT_TAIL, middle, step, high)
    table = invert(cdf, np.unique([*before, middle, *after]))
    # A cdf that a user wrote may have atoms on purpose.
    if law.is_scipys or not law.has_own_cdf:
        cdf.require_no_jump(mass)
    return Part(table, mass)


def _crossings(law: Law) -> tuple[float, float]:
    """Where the cdf crosses 0 and 1, which are the ends if its formula just goes on past them."""
    first, middle, last = law.quantiles(0.25, 0.5, 0.75)
    step = max(last - first, math.ulp(middle))

    def crossing(is_past: Callable[[float], bool], step: float, end: float) -> float:
        try:
            inside, outside = [middle, *walk(is_past, middle, step, end)][-2:]
        except Unsound:
            return end
        if not is_past(outside):
            return end
        while (halfway := inside / 2 + outside / 2) not in (inside, outside):
            inside, outside = (inside, halfway) if is_past(halfway) else (halfway, outside)
        return inside

    return (
        crossing(lambda x: bool(law.call("cdf", x) < 0), -step, law.low),
        crossing(lambda x: bool(law.call("cdf", x) > 1), step, law.high),
    )


def _anchors(law: Law) -> tuple[float, ...]:
    """Where to look for the mass. Even a faulty cdf mostly knows the median."""
    with warnings.catch_warnings(), contextlib.suppress(Unsound):
        warnings.simplefilter("ignore", IntegrationWarning)
        return tuple(law.quantiles(0.5))
    return ()
