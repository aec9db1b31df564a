"""Carries an interval through functions of one estimate, where the delta method would distort it."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from gpusim.estimates.estimate import Estimate

Ends = tuple[Any, Any]
Step = Callable[[Any, Any], Ends]

TURNS = (-1.0, -0.0, 0.0)
"""Between these, each function that an estimate takes is monotone or undefined."""
DISTORTED = 0.2
"""An end that is off by this share of half the width costs about two points of coverage."""
LOPSIDED = 0.4
"""The gap between an interval's two reaches, over its width. A square has it at 2.5 errors from 0."""
_CURVED = (
    "a function such as a square or `abs` bends within the error of its estimate, so it is biased, and the "
    "error of this formula leaves that out. Raise n, or use the estimates apart"
)


class Image(NamedTuple):
    """An earlier estimate's interval, and the steps from that estimate. They pickle."""

    origin: Callable[[float], Ends]
    steps: tuple[Step, ...] = ()
    is_exact: bool = False
    is_linear: bool = True

    def then(self, step: Step, is_linear: bool) -> Image:
        return self._replace(steps=(*self.steps, step), is_linear=self.is_linear and is_linear)

    def correct(self, low: Any, high: Any, level: float) -> Ends:
        """`low` and `high` are the delta method's."""
        ends = self.origin(level)
        for step in self.steps:
            ends = step(*ends)
        with np.errstate(invalid="ignore"):
            gap = np.maximum(abs(ends[0] - low), abs(ends[1] - high))
            is_better = self.is_exact | (gap > DISTORTED * (high - low) / 2 + 1e-12 * abs(high))
        # A function such as `abs` cannot pass its turn at zero.
        return np.where(is_better | (ends[0] == 0), ends[0], low), np.where(is_better, ends[1], high)


def doubts_of_curves(*estimates: Estimate) -> list[str]:
    """For estimates that are about to be joined, which leaves only their slopes."""
    for estimate in estimates:
        if estimate._image and not estimate._image.is_linear:
            low, high = np.array(estimate.ci())
            with np.errstate(invalid="ignore"):
                if np.any(abs((high - estimate.value) - (estimate.value - low)) > LOPSIDED * (high - low)):
                    return [_CURVED]
    return []


def through(function: np.ufunc, *operands: Any) -> Step:
    """The step that applies `function`. None stands for the estimate among its operands."""
    return functools.partial(_through, function, operands or (None,))


def picking(shape: tuple[int, ...], index: Any) -> Step:
    return functools.partial(_picked, shape, index)


def _through(function: np.ufunc, operands: tuple[Any, ...], low: Any, high: Any) -> Ends:
    places = [low, high, *(np.where((low < turn) & (turn < high), turn, low) for turn in TURNS)]
    with np.errstate(all="ignore"):
        values = [function(*(x if each is None else each for each in operands)) for x in places]
    return np.fmin.reduce(values), np.fmax.reduce(values)


def _picked(shape: tuple[int, ...], index: Any, low: Any, high: Any) -> Ends:
    return np.broadcast_to(low, shape)[index], np.broadcast_to(high, shape)[index]
