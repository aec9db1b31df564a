"""Finds where an unnormalised density has its mass, and integrates it into a distribution function."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpusim.distributions.base import NoMass
from gpusim.distributions.interpolation import NEGLIGIBLE_TAIL, float_spacing, halves
from gpusim.distributions.searches import running_sums
from gpusim.kernels import math as portable
from gpusim.runtime.elementwise import apply

Density = Callable[[np.ndarray], np.ndarray]

LOBATTO_NODES = np.array([0.0, 0.5 - math.sqrt(3 / 28), 0.5, 0.5 + math.sqrt(3 / 28), 1.0])
LOBATTO_WEIGHTS = (9 / 180, 49 / 180, 64 / 180, 49 / 180, 9 / 180)
RELATIVE_ERROR = 2e-12
ERROR_OF_TOTAL = 1e-16
NEGLIGIBLE_PANEL = 1e-17
MOST_PANELS = 2**19
EVEN_PANELS = 4099
# For this many rounds, even a negligible panel is split if it is rough: it may be the foot of a narrow peak.
SEARCHING_ROUNDS = 5


class Pole(NamedTuple):
    """The stretch next to an end where the density is infinite, taken as a power of the distance."""

    end: float
    width: float
    mass: float = 0.0
    exponent: float = 1.0

    def mass_up_to(self, x: np.ndarray) -> np.ndarray:
        shares = abs(x - self.end) / self.width
        return self.mass * apply(portable.pow, shares, np.full(len(x), self.exponent))


class Integral:
    """Adaptive five-point Gauss-Lobatto panels over [low, high]. `anchors` are where to look closely."""

    def __init__(self, density: Density, low: float, high: float, anchors: tuple[float, ...]) -> None:
        self.density = density
        self.unresolved = 0.0
        """The mass of the panels that are still steep where the floats run out."""
        with np.errstate(all="ignore"):
            first, last = self._end(low, high), self._end(high, low)
            edges = self._occupied(_scan(low + first.width, high - last.width, (low, high, 0.0, *anchors)))
            self.first = self._fit_pole(first, 1.0) if edges[0] == low + first.width else Pole(low, 0.0)
            self.last = self._fit_pole(last, -1.0) if edges[-1] == high - last.width else Pole(high, 0.0)
            self.edges, masses = self._refine(edges)
            self.sums = self.first.mass + running_sums(masses)
        self.area = float(self.sums[-1] + self.last.mass)
        if not self.area < math.inf:
            raise ValueError("the density's integral overflows; scale it down")
        if not self.area > 2.0**-960:
            raise NoMass
        for end, edge, mass in ((low, edges[0], masses[0]), (high, edges[-1], masses[-1])):
            if math.isinf(end) and abs(edge) > 2.0**498 and mass > NEGLIGIBLE_TAIL * self.area:
                raise ValueError(f"the density does not fall fast enough towards {end} to be integrated")

    def cdf(self, x: np.ndarray) -> np.ndarray:
        inside = np.clip(x, self.edges[0], self.edges[-1])
        panels = np.searchsorted(self.edges, inside, side="right") - 1
        sums = self.sums[panels] + self._lobatto(self.edges[panels], inside)[0]
        if (is_before := x < inside).any():
            sums[is_before] = self.first.mass_up_to(x[is_before])
        if (is_after := x > inside).any():
            sums[is_after] = self.area - self.last.mass_up_to(x[is_after])
        return sums / self.area

    def knots(self) -> np.ndarray:
        """A few points that cover all but a negligible part of the mass."""
        levels = self.sums / self.area
        first = max(int(np.searchsorted(levels, NEGLIGIBLE_TAIL)) - 1, 0)
        last = min(int(np.searchsorted(levels, 1 - NEGLIGIBLE_TAIL)), len(levels) - 1)
        inner = np.minimum(np.searchsorted(levels, np.arange(1, 8) / 8), last)
        poles = [pole.end for pole in (self.first, self.last) if pole.mass]
        return np.unique(np.r_[self.edges[[first, *inner, last]], poles])

    def _end(self, end: float, other: float) -> Pole:
        """A width of 0 means that the density can be integrated right up to the end."""
        if math.isinf(end) or np.isfinite(self.density(np.array([end]))[0]):
            return Pole(end, 0.0)
        # Closer than this, the rounding of x would spoil the integral.
        width = min(max(2**22 * math.ulp(end), 2.0**-200), abs(other - end) * 2.0**-20)
        return Pole(end, max(math.ldexp(0.5, math.frexp(width)[1]), math.ulp(end)))

    def _fit_pole(self, pole: Pole, inward: float) -> Pole:
        if not pole.width:
            return pole
        near, far = self._checked(pole.end + inward * pole.width * np.array([1.0, 2.0])).tolist()
        if near == 0:
            return pole
        exponent = 1 + apply(portable.log2, np.array([far / near])).item()
        if not exponent > 1e-3:
            raise ValueError(f"the density rises too fast towards x = {pole.end} to be integrated")
        return pole._replace(mass=near * pole.width / exponent, exponent=exponent)

    def _occupied(self, x: np.ndarray) -> np.ndarray:
        """The run of points that holds the mass. Far beyond it, a formula may overflow and give NaN."""
        if len(x) < 2:
            raise ValueError("the support is too narrow, or too far from 0, to be searched; shift or scale x")
        y = self.density(x)
        is_finite = np.isfinite(y)
        _require_density(x[is_finite], y[is_finite])
        masses = np.where(is_finite, y, 0.0) * np.gradient(x)
        if not masses.any():
            if not (y == 0).any():
                _require_density(x, y)
            raise NoMass
        heavy = np.flatnonzero(masses >= NEGLIGIBLE_PANEL * masses.max())
        needed = slice(max(heavy[0] - 1, 0), heavy[-1] + 2)
        _require_density(x[needed], y[needed])
        bad = np.r_[-1, np.flatnonzero(~is_finite), len(x)]
        start, stop = bad[bad < heavy[0]][-1] + 1, bad[bad > heavy[-1]][0]
        positive = start + np.flatnonzero(y[start:stop])
        return x[max(positive[0] - 1, start) : min(positive[-1] + 2, stop)]

    def _refine(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Split panels until each agrees with the sum of its halves."""
        lefts, rights = edges[:-1], edges[1:]
        wholes = self._lobatto(lefts, rights)[0]
        settled: list[tuple[np.ndarray, np.ndarray]] = []
        settled_mass = 0.0
        while count := len(lefts):
            if count > MOST_PANELS:
                raise ValueError(
                    f"the density is too rough or noisy, for example near x = {np.median(lefts)}"
                )
            spacing = float_spacing(lefts, rights)
            is_atomic = rights - lefts <= 2 * spacing
            lefts, rights = halves(lefts, rights)
            parts, rises = self._lobatto(lefts, rights)
            sums = parts[:count] + parts[count:]
            total = settled_mass + np.cumsum(sums)[-1]
            errors, noise = abs(sums - wholes), 2 * spacing * (rises[:count] + rises[count:])
            is_open = errors > RELATIVE_ERROR * sums + ERROR_OF_TOTAL * total + noise
            if len(settled) < SEARCHING_ROUNDS:
                is_open |= errors > 0.1 * sums
            is_open = np.tile(is_open & ~is_atomic, 2)
            is_steep = ~is_open & (rises * (rights - lefts) > 0.5 * parts)
            is_steep &= rights - lefts < 64 * np.tile(spacing, 2)
            self.unresolved += math.fsum(parts[is_steep].tolist())
            is_kept = ~is_open & (lefts < rights)
            settled.append((lefts[is_kept], parts[is_kept]))
            settled_mass += np.cumsum(np.r_[0.0, parts[is_kept]])[-1]
            lefts, rights, wholes = lefts[is_open], rights[is_open], parts[is_open]
        lefts, masses = map(np.concatenate, zip(*settled, strict=True))
        order = np.argsort(lefts)
        return np.r_[lefts[order], edges[-1]], masses[order]

    def _lobatto(self, lefts: np.ndarray, rights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each panel's integral, and the range of the density in it."""
        x = np.minimum(lefts + LOBATTO_NODES[:, None] * (rights - lefts), rights)
        y = self._checked(x.ravel()).reshape(x.shape)
        mean = sum(weight * row for weight, row in zip(LOBATTO_WEIGHTS, y, strict=True))
        return mean * (rights - lefts), np.ptp(y, axis=0)

    def _checked(self, x: np.ndarray) -> np.ndarray:
        y = self.density(x)
        _require_density(x, y)
        return y


def _require_density(x: np.ndarray, y: np.ndarray) -> None:
    bad = np.flatnonzero(~((y >= 0) & (y < math.inf)))
    if bad.size:
        plainest = bad[np.argmin(abs(x[bad]) + 1 / np.maximum(abs(x[bad]), 1e-300) * (x[bad] != 0))]
        raise ValueError(f"pdf({x[plainest]}) is {y[plainest]}, but a density is finite and not negative")


def _scan(low: float, high: float, anchors: tuple[float, ...]) -> np.ndarray:
    """Points at every scale of distance from the anchors, most densely at the scales that people use."""
    coarse = np.ldexp(1 + np.arange(4) / 4, np.arange(-200, 500)[:, None])
    fine = np.ldexp(1 + np.arange(128) / 128, np.arange(-8, 24)[:, None])
    offsets = np.r_[0.0, coarse.ravel(), fine.ravel()]
    groups = [anchor + sign * offsets for anchor in anchors for sign in (-1, 1)]
    groups += [np.array([low, high]), low + np.arange(EVEN_PANELS) / EVEN_PANELS * (high - low)]
    x = np.concatenate(groups)
    return np.unique(x[np.isfinite(x) & (x >= low) & (x <= high)] + 0.0)
