"""One wrapper for SciPy's two interfaces, and what both kinds of table need of it."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.distributions.base import NoMass

CUT_TAIL = 1e-12
MASS_TOLERANCE = 1e-6
NEW_STYLE_NAMES = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf"}


class Unsound(ValueError):
    """SciPy's cdf is not that of a law. The text says how."""


class Falls(Unsound):
    """The cdf goes down."""


class Law:
    largest_fall = 1e-9
    """A cdf that falls by less is only noisy."""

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

    @property
    def is_scipys(self) -> bool:
        """If not, a user wrote it."""
        return type(self.family).__module__.startswith("scipy.")

    @property
    def has_own_cdf(self) -> bool:
        """If not, SciPy integrates the density or sums the masses."""
        name = getattr(getattr(self.family, "_cdf", None), "__qualname__", None)
        return name not in ("rv_continuous._cdf", "rv_discrete._cdf")

    @property
    def turn(self) -> tuple[float, float] | None:
        """The ends of one turn, for SciPy's law on a circle, whose stated support is the whole line."""
        if not (self.is_scipys and getattr(self.family, "name", None) == "vonmises"):
            return None
        from scipy.stats import vonmises_line

        low, high = vonmises_line.support(*self.dist.args, **self.dist.kwds)
        return float(low), float(high)

    def between(self, low: float, high: float) -> Law:
        """The same law, with the ends that it really has."""
        law = copy.copy(self)
        law.low, law.high = low, high
        return law

    def unchecked(self, name: str, x: Any) -> np.ndarray:
        method = getattr(self.dist, name, None) or getattr(self.dist, NEW_STYLE_NAMES[name])
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            return np.asarray(method(x), np.float64)

    def call(self, name: str, x: Any) -> np.ndarray:
        y = self.unchecked(name, x)
        if np.isnan(y).any():
            raise Unsound(f"SciPy's {name}({np.asarray(x)[np.isnan(y)][0]}) is NaN")
        return y

    def quantiles(self, *levels: float) -> list[float]:
        """SciPy may search the cdf for them, and a search of a faulty one can raise."""
        try:
            found = self.call("ppf", np.array(levels))
        except (ValueError, RuntimeError, OverflowError) as error:
            raise Unsound(f"SciPy's ppf fails: {error}") from None
        if np.isinf(found).any():
            raise Unsound(f"SciPy's ppf gives {found.tolist()} at {list(levels)}")
        return found.tolist()

    def conditional(self, low: float, high: float) -> tuple[Callable[[Any], np.ndarray], float]:
        """The distribution function given (low, high], measured from the nearer tail, and the mass."""
        name = "sf" if self.call("sf", low) < self.call("cdf", high) and low > self.low else "cdf"
        first, last = self.call(name, low), self.call(name, high)
        if not abs(last - first) > max(1e-5 * max(first, last), 2.0**-960):
            raise NoMass
        return lambda x: (self.call(name, x) - first) / (last - first), float(abs(last - first))


def require_rising(x: np.ndarray, levels: np.ndarray, largest_fall: float) -> None:
    """`levels` is the cdf at increasing points."""
    falls = np.maximum.accumulate(levels) - levels
    if falls.max() > largest_fall:
        end = int(np.argmax(falls > largest_fall))
        start = int(np.argmax(levels[:end]))
        raise Falls(f"SciPy's cdf falls by {falls[end]:.2g} from x = {x[start]:.9g} to {x[end]:.9g}")


def walk(is_far_enough: Callable[[float], Any], start: float, step: float, end: float) -> list[float]:
    """Points at doubling distances, until one passes the test or reaches the end."""
    points: list[float] = []
    while not points or (points[-1] != end and not is_far_enough(points[-1])):
        points.append(min(start + step, end) if step > 0 else max(start + step, end))
        step *= 2
        if math.isinf(points[-1]):
            raise Unsound(f"by SciPy's cdf, the law's tail towards {end} reaches beyond the largest float")
    return points
