"""Finds where one series settles, and whether what follows can give its long-run mean."""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

import numpy as np

from gpusim.estimates import intervals
from gpusim.estimates.carriers import carriers, fewest_carriers, skewness
from gpusim.estimates.estimate import Estimate
from gpusim.estimates.sample import Sample
from gpusim.estimates.steady.series import BATCHES, SHORT_BATCHES, Series, error_by_batches, mser_cut, total

MANY_REPLICATIONS, SOME_REPLICATIONS = 16, 4
"""Many always give the error. Some give it only where the run is too short for batches."""
MOST_CORRELATION = 0.6
"""Between short batches. The long batches, of ten times their length, are then nearly independent."""
FEWEST_SPANS = 2
"""Of its own correlation time, in the second half of a replication. A random walk has 1.1 at any length."""
LEFTOVER = 0.25
"""In standard errors: the bias that the start may leave."""
LONGEST_WARMUP = 0.75
ALARM_LEVEL = 0.999
SKEW_CAUTION = 1.25
"""A run that lacks its rare long excursions understates its skewness too. See `leans`."""


class Flaw(enum.Enum):
    """What a warning says of the output."""

    CORRELATED = (
        "stays correlated over much of the run, so the run is too short or has no steady state, as in a "
        "random walk or a queue with a load of 1 or more. Make the series longer"
    )
    DRIFTING = (
        "is still drifting late in the run, so the run is too short for its warm-up or has no steady state. "
        "Make the series longer"
    )
    UNSETTLED = (
        "may not forget its start in time: the run is too short for an error this small. Make the series "
        "longer, in place of more replications"
    )
    DIVIDED = (
        "settles at different levels in different replications, so it has no one steady state, or the run is "
        "too short to show it. Make the series longer, or raise n"
    )
    SPARSE = (
        "has few values that carry its variance, so the run is too short and the true error may be far "
        "larger than stated. Make the series longer"
    )
    CONSTANT = (
        "never varies after its warm-up, so its error of 0 leaves out any event that the run is too short to "
        "meet. Make the series longer, unless it is meant to be constant"
    )


class Finding(NamedTuple):
    warmup: int
    value: float
    error: float
    freedom: int
    leans: tuple[float, ...]
    """Below and above."""
    by_batches: bool
    flaw: Flaw | None


def average(sample: Sample, point: int, columns: np.ndarray) -> Estimate:
    """The mean of some columns, with its error from the replications."""
    return sample.mean_times(1.0, point, columns).sum() / len(columns)


