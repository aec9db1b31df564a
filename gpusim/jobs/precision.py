"""Tells the user when single precision may have spoilt a result, and when it may save time."""

from __future__ import annotations

import dataclasses

import numpy as np

from gpusim.estimates import intervals
from gpusim.estimates.doubts import Doubt, name_cells
from gpusim.estimates.sample import Sample
from gpusim.kernels.precision import SINGLE_DRAWS
from gpusim.methods import plain
from gpusim.problems.problem import Problem
from gpusim.problems.settings import Settings
from gpusim.runtime import gpus
from gpusim.runtime.reduce.passes import Pass, Placement
from gpusim.runtime.reduce.reducer import ItemFailed
from gpusim.runtime.reduce.tree import Stops

LAST_PLACE = 2.0**-23
"""As a share of a float32. The rounding of a constant can move all items alike by as much."""
FEWEST_ITEMS, MOST_ITEMS, ITEMS_FOR_EACH_COMPARED = 16, 256, 256
MOST_NUMBERS = 2**20
LEVEL = 1 - 1e-4

LONG_SECONDS = 1.0
SLOW_RATIO = 8


def rounding_doubts(single: Problem, given: Problem, settings: Settings, sample: Sample) -> tuple[Doubt, ...]:
    """Runs the first items again on the same draws, with and without rounding, and compares them."""
    means, errors = sample.means_and_errors
    count = min(sample.n // ITEMS_FOR_EACH_COMPARED, MOST_ITEMS, MOST_NUMBERS // means.size)
    count = min(max(count, FEWEST_ITEMS), sample.n)
    if count < 2:
        return ()
    sizes, shifts = np.abs(means), np.zeros_like(means)
    rounded = _first_values(single, settings, count)
    unrounded = _first_values(given.with_precision(SINGLE_DRAWS), settings, count)
    if rounded is not None and unrounded is not None and rounded.shape == unrounded.shape:
        sizes, shifts = (
            np.maximum(sizes, np.abs(rounded).mean(axis=1)),
            _sure_shifts(rounded - unrounded, errors),
        )
    last_places = LAST_PLACE * sizes * sample.cells_where(lambda outputs: np.equal(outputs.dtypes, "float64"))
    # A constant, such as a path's start, has no error to fall below its last place.
    is_constant = (errors == 0) & ((shifts <= last_places) if single.is_model else (shifts == 0))
    harms = np.where(is_constant | (single.volumes == 0)[:, None], 0.0, np.maximum(shifts, last_places))
    if not (cells := errors < harms).any():
        return ()
    opening, subject = name_cells(sample, cells)
    worst = np.unravel_index(np.where(cells, harms, 0.0).argmax(), cells.shape)
    volume = abs(single.volumes[worst[0]])
    text = (
        f"{opening}rounding to float32 may have moved the mean of {subject} by {harms[worst] * volume:.2g} "
        f"or more, which is above its standard error of {errors[worst] * volume:.2g}. Use precision='double'"
    )
    return (Doubt(text, cells),)


def _first_values(problem: Problem, settings: Settings, count: int) -> np.ndarray | None:
    """By point, item and column. Another method's job did not run these items, so one may fail."""
    work = problem.work(plain.plan(problem, settings).job)
    placement = Placement(("cpu",), settings.placement.threads)
    try:
        nodes = list(Pass(work, placement, keeps=True).nodes(Stops(count)))
    except ItemFailed:
        return None
    values = np.concatenate([node.values for node in nodes if node.values is not None], axis=1)
    return values[np.argsort(work.points)]


def _sure_shifts(differences: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """A lower bound on the size of their mean. Rounding may send an item down another branch, either way."""
    if (np.abs(differences.mean(axis=1)) <= errors).all():
        return np.zeros_like(errors)  # Student's quantile would load SciPy.
    count, unit = differences.shape[1], np.abs(differences).max(axis=1, keepdims=True) + np.finfo(float).tiny
    scaled = differences / unit
    margin = intervals.reach(count - 1, LEVEL) * scaled.std(axis=1, ddof=1) / np.sqrt(count)
    by_mean = (np.abs(scaled.mean(axis=1)) - margin) * unit[:, 0]
    # A product that underflows is too skewed for Student's interval, but every item moves one way.
    by_sign = np.maximum(differences.min(axis=1), -differences.max(axis=1)) * (count >= FEWEST_ITEMS)
    return np.maximum(np.maximum(by_mean, by_sign), 0.0)


def with_advice_on_cards(sample: Sample) -> Sample:
    """For a job in double precision."""
    info = sample.outcome.info
    if info.seconds < LONG_SECONDS:
        return sample
    notes = tuple(
        f"{name} runs float64 at 1/{ratio} of its float32 rate, so precision='single' may be much faster"
        for name in info.device.split(", ")
        if (ratio := gpus.float64_ratio(name)) >= SLOW_RATIO
    )
    info = dataclasses.replace(info, notes=info.notes + notes)
    return dataclasses.replace(sample, outcome=dataclasses.replace(sample.outcome, info=info))
