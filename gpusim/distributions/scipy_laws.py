"""A law from one of SciPy's. Its table is SciPy's arithmetic, so it may differ between machines."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.distributions.base import Distribution, NoMass, Part
from gpusim.distributions.finite import atoms, restrict_atoms
from gpusim.distributions.interpolation import invert

CUT_TAIL = 1e-12
MOST_VALUES = 2**22
NEW_STYLE_NAMES = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf"}


def from_scipy(dist: Any) -> Distribution[float | np.int64]:
    """A table that samples a univariate law from `scipy.stats`, with a u-error of at most 1e-10.

    `dist` is a frozen law such as `stats.gamma(2.5)` or a new-style one such as `stats.Normal()`,
    continuous or discrete. A discrete one must have nearly all its mass on 2^22 values.
    """
    try:
        return FromScipy(dist)
    except NoMass:
        raise ValueError(f"SciPy gives no usable probabilities for {dist!r}") from None


class FromScipy(Distribution[float | np.int64]):
    """The law that `from_scipy` makes. It has SciPy's own as `dist`."""

    dist: Any

    def __init__(self, dist: Any) -> None:
        self._freeze(_Law(dist).part(-math.inf, math.inf).sampler, dist=dist)

    def _identity(self) -> dict[str, Any]:
        quantiles = self._quantiles()
        return {"form": "from_scipy", "quantiles": quantiles, "cdf": _Law(self.dist).call("cdf", quantiles)}

    def _restrict(self, low: float, high: float) -> Part:
        return _Law(self.dist).part(low, high)


class _Law:
    """One face for SciPy's two interfaces."""

    def __init__(self, dist: Any) -> None:
        self.dist, self.family = dist, getattr(dist, "dist", dist)
        if not all(hasattr(dist, name) for name in ("cdf", "support")) or isinstance(dist, type):
            raise TypeError(f"dist must be a univariate distribution from scipy.stats, not {dist!r}")
        if self.family is dist and getattr(dist, "shapes", None):
            raise TypeError(f"stats.{dist.name} needs its parameters: {dist.shapes}")
        ends = np.array(dist.support(), np.float64)
        if ends.shape != (2,):
            raise ValueError("dist must be one law, but its parameters are arrays")
        if np.isnan(ends).any():
            raise ValueError("the parameters of dist are outside their range")
        self.low, self.high = ends.tolist()
        bases = {base.__name__ for base in type(self.family).__mro__}
        self.is_discrete = bool(bases & {"rv_discrete", "DiscreteDistribution"})

    def call(self, name: str, x: Any) -> np.ndarray:
        method = getattr(self.dist, name, None) or getattr(self.dist, NEW_STYLE_NAMES[name])
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            y = np.asarray(method(x), np.float64)
        if np.isnan(y).any():
            raise ValueError(f"SciPy's {name}({np.asarray(x)[np.isnan(y)][0]}) is NaN")
        return y

    def part(self, low: float, high: float) -> Part:
        low, high = max(low, self.low), min(high, self.high)
        if low > high:
            raise NoMass
        if hasattr(self.family, "xk"):
            return restrict_atoms(
                _whole(self.family.xk + (self.low - self.family.a)), self.family.pk, low, high
            )
        return self._discrete_part(low, high) if self.is_discrete else self._continuous_part(low, high)

    def _conditional(self, low: float, high: float) -> tuple[Callable[[Any], np.ndarray], float]:
        """The distribution function given (low, high], measured from the nearer tail, and the mass."""
        name = "sf" if self.call("sf", low) < self.call("cdf", high) and low > self.low else "cdf"
        first, last = self.call(name, low), self.call(name, high)
        if not abs(last - first) > max(1e-5 * max(first, last), 2.0**-960):
            raise NoMass
        return lambda x: (self.call(name, x) - first) / (last - first), float(abs(last - first))

    def _continuous_part(self, low: float, high: float) -> Part:
        cdf, mass = self._conditional(low, high)
        if (low, high) == (self.low, self.high):
            first, middle, last = self.call("ppf", np.array([0.25, 0.5, 0.75])).tolist()
            step = last - first
        else:
            middle = min(max(float(self.call("ppf", 0.5)), low), high)
            step = min(high - low, max(abs(middle), 1.0)) * 2.0**-20
        step = max(step, math.ulp(middle))
        before = _walk(lambda x: cdf(x) <= CUT_TAIL, middle, -step, low)
        after = _walk(lambda x: cdf(x) >= 1 - CUT_TAIL, middle, step, high)
        return Part(invert(cdf, np.unique([*before, middle, *after])), mass)

    def _discrete_part(self, low: float, high: float) -> Part:
        median = float(self.call("ppf", 0.5))
        low, high = median + np.ceil(low - median), median + np.floor(high - median)
        if low > high:
            raise NoMass
        cdf, mass = self._conditional(low - 1, high)
        middle = min(max(median, low), high)

        def is_too_far(x: float) -> bool:
            return abs(x - middle) > MOST_VALUES

        first = _walk(lambda x: is_too_far(x) or cdf(x - 1) <= CUT_TAIL, middle, -1.0, low)[-1]
        last = _walk(lambda x: is_too_far(x) or cdf(x) >= 1 - 10 * CUT_TAIL, middle, 1.0, high)[-1]
        if last - first > MOST_VALUES or max(-first, last) >= 2**53:
            raise ValueError(f"the law spreads over more than {MOST_VALUES} values, too many for a table")
        values = first + np.arange(last - first + 1)
        weights = self.call("pmf", values) / mass
        if not abs(math.fsum(weights.tolist()) - 1) < 20 * CUT_TAIL:
            # Some of SciPy's mass functions lose digits at large parameters.
            weights = np.diff(cdf(values), prepend=0.0)
        return Part(atoms(_whole(values[weights > 0]), weights[weights > 0]), mass)


def _walk(is_far_enough: Callable[[float], Any], start: float, step: float, end: float) -> list[float]:
    """Points at doubling distances, until one passes the test or reaches the end."""
    points: list[float] = []
    while not points or (points[-1] != end and not is_far_enough(points[-1])):
        points.append(min(start + step, end) if step > 0 else max(start + step, end))
        step *= 2
        if math.isinf(points[-1]):
            raise ValueError("the law's tail reaches beyond the largest float")
    return points


def _whole(values: np.ndarray) -> np.ndarray:
    is_whole = (values == np.floor(values)).all() and abs(values).max(initial=0) < 2**63
    return values.astype(np.int64 if is_whole else np.float64)
