"""Samples without replacement, from the same draws as `generator/choice.py` takes on the host."""

import math
from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.declarations import fixed_if_possible
from gpusim.kernels.intrinsics import is_constant
from gpusim.kernels.jobs.sequential import make_distinct
from gpusim.kernels.primitives import select
from gpusim.kernels.python.arrays import Array, empty, full, tabulate
from gpusim.kernels.samplers import selection
from gpusim.kernels.samplers.basic import Integers

DENSE_SAMPLE = 16
"""Up to this many times the sample, it is faster to go through the population than to discard repeats."""
FEW_PICKS = 8


def distinct_positions(rng: Any, population: int, count: int, shuffles: bool) -> Array:
    count = fixed_if_possible(count)
    require(
        (count >= 0) & (count <= population), "cannot pick {} of {} without replacement", count, population
    )
    picks = empty(count, int)
    if population > DENSE_SAMPLE * count:
        _by_floyd(rng, population, picks)
        if shuffles:
            rng.shuffle(picks)
    elif is_constant(count) and count <= FEW_PICKS:
        _by_few_swaps(rng, population, picks)
    else:
        _by_swaps(rng, population, picks)
    return picks


def _partner(rng: Any, last: int) -> int:
    return rng._sample(Integers(0, last), None) if last > 0 else 0


def _by_swaps(rng: Any, population: int, picks: Array) -> None:
    """The end of a Fisher-Yates shuffle that has stopped early."""
    count = len(picks)
    order = empty(population if is_constant(population) else DENSE_SAMPLE * count, int)
    for position in range(population):
        order.put(position, position)
    for step in range(count):
        last = population - 1 - step
        partner = _partner(rng, last)
        picks.put(count - 1 - step, order.at(partner))
        order.put(partner, order.at(last))


def _by_few_swaps(rng: Any, population: int, picks: Array) -> None:
    """The same with no table: each pick is traced back through the swaps before it."""
    partners: tuple[int, ...] = ()
    for step in tuple(range(len(picks))):
        pick = partner = _partner(rng, population - 1 - step)
        for earlier in tuple(range(step))[::-1]:
            pick = select(pick == partners[earlier], population - 1 - earlier, pick)
        picks.put(len(picks) - 1 - step, pick)
        partners += (partner,)


def _by_floyd(rng: Any, population: int, picks: Array) -> None:
    count = len(picks)
    for i in range(count):
        picks.put(i, rng._sample(Integers(0, population - count + i), None))
    if is_constant(count) and count <= FEW_PICKS:
        for i in range(count):
            is_seen = False
            for earlier in range(i):
                is_seen |= picks.at(earlier) == picks.at(i)
            picks.put(i, select(is_seen, population - count + i, picks.at(i)))
        return
    spread = count
    for shift in (1, 2, 4, 8, 16):
        spread |= spread >> shift
    make_distinct(picks, population, full(2 * (spread + 1), -1))


def weighted_positions(rng: Any, weights: Array, totals: Array, count: int) -> Array:
    """A small sample is the first distinct picks of one with replacement. Clocks find any others."""
    count = fixed_if_possible(count)
    possible = weights.fold(lambda found, weight: found + (weight > 0), 0)
    require(possible >= count, "p has {} non-zero entries, too few for a sample of {}", possible, count)
    picks, left, taken = empty(count, int), weights.astype(float), 0
    if possible > DENSE_SAMPLE * count:
        for _ in range(count + count // 4):
            pick = rng._sample(selection.WeightedPosition(totals), None)
            if (taken < count) & (left.at(pick) > 0):
                picks.put(taken, pick)
                left.put(pick, 0.0)
                taken += 1
    if taken < count:
        times = tabulate(lambda i: _time_to_ring(rng, left.at(i)), len(left))
        for place in range(taken, count):
            picks.put(place, times.argmin())
            times.put(picks.at(place), math.inf)
    return picks


def _time_to_ring(rng: Any, weight: float) -> float:
    """The scale keeps the time of a subnormal weight finite."""
    return rng.standard_exponential() / (weight * 2.0**100) if weight > 0 else math.inf
