"""Samples from a population, with or without replacement and weights."""

from __future__ import annotations

import bisect
import itertools
import math
import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from gpusim.distributions.inputs import read_data
from gpusim.generator.arguments import shape_of
from gpusim.generator.permutations import PermutationMethods
from gpusim.generator.results import Picks
from gpusim.kernels.checks import require
from gpusim.kernels.draws.distinct import DENSE_SAMPLE
from gpusim.kernels.jobs.sequential import make_distinct
from gpusim.kernels.samplers.base import Prebuilt
from gpusim.kernels.samplers.basic import Integers, Standard
from gpusim.kernels.samplers.selection import WeightedPosition, require_unit_sum
from gpusim.runtime.hints import Size
from gpusim.runtime.sequential import run_once

FEW_CHOICES = 64
PICKS_AT_ONCE = 2**18


class _Weights(NamedTuple):
    values: np.ndarray
    totals: np.ndarray


def _read_population(a: Any, axis: int) -> tuple[np.ndarray | None, int]:
    """The items, or None for `np.arange(a)`, and how many there are."""
    if type(a) is not int:
        items = np.asarray(a)
        if items.ndim:
            return items, items.shape[normalize_axis_index(axis, items.ndim)]
        if not hasattr(items.item(), "__index__"):
            raise ValueError(f"a must be a sequence or an integer, not {a!r:.60}")
        a = operator.index(items.item())
    if a >= 2**63:
        raise ValueError(f"a must fit in an int64, but is {a}")
    return None, a


def _read_probabilities(p: Any, population: int) -> _Weights:
    weights = read_data("p", p)
    if len(weights) != population:
        raise ValueError(f"p has {len(weights)} entries, but there are {population} choices")
    require(weights >= 0, "p must not be negative, but one is {}", weights)
    with np.errstate(over="ignore"):
        totals = weights.cumsum()
    require_unit_sum(float(totals[-1]), getattr(p, "dtype", None))
    return _Weights(weights, totals)


def _short_totals(p: Any, population: int) -> list[float] | None:
    """The running totals of a few plainly valid probabilities, which Python finds sooner than NumPy."""
    if type(p) is np.ndarray and p.shape == (population,) and population <= FEW_CHOICES:
        p = p.tolist()
    if type(p) not in (list, tuple) or not 0 < len(p) == population <= FEW_CHOICES:
        return None
    if set(map(type, p)) != {float} or min(p) < 0:
        return None
    totals = list(itertools.accumulate(p))
    return totals if abs(totals[-1] - 1.0) < 1e-9 else None


def _item(items: np.ndarray | None, position: int, axis: int) -> Any:
    if items is None:
        return position
    return items[position] if items.ndim == 1 else items.take(position, axis)


class ChoiceMethods(PermutationMethods):
    def choice(
        self,
        a: Any,
        size: Size = None,
        replace: bool = True,
        p: Any = None,
        axis: int = 0,
        shuffle: bool = True,
    ) -> Picks:
        """A sample of the slices of `a` along `axis`, or for an integer of `np.arange(a)`.

        `p` has their probabilities, and is inverted at u. With `replace=False`, each pick follows `p` among
        those left, and `shuffle=False` lets an unweighted sample come in an order that is not random.
        """
        items, population = _read_population(a, axis)
        shape = None if size is None else shape_of(size)
        count = 1 if shape is None else math.prod(shape)
        if population <= 0 and count:
            raise ValueError("there is nothing to choose from: a must be positive or have an element")
        if shape is None:
            return _item(items, self._position(population, p), axis)
        weights = (
            None if p is None or (population <= 0 and not len(p)) else _read_probabilities(p, population)
        )
        if not count:
            positions = np.empty(shape, np.int64)
        elif not replace:
            positions = self._distinct(population, weights, count, shuffle).reshape(shape)
        elif items is not None and items.ndim == 1 and count > PICKS_AT_ONCE:
            return self._pick_in_pieces(items, weights, count).reshape(shape)
        else:
            positions = self._positions_of(population, weights, shape)
        if items is None:
            return positions
        # For a size of (), NumPy returns an array with no axes.
        return items[positions, ...] if items.ndim == 1 and not shape else items.take(positions, axis)

    def _position(self, population: int, p: Any) -> int:
        """The one draw that `_positions_of` would make, without binding a kernel to the weights."""
        if p is None:
            return int(self._positions_of(population, None, None))
        totals: Any = _short_totals(p, population) or _read_probabilities(p, population).totals
        u = self._draw(Standard, (), ("uniform", "float64"), None, None)
        return bisect.bisect_left(totals, u * totals[-1])

    def _positions_of(self, population: int, weights: _Weights | None, size: Any) -> np.ndarray:
        if weights is None:
            return self._draw(Integers, (0, population - 1), ("int64",), size, None)
        return self._draw(Prebuilt, (), (WeightedPosition(weights.totals),), size, None)

    def _pick_in_pieces(self, items: np.ndarray, weights: _Weights | None, count: int) -> np.ndarray:
        """The positions are never all in memory at once."""
        result = np.empty(count, items.dtype)
        items, step = np.ascontiguousarray(items), PICKS_AT_ONCE
        with self._lock:
            for first in range(0, count, step):
                piece = result[first : first + step]
                # Any mode but "raise" writes to `out` without a buffer.
                items.take(self._positions_of(len(items), weights, len(piece)), out=piece, mode="clip")
        return result

    def _distinct(self, population: int, weights: _Weights | None, count: int, shuffle: bool) -> np.ndarray:
        if count > population:
            raise ValueError(f"a sample of {count} from {population} needs replace=True")
        if weights is not None:
            return self._distinct_by_weight(weights, count)
        if population <= DENSE_SAMPLE * count:
            # Narrow entries halve the cache misses.
            order = np.arange(population, dtype=np.int32 if population <= 2**31 else np.int64)
            self._shuffle_rows(order[None], "auto", settled=count)
            return order[-count:].astype(np.int64)
        with self._lock:
            picks = self._draw(Integers, (0, np.arange(population - count, population)), (), None, None)
            run_once(make_distinct, picks, population, np.full(2 << count.bit_length(), -1, np.int64))
            if shuffle:
                self.shuffle(picks)
        return picks

    def _distinct_by_weight(self, weights: _Weights, count: int) -> np.ndarray:
        """A small sample is the first distinct picks of one with replacement. Clocks find any others."""
        if (possible := np.count_nonzero(weights.values)) < count:
            raise ValueError(f"p has {possible} non-zero entries, too few for a sample of {count}")
        if possible <= DENSE_SAMPLE * count:
            return self._first_to_ring(weights.values, count)
        with self._lock:
            picks = self._positions_of(len(weights.values), weights, count + count // 4)
            picks = picks[np.sort(np.unique(picks, return_index=True)[1])[:count]]
            if len(picks) == count:
                return picks
            left = weights.values.copy()
            left[picks] = 0.0
            return np.concatenate([picks, self._first_to_ring(left, count - len(picks))])

    def _first_to_ring(self, weights: np.ndarray, count: int) -> np.ndarray:
        """Each item has an exponential clock, with its weight as the rate (Efraimidis and Spirakis, 2006)."""
        possible = np.flatnonzero(weights)
        times = self._draw(Standard, (), ("exponential", "float64"), len(possible), None)
        # The scale keeps the time of a subnormal weight finite.
        times /= weights[possible] * 2.0**100
        # Ties go by position, since the order that partitioning leaves depends on the CPU.
        early = np.flatnonzero(times <= np.partition(times, count - 1)[count - 1])
        return possible[early[np.argsort(times[early], kind="stable")[:count]]]
