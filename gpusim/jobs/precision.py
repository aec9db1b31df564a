"""Tells the user when single precision may have spoilt a result, and when it may save time."""

from __future__ import annotations

import dataclasses
import math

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
FEWEST_ITEMS, ROOTS_COMPARED, GROWTH = 16, 8, 4
ITEMS_FOR_FIRST_COMPARED, ITEMS_FOR_MOST_COMPARED = 256, 16
"""One item in so many runs again at first, and at most."""
MOST_NUMBERS = 2**20
LEVEL = 1 - 1e-4
SMOOTH_RIMS, LEAST_RIM = 16, 2.0**-64

LONG_SECONDS = 1.0
SLOW_RATIO = 8


def rounding_doubts(
    single: Problem, given: Problem, settings: Settings, sample: Sample, n: int
) -> tuple[Doubt, ...]:
    """Runs the first of `n` items again on the same draws, with and without rounding, and compares them."""
    if n < 2:
        return ()
    errors, unrounded = sample.means_and_errors[1], given.with_precision(SINGLE_DRAWS)
    sizes, shifts = _sizes_and_shifts(single, unrounded, settings, sample, n)
    # A smooth integrand has about a last place in its rims, which is allowed for below.
    rims = _mass_in_rims(unrounded, settings, errors.shape)
    shifts = np.maximum(shifts, np.where(rims > SMOOTH_RIMS * LAST_PLACE * sizes, rims, 0.0))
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
        f"{opening}rounding to float32 may have moved {subject} by {harms[worst] * volume:.2g}, which is "
        f"above the mean's standard error of {errors[worst] * volume:.2g}. Use precision='double'"
    )
    return (Doubt(text, cells),)


def _sizes_and_shifts(
    single: Problem, unrounded: Problem, settings: Settings, sample: Sample, n: int
) -> tuple[np.ndarray, np.ndarray]:
    """It compares more items while the shift looks larger than the error, but is not yet certain."""
    means, errors = sample.means_and_errors
    sizes, shifts = np.abs(means), np.zeros_like(means)
    most = min(n // ITEMS_FOR_MOST_COMPARED, MOST_NUMBERS // means.size)
    # A change to one item in sqrt(n) can match the error.
    count = min(n // ITEMS_FOR_FIRST_COMPARED, ROOTS_COMPARED * math.isqrt(n), most)
    count = min(max(count, FEWEST_ITEMS), n)
    while True:
        if (found := _first_values([single, unrounded], settings, count, means.shape[1])) is None:
            return sizes, shifts
        columns, (rounded, exact) = found
        differences, own_errors = rounded - exact, errors[:, columns]
        sizes[:, columns] = np.maximum(np.abs(means[:, columns]), np.abs(rounded).mean(axis=1))
        own_shifts = _usual_shifts(differences)
        if (is_suspect := np.abs(differences.mean(axis=1)) > np.maximum(own_errors, own_shifts)).any():
            own_shifts = np.maximum(own_shifts, _sure_shifts(differences))
        shifts[:, columns] = own_shifts
        if count >= most or not (is_suspect & (own_shifts <= own_errors)).any():
            return sizes, shifts
        count = min(GROWTH * count, most)


def _mass_in_rims(unrounded: Problem, settings: Settings, shape: tuple[int, ...]) -> np.ndarray:
    """A rim lies between a limit and the nearest float32. No point falls in it, so its mass is lost."""
    mass = np.zeros(shape)
    for rims in zip(*(domain.rims() for domain in unrounded.own_domains), strict=True):
        domains, shares = [rim for rim, _ in rims], np.array([share for _, share in rims])
        if shares.max() > LEAST_RIM and (
            found := _first_values([unrounded.over(domains)], settings, FEWEST_ITEMS, shape[1])
        ):
            columns, (values,) = found
            mass[:, columns] += np.abs(values).mean(axis=1) * shares[:, None]
    return mass


def _first_values(
    problems: list[Problem], settings: Settings, count: int, width: int
) -> tuple[np.ndarray, np.ndarray] | None:
    """The columns that are not all zero, and the values by problem, point, item and such column.

    So a tally of millions of bins costs only the few that these items touch. It gives None if an item fails,
    as one may that another method's job never ran, or if a problem does not have `width` columns.
    """
    placement, pieces = Placement(("cpu",), settings.placement.threads), []
    for number, problem in enumerate(problems):
        work = problem.work(plain.plan(problem, settings).job)
        if work.layout.columns != width:
            return None
        try:
            for start, _, chunk in Pass(work, placement, keeps=True).nodes(Stops(count)):
                assert chunk is not None
                own = np.flatnonzero(chunk.any(axis=(0, 1)))
                pieces.append((number, start, own, chunk[..., own][np.argsort(work.points)]))
        except ItemFailed:
            return None
    columns = np.unique(np.concatenate([own for _, _, own, _ in pieces]))
    values = np.zeros((len(problems), problems[0].size, count, len(columns)))
    for number, start, own, chunk in pieces:
        values[number, :, start : start + chunk.shape[1]][..., columns.searchsorted(own)] = chunk
    return columns, values


def _usual_shifts(differences: np.ndarray) -> np.ndarray:
    """How far rounding moves one item in eight. Even with no bias, a quantile may move as far."""
    count = differences.shape[1]
    rank = count - 1 - max(count // 8, 1)
    return np.partition(np.abs(differences), rank, axis=1)[:, rank]


def _sure_shifts(differences: np.ndarray) -> np.ndarray:
    """A lower bound on the size of their mean. Rounding may send an item down another branch, either way."""
    count, unit = differences.shape[1], np.abs(differences).max(axis=1, keepdims=True) + np.finfo(float).tiny
    scaled = differences / unit
    margin = intervals.reach(count - 1, LEVEL) * scaled.std(axis=1, ddof=1) / np.sqrt(count)
    return (np.abs(scaled.mean(axis=1)) - margin) * unit[:, 0]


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
