"""Functions of estimates from separate calls. Calls with different keys are independent."""

from __future__ import annotations

import copy
import dataclasses
import functools
import operator
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler.outputs import modulus
from gpusim.engines.congruential import CROWDED_CYCLE
from gpusim.errors import warn_of_accuracy
from gpusim.estimates import images, intervals
from gpusim.estimates.estimate import LOOSEST_DIVISOR, Estimate, Numbers, _stands_alone, plain
from gpusim.estimates.sums import Summation
from gpusim.runtime.seeds import resolve_seed

LEAST_POOLED_FREEDOM = 5
"""An error with fewer degrees of freedom is too often small by chance to be given a weight by its size."""

_SAME_CYCLE = (
    "these calls ran on an engine with one short cycle, so they may share random numbers though their seeds "
    "differ, and the error of their combination assumes that they do not. Use the default engine"
)
_FEW_HITS = (
    "both factors rest on few hits or none, so the true error of their product may be far larger than "
    "stated. Raise n"
)


class Operand(NamedTuple):
    """An estimate from one call, the key of that call, and the derivative of the whole by the estimate."""

    estimate: Estimate
    key: int
    slope: Any


class CombinedEstimate(Estimate):
    """An `Estimate` that rests on several calls.

    `n` is the total of theirs, `seed` is a tuple of their seeds, and `warnings` has those of every operand.
    """

    def __init__(self, value: Any, operands: Iterable[Operand], warnings: Iterable[str]) -> None:
        self.value, self._operands = plain(value), _merged(operands)
        self._sample, self._terms, self._stderr, self._interval, self._image = None, [], None, None, None
        self._warned_of(dict.fromkeys(warnings, True))
        calls = {each.key: each.estimate for each in self._operands}.values()
        self.n, self.seed = sum(call.n for call in calls), tuple(call.seed for call in calls)
        infos = [call.info for call in calls]
        notes = tuple(dict.fromkeys(note for info in infos for note in info.notes))
        self.info = dataclasses.replace(infos[0], seconds=sum(info.seconds for info in infos), notes=notes)

    def _inherited_warnings(self) -> list[str]:
        return [text for each in self._operands for text in each.estimate.warnings]

    @functools.cached_property
    def _shares(self) -> dict[int, Estimate]:
        """By key, what each call adds to the whole, to first order. The call knows its own covariances."""
        by_key = defaultdict(list)
        for estimate, key, slope in self._operands:
            if np.any(slope):
                by_key[key].append(estimate if np.ndim(slope) == 0 and slope == 1 else estimate * slope)
        return {key: functools.reduce(operator.add, own) for key, own in by_key.items()}

    @property
    def stderr(self) -> Numbers:
        """The standard error. The variances of the calls add up."""
        if self._stderr is None:
            errors = [share.stderr for share in self._shares.values()]
            self._stderr = plain(functools.reduce(modulus, errors, np.zeros(np.shape(self.value))))
        return self._stderr

    def ci(self, level: float = 0.95) -> tuple[Numbers, Numbers]:
        """The ends (low, high) of a two-sided interval with the confidence `level`.

        On each side, the reaches of the calls' own intervals add up in squares (the MOVER method). So a
        proportion or a long tail keeps its lopsided interval, and ordinary means give Welch's.
        """
        intervals.require_level(level)
        pooled = intervals.reach(self._pooled_freedom(), level)
        reaches = np.zeros((2, *np.shape(self.value))) + pooled * self._common_bias()
        for share in self._shares.values():
            is_pooled = share._freedom >= LEAST_POOLED_FREEDOM and not (share._interval or _is_exact(share))
            factor = pooled / intervals.reach(share._freedom, level) if is_pooled else 1.0
            for side, end in enumerate(share.ci(level)):
                reaches[side] = np.hypot(reaches[side], factor * (end - share.value))
        low, high = self.value - reaches[0], self.value + reaches[1]
        if self._image:
            low, high = self._image.correct(low, high, level)
        return plain(low), plain(high)

    def _common_bias(self) -> Any:
        """Each call's interval allows for its own bias. But biases add up in full, and this is the rest."""
        total = rest = np.float64(0.0)
        for share in self._shares.values():
            rest, total = np.hypot(rest, np.sqrt(2 * total) * np.sqrt(share._bias)), total + share._bias
        return rest

    def _pooled_freedom(self) -> Any:
        """Welch and Satterthwaite's. Where the error is zero or infinite, it is the least of the calls'."""
        shares = self._shares.values()
        with np.errstate(all="ignore"):
            parts = [np.divide(each.stderr, self.stderr) ** 4 / max(1, each._freedom) for each in shares]
            freedom = np.divide(1.0, sum(parts))
        return np.where(np.isfinite(freedom), freedom, min((each._freedom for each in shares), default=1))

    def _derive(self, value: Any, slope: Any, step: images.Step, is_linear: bool = True) -> Estimate:
        derived = CombinedEstimate(value, _operands_of(self, slope), self._own_warnings)
        return derived if is_linear and not self._image else derived._follows(self, step, is_linear)

    def __getitem__(self, index: Any) -> Estimate:
        """Some elements of an array estimate."""
        if not (shape := np.shape(self.value)):
            raise TypeError("only the estimate of an array can be indexed")
        operands = [
            Operand(_picked(estimate, shape, index), key, np.broadcast_to(slope, shape)[index])
            for estimate, key, slope in self._operands
        ]
        part = CombinedEstimate(np.asarray(self.value)[index], operands, self._own_warnings)
        return part._follows(self, images.picking(shape, index), True) if self._image else part

    def _summed(self, summation: Summation) -> Estimate:
        ones = np.ones(summation.shape)
        operands = [
            Operand((estimate * (slope * ones))._summed(summation), key, 1.0)
            if np.ndim(estimate.value)
            else Operand(estimate, key, summation.value(slope))
            for estimate, key, slope in self._operands
        ]
        return CombinedEstimate(summation.value(self.value), operands, self._own_warnings)

    def __getstate__(self) -> dict[str, Any]:
        """Each call's operands become one, since they cannot be joined once their job has stayed behind."""
        unused = {key: Operand(estimate, key, 0.0) for estimate, key, _ in self._operands}
        used = {key: Operand(share, key, 1.0) for key, share in self._shares.items()}
        warnings = dict.fromkeys(self.warnings, True)
        return {**vars(self), "_operands": list((unused | used).values()), "_own_warnings": warnings}

    def __copy__(self) -> Estimate:
        twin = object.__new__(CombinedEstimate)
        vars(twin).update(vars(self), value=copy.copy(self.value), _stderr=copy.copy(self._stderr))
        return twin