def examine(sample: Sample, point: int, columns: np.ndarray) -> Finding:
    means = sample.means_and_errors[0][point, columns]
    # MSER stops where the bias has sunk into the noise. As long again removes the rest.
    warmup = min(2 * mser_cut(means), len(means) // 2)
    if sample.groups < MANY_REPLICATIONS:
        found = _by_batches(sample, point, columns, warmup)
        if sample.groups < SOME_REPLICATIONS or found.flaw not in (Flaw.CORRELATED, Flaw.DIVIDED):
            return found
    return _by_replications(sample, point, columns, warmup)


def _by_batches(sample: Sample, point: int, columns: np.ndarray, warmup: int) -> Finding:
    """Batches of the series that the replications average to."""
    series = Series(sample.means_and_errors[0][point, columns], len(columns) - warmup)
    error, flaw = error_by_batches([1.0], [series]), None
    if not series.deviations.any():
        flaw = Flaw.CONSTANT
    elif _is_correlated(series):
        flaw = Flaw.CORRELATED
    elif _is_alarming(*series.trend(), BATCHES):
        flaw = Flaw.DRIFTING
    elif _is_sparse(series.carriers(), series.length, sample):
        flaw = Flaw.SPARSE
    elif sample.groups > 1 and _is_alarming(average(sample, point, columns[warmup:]).stderr, error, BATCHES):
        flaw = Flaw.DIVIDED
    return Finding(warmup, series.mean, error, BATCHES - 1, _leans(series.skewness(), error), True, flaw)


def _is_correlated(series: Series) -> bool:
    """Less is allowed if there are too few values to make up the short batches."""
    allowed = MOST_CORRELATION * min(1.0, series.length / SHORT_BATCHES)
    return series.length < 2 * BATCHES or series.correlation() > allowed


def _is_sparse(carrying: float, values: int, sample: Sample) -> bool:
    """The rule by which a job judges a mean."""
    return carrying < min(fewest_carriers(values), values / sample.outlying_kurtosis)


def _is_alarming(size: float, error: float, freedom: int) -> bool:
    """The first test spares most calls the import of SciPy."""
    return bool(size > 3 * error and size > intervals.reach(freedom, ALARM_LEVEL) * error)


def _leans(skew: float, error: float) -> tuple[float, float]:
    lean = SKEW_CAUTION * skew * error
    return max(-lean, 0.0), max(lean, 0.0)


def _by_replications(sample: Sample, point: int, columns: np.ndarray, warmup: int) -> Finding:
    """The second half of the run shows how long the series remembers, and whether it still drifts."""
    means, quarter = sample.means_and_errors[0][point, columns], len(columns) // 4
    late, longest = columns[-2 * quarter :], int(LONGEST_WARMUP * len(columns))
    level, flaw = average(sample, point, late), None
    rise = sample.mean_times(np.repeat([-1 / quarter, 1 / quarter], quarter), point, late).sum()
    if not sample.means_and_errors[1][point, late].any():
        flaw = Flaw.CONSTANT
    elif (spans := _spans(sample, point, late, level.stderr)) < FEWEST_SPANS:
        flaw, warmup = Flaw.CORRELATED, longest
    elif level.stderr:
        needed = _time_to_forget(float(np.abs(means - level.value).max()) / level.stderr, len(late), spans)
        flaw, warmup = Flaw.UNSETTLED if needed > longest else None, max(warmup, int(min(needed, longest)))
    if np.ptp(means[-len(late) :]) and _is_alarming(abs(rise.value), rise.stderr, sample.freedom):
        flaw = Flaw.DRIFTING
    elif flaw is None and _is_sparse(*_carriers(sample, point, columns[warmup:]), sample):
        flaw = Flaw.SPARSE
    kept = average(sample, point, columns[warmup:])
    # An average over time loses its skewness about a third as fast as one of independent values.
    fading = min(1.0, 3 / math.sqrt(_spans(sample, point, columns[warmup:], kept.stderr)))
    skew = skewness(sample.item_moments)[point, columns[warmup:]].mean() * fading
    leans = np.maximum(kept._find_leans(), _leans(skew / math.sqrt(sample.item_moments.count), kept.stderr))
    return Finding(warmup, kept.value, kept.stderr, sample.freedom, tuple(leans), False, flaw)


def _carriers(sample: Sample, point: int, columns: np.ndarray) -> tuple[float, int]:
    """How many values of the columns carry their variance, and out of how many."""
    moments, errors = sample.item_moments, sample.means_and_errors[1][point, columns]
    squares = np.square(errors / (errors.max() or 1.0))
    lumps = total(squares * squares / carriers(moments)[point, columns])
    return total(squares) ** 2 / lumps if lumps else math.inf, moments.count * len(columns)


def _spans(sample: Sample, point: int, columns: np.ndarray, error: float) -> float:
    """How many independent values the columns of one replication are worth, if their mean has this error."""
    if not error:
        return math.inf
    ratios = sample.means_and_errors[1][point, columns] / error
    return total(ratios * ratios) / len(ratios) or math.inf


def _time_to_forget(offset: float, length: int, spans: float) -> float:
    """When a start that is `offset` errors away stops mattering to the mean of `length` values.

    With many replications the error is so small that a bias matters long after it is lost in the noise of
    the series. The bias is taken to halve in 0.7 correlation times, which is half as fast as in an AR(1).
    """
    halvings = math.frexp(min(offset / spans / LEFTOVER, 1e300))[1]
    correlation_time = length / (spans - 1)  # Even one that is endless would give a span.
    return 0.7 * correlation_time * max(0, halvings)
