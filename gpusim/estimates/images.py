"""Carries an interval through functions of one estimate, where the delta method would distort it."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

Ends = tuple[Any, Any]
Step = Callable[[Any, Any], Ends]

TURNS = (-1.0, -0.0, 0.0)
"""Between these, each function that an estimate takes is monotone or undefined."""
DISTORTED = 0.2
"""An end that is off by this share of half the width costs about two points of coverage."""


class Image(NamedTuple):
    """An earlier estimate's interval, and the steps from that estimate. They pickle."""

    origin: Callable[[float], Ends]
    steps: tuple[Step, ...] = ()
    is_exact: bool = False

    def then(self, step: Step) -> Image:
        return self._replace(steps=(*self.steps, step))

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