def combine(function: np.ufunc, value: Any, a: Estimate, a_slope: Any, b: Estimate, b_slope: Any) -> Estimate:
    """The estimate of a function of two that are not both from one job, from its partial derivatives."""
    first, second = _operands_of(a, a_slope), _operands_of(b, b_slope)
    known = {each.key: each.estimate for each in first}
    for estimate, key, _ in second:
        _require_one_job(known.get(key, estimate), estimate)
    doubts = images.doubts_of_curves(a, b)
    if all(CROWDED_CYCLE in each.info.notes for each in (a, b)) and any(x.key not in known for x in second):
        doubts.append(_SAME_CYCLE)
    if function is np.multiply and np.any(_has_few_hits(a) & _has_few_hits(b)):
        doubts.append(_FEW_HITS)
    inherited = [text for each in (a, b) if isinstance(each, CombinedEstimate) for text in each._own_warnings]
    warn_of_accuracy(text for text in doubts if text not in inherited)
    return CombinedEstimate(value, first + second, inherited + doubts)


def _operands_of(estimate: Estimate, slope: Any) -> list[Operand]:
    if isinstance(estimate, CombinedEstimate):
        return [Operand(operand, key, own * slope) for operand, key, own in estimate._operands]
    return [Operand(estimate, resolve_seed(estimate.seed)[1], slope)]


def _merged(operands: Iterable[Operand]) -> list[Operand]:
    """An estimate that stands twice in a formula becomes one operand, so that it cancels exactly."""
    merged: dict[int, Operand] = {}
    for each in operands:
        earlier = merged.get(id(each.estimate))
        merged[id(each.estimate)] = each._replace(slope=earlier.slope + each.slope) if earlier else each
    return list(merged.values())


def _picked(estimate: Estimate, shape: tuple[int, ...], index: Any) -> Estimate:
    if not np.ndim(estimate.value):
        return estimate
    return (estimate if np.shape(estimate.value) == shape else estimate + np.zeros(shape))[index]


def _require_one_job(a: Estimate, b: Estimate) -> None:
    """Both have one key, and so the same random numbers."""
    if a is b or (a._sample is not None and a._sample is b._sample):
        return
    if a.info is b.info and a._sample is not None and b._sample is not None:
        raise ValueError(
            "these estimates are from one call, but gpusim does not know the covariance of their two kinds, "
            "such as a steady state and a plain mean. Take them from calls with different seeds"
        )
    seeds = " is the same as ".join(dict.fromkeys("".join(repr(each.seed).split()) for each in (a, b)))
    if a._sample is None or b._sample is None:
        raise ValueError(
            f"these estimates share a seed ({seeds}), so they are dependent, and one that was pickled has "
            "lost the job that knew their covariance. Combine them before pickling, or use different seeds"
        )
    raise ValueError(
        f"these estimates are not from one call, but they share a seed ({seeds}), so they are dependent in a "
        "way that gpusim cannot measure. Give the calls different seeds, or get both from one call: return "
        "both from one function, or use a grid"
    )


def _is_exact(estimate: Estimate) -> bool:
    """Whether its interval comes from a count of hits."""
    return _stands_alone(estimate._interval) or bool(estimate._image and estimate._image.is_exact)


def _has_few_hits(estimate: Estimate) -> Any:
    """No slope shows the error of a product of two such, which may both be zero with an error of zero."""
    is_counted = any(_is_exact(each.estimate) for each in _operands_of(estimate, 1.0))
    return is_counted and estimate.stderr >= LOOSEST_DIVISOR * np.abs(estimate.value)
