"""A law conditioned on an interval."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpusim.distributions.base import Distribution, NoMass, Part, answers, numeric_sampler, wide_dtype
from gpusim.distributions.inputs import read_number
from gpusim.distributions.named_parts import named_part
from gpusim.kernels.checks import require_option
from gpusim.kernels.samplers import inverses
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.composite import Conditioned, pilot_trial
from gpusim.runtime.elementwise import apply
from gpusim.runtime.hints import Drawn_co, Number

PILOT_SIZES = (2**10, 2**19)
FEWEST_PILOT_HITS = 16


class Truncated(Distribution[Drawn_co]):
    """`dist`, given that it lies in [low, high]. Both ends are included, and either may be infinite or None.

    The method "inversion" has a bounded cost however little mass the interval holds. It takes any law with
    a `ppf`. "conditioning" takes any law: it draws until a value falls inside, and refuses an interval with
    less than about 3e-5 of the mass. "auto" is inversion, unless that is slow and conditioning applies.
    """

    dist: Distribution[Drawn_co]
    low: float
    high: float
    method: str

    def __init__(
        self,
        dist: Distribution[Drawn_co],
        low: Number | None = None,
        high: Number | None = None,
        method: str = "auto",
    ) -> None:
        numeric_sampler("dist", dist)
        require_option("method", method, "auto", "inversion", "conditioning")
        low = -math.inf if low is None else read_number("low", low)
        high = math.inf if high is None else read_number("high", high)
        if low > high:
            raise ValueError(f"low must not be above high, but low is {low} and high is {high}")
        self._freeze(_truncate(dist, low, high, method), dist=dist, low=low, high=high, method=method)

    def _restrict(self, low: float, high: float) -> Part | None:
        low, high = max(low, self.low), min(high, self.high)
        if low > high:
            raise NoMass
        whole, part = restrict(self.dist, self.low, self.high), restrict(self.dist, low, high)
        if whole is None or part is None:
            return None
        return Part(part.sampler, part.mass / whole.mass if whole.mass else math.nan)


def _truncate(dist: Distribution, low: float, high: float, method: str) -> Sampler:
    try:
        if low == math.inf or high == -math.inf:
            raise NoMass
        part = None if method == "conditioning" else restrict(dist, low, high)
    except NoMass:
        raise ValueError(f"{dist!r} has no mass in [{low}, {high}], or too little to resolve") from None
    if part is not None:
        return part.sampler
    refusal = f"{dist!r} has no inverse to truncate; use method='conditioning'"
    if method != "inversion":
        sampler = Conditioned(dist._sampler, low, high, wide_dtype(dist._sampler))
        for size in PILOT_SIZES:
            hits = np.count_nonzero(apply(pilot_trial, np.arange(size), fixed=(sampler,)))
            if hits >= FEWEST_PILOT_HITS:
                return sampler
        refusal = (
            f"only {hits} of {size} draws of {dist!r} fell in [{low}, {high}], which is too few for "
            "conditioning; gs.from_density and gs.from_scipy give laws that can be truncated anywhere"
        )
    # Solving for each quantile is the slowest way, so it comes last.
    if method != "conditioning" and (solved := answers().solved_part(dist, low, high)):
        return solved
    raise ValueError(refusal)


def restrict(dist: Distribution, low: float, high: float) -> Part | None:
    """The part of a law in [low, high], at a bounded cost for each draw, or None if there is no way."""
    sampler = dist._sampler
    if part := dist._restrict(low, high) or named_part(dist, low, high):
        return part
    if sampler.has_closed_form and wide_dtype(sampler) == "float64":
        try:
            return _stretch(sampler, low, high)
        except NoMass:
            # A scale of 0 makes an atom, which a difference of the cdf can miss.
            return _searched_stretch(sampler, low, high)
    return _searched_stretch(sampler, low, high) if sampler.inverts else None


def _stretch(sampler: Any, low: float, high: float) -> Part:
    """The part of a sampler that has `tails` and both quantiles."""
    below, above = apply(inverses.tail_probabilities, np.array([low, high]), fixed=(sampler,))
    side = "upper" if above[0] < below[1] else "lower"
    first, last = (above if side == "upper" else below).tolist()
    mass = abs(last - first)
    if not mass > max(inverses.FINEST_SHARE * max(first, last), 2.0**-1000):
        raise NoMass
    return Part(inverses.Stretch(sampler, (low, high), (first, last), side), mass)


def _searched_stretch(sampler: Sampler, low: float, high: float) -> Part:
    arrays = apply(inverses.search_levels, np.array([low]), np.array([high]), fixed=(sampler,))
    first, last, least, greatest = found = tuple(array.item() for array in arrays)
    if not (last - first > inverses.FINEST_SHARE * last and low <= least and greatest <= high):
        raise NoMass
    return Part(inverses.SearchedStretch(sampler, low, high, found, wide_dtype(sampler)), last - first)
