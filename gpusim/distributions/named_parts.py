"""Restricts the named laws to an interval where they have no inverse, or where theirs underflows."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.distributions import continuous as laws
from gpusim.distributions.base import Distribution, NoMass, Part
from gpusim.distributions.finite import atoms
from gpusim.distributions.interpolation import invert
from gpusim.distributions.quadrature import Integral
from gpusim.kernels.samplers import basic, binomial, geometric, inverses, poisson, tails
from gpusim.runtime.elementwise import apply

FAR_NORMAL = 30.0
FAR_EXPONENTIAL = 450.0
MOST_COUNTS = 2**21

Ratio = Callable[[np.ndarray], np.ndarray]


def named_part(dist: Distribution, low: float, high: float) -> Part | None:
    """None leaves the law to its own inverse, or to conditioning."""
    sampler = dist._sampler
    if isinstance(sampler, basic.Integers):
        return _integers_part(sampler, low, high)
    if tail := _far_tail(sampler, low, high):
        return _tail_part(sampler, tail, low, high)
    if counts := _count_ratios(sampler):
        return _count_part(*counts, low, high)
    if shape := _density_shape(dist):
        return _density_part(*shape, low, high)
    return None


def _integers_part(sampler: basic.Integers, low: float, high: float) -> Part | None:
    if sampler.low > sampler.high:
        return None
    first, last = whole_range(sampler.low, sampler.high, low, high)
    return Part(type(sampler)(first, last), (last - first + 1) / (sampler.high - sampler.low + 1))


def whole_range(least: int, most: int, low: float, high: float) -> tuple[int, int]:
    if low > most or high < least:
        raise NoMass
    first, last = math.ceil(max(low, least)), math.floor(min(high, most))
    if first > last:
        raise NoMass
    return first, last


def _far_tail(sampler: Any, low: float, high: float) -> tails.Tail | None:
    if isinstance(sampler, basic.Exponential) and low > FAR_EXPONENTIAL * sampler.scale > 0:
        return tails.Tail(low, sampler.scale)
    if isinstance(sampler, basic.Normal) and sampler.scale > 0:
        for edge, step in ((low, sampler.scale), (high, -sampler.scale)):
            if FAR_NORMAL < (start := (edge - sampler.loc) / step) < math.inf:
                return tails.NormalTail(edge, step, start)
    return None


def _tail_part(sampler: Any, tail: tails.Tail, low: float, high: float) -> Part:
    side, far_end = ("upper", high) if tail.step > 0 else ("lower", low)
    beyond = 0.0
    if abs(far_end - tail.edge) < 800 * abs(tail.step):
        beyond = apply(inverses.tail_probabilities, np.array([far_end]), fixed=(tail,))[0].item()
    if not 1 - beyond > inverses.FINEST_SHARE:
        raise NoMass
    reaching = min(apply(inverses.tail_probabilities, np.array([tail.edge]), fixed=(sampler,))).item()
    levels = (1.0, beyond) if side == "upper" else (beyond, 1.0)
    return Part(inverses.Stretch(tail, (low, high), levels, side), reaching * (1 - beyond))


def _count_ratios(law: Any) -> tuple[Ratio, int, int, float] | None:
    """P(k + 1) / P(k), the least and greatest values, and about where the mode is."""
    if isinstance(law, poisson.Poisson) and law.lam > 0:
        return lambda k: law.lam / (k + 1), 0, 2**53, law.lam
    if isinstance(law, binomial.Binomial) and 0 < law.p < 1:
        return lambda k: (law.n - k) / (k + 1) * (law.p / (1 - law.p)), 0, law.n, (law.n + 1) * law.p
    if isinstance(law, poisson.NegativeBinomial) and law.p < 1:
        return lambda k: (k + law.n) / (k + 1) * (1 - law.p), 0, 2**53, (law.n - 1) * (1 - law.p) / law.p
    if isinstance(law, geometric.Geometric) and 1e-3 < law.p < 1:
        return lambda k: np.full(len(k), 1 - law.p), law.start, 2**53, law.start
    return None


def _count_part(ratio: Ratio, least: int, most: int, mode: float, low: float, high: float) -> Part | None:
    """A table of weights relative to the likeliest value in the interval, so that none underflows."""
    if not abs(mode) < 2**52 or low > 2**52:
        return None
    first, last = whole_range(least, most, low, high)
    peak = min(max(math.floor(mode), first), last)
    whole = _weights(ratio, least, min(max(math.floor(mode), least), most), most, 1e-300)
    part = _weights(ratio, first, peak, last, 1e-20)
    if part is None:
        return None
    mass = math.nan
    if whole is not None:
        peak_weight = math.fsum(whole[1][whole[0] == peak].tolist())
        mass = peak_weight * math.fsum(part[1].tolist()) / math.fsum(whole[1].tolist())
    return Part(atoms(*part), mass)


def _weights(
    ratio: Ratio, first: int, peak: int, last: int, smallest: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """The values around a peak of weight 1, out to the smallest weight, or None if there are too many."""
    reach = 64
    while reach <= MOST_COUNTS:
        values = np.arange(max(first, peak - reach), min(last, peak + reach) + 1)
        with np.errstate(all="ignore"):
            down = np.cumprod(1 / ratio(values[values < peak][::-1]))
            weights = np.r_[down[::-1], 1.0, np.cumprod(ratio(values[values >= peak][:-1]))]
        if (values[0] == first or weights[0] < smallest) and (values[-1] == last or weights[-1] < smallest):
            return values[weights >= smallest], weights[weights >= smallest]
        reach *= 2
    return None


def _density_shape(law: Any) -> tuple[Any, tuple[float, ...], tuple[float, float], float] | None:
    """A shape from `tails`, its parameters, the support, and a typical value."""

    def gamma(shape: float, scale: float = 1.0) -> Any:
        return (tails.gamma_shape, (shape, scale), (0.0, math.inf), shape * scale) if shape * scale else None

    given = tuple(value for value in law._arguments.values() if isinstance(value, float))
    if isinstance(law, laws.Gamma | laws.Erlang | laws.StandardGamma):
        return gamma(*given)
    if isinstance(law, laws.Chisquare):
        return gamma(given[0] / 2, 2.0)
    if isinstance(law, laws.Beta):
        return tails.beta_shape, given, (0.0, 1.0), given[0] / (given[0] + given[1])
    if isinstance(law, laws.F):
        return tails.f_shape, given, (0.0, math.inf), 1.0
    if isinstance(law, laws.StandardT):
        return tails.t_shape, given, (-math.inf, math.inf), 0.0
    if isinstance(law, laws.Wald):
        return tails.wald_shape, given, (0.0, math.inf), given[0]
    return None


def _density_part(
    shape: Any,
    numbers: tuple[float, ...],
    support: tuple[float, float],
    typical: float,
    low: float,
    high: float,
) -> Part | None:
    """A numerical inverse of the density, relative to its value at the most typical point in the interval."""

    def density(reference: float) -> Callable[[np.ndarray], np.ndarray]:
        return lambda x: apply(tails.relative_density, x, fixed=(shape, (*numbers, reference)))

    low, high = max(low, support[0]), min(high, support[1])
    if not low < high:
        raise NoMass
    reference = min(max(typical, low), high)
    try:
        part = Integral(density(reference), low, high, (reference,))
        whole = Integral(density(typical), *support, (typical,))
        sampler = invert(part.cdf, part.knots())
    except ValueError:
        # Extreme parameters can defeat the table, and conditioning may still work.
        return None
    return Part(sampler, density(typical)(np.array([reference])).item() * part.area / whole.area)
