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
from gpusim.estimates.steady.series import (
    BATCHES,
    SHORT_BATCHES,
    Series,
    error_by_batches,
    mser_cut,
    total,
    visible_cut,
)

MANY_REPLICATIONS, SOME_REPLICATIONS = 16, 4
"""Many always give the error. Some give it only where the run is too short for batches."""
MOST_CORRELATION = 0.6
"""Between short batches. The long batches, of ten times their length, are then nearly independent."""
FEWEST_SPANS = 2
"""Of its own correlation time, in the second half of a replication. A random walk has 1.1 at any length."""
UNSURE_SPANS = 12
"""Degrees of freedom that double that number. Few replications may agree by chance, and overstate it."""
LEFTOVER = 0.25
"""In standard errors: the bias that the start may leave."""
OVERSHOOT = 2
"""A cut lies where the bias has sunk into the noise. As long again removes the rest."""
LONGEST_CUT, LONGEST_WARMUP = 0.45, 0.75
ALARM_LEVEL, ALARM_BY_BATCHES = 0.999, 4.3
"""A confidence, and Student's t for it. SciPy's last bits must not choose between two kinds of error."""
SWING = 0.8
"""A steady series swings by this many times t errors about as seldom as a mean is t errors off."""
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
    CYCLING = (
        "has a mean that keeps changing with time, as in a daily cycle, so its average depends on where the "
        "run ends by more than its error. Return one value for each whole cycle, or make the series longer"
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
    leans: tuple[float, float]
    """Below and above."""
    by_batches: bool
    flaw: Flaw | None


def average(sample: Sample, point: int, columns: np.ndarray) -> Estimate:
    """The mean of some columns, with its error from the replications."""
    return sample.mean_times(1.0, point, columns).sum() / len(columns)


def examine(sample: Sample, point: int, columns: np.ndarray) -> Finding:
    means = sample.means_and_errors[0][point, columns]
    cut = mser_cut(means)
    if sample.groups < MANY_REPLICATIONS:
        found = _by_batches(sample, point, columns, min(OVERSHOOT * cut, len(means) // 2))
        if sample.groups < SOME_REPLICATIONS or found.flaw not in (Flaw.CORRELATED, Flaw.DIVIDED):
            return found
    return _by_replications(sample, point, columns, cut)


def _by_batches(sample: Sample, point: int, columns: np.ndarray, warmup: int) -> Finding:
    """Batches of the series that the replications average to."""
    series = Series(sample.means_and_errors[0][point, columns], len(columns) - warmup)
    error, (slope, slope_error), flaw = error_by_batches([1.0], [series]), series.trend(), None
    if not series.deviations.any():
        flaw = Flaw.CONSTANT
    elif _is_correlated(series):
        flaw = Flaw.CORRELATED
    elif slope > ALARM_BY_BATCHES * slope_error:
        flaw = Flaw.DRIFTING
    elif _is_sparse(series.carriers(), series.length, sample):
        flaw = Flaw.SPARSE
    elif sample.groups > 1 and average(sample, point, columns[warmup:]).stderr > ALARM_BY_BATCHES * error:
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
    return bool(abs(size) > 3 * error and abs(size) > intervals.reach(freedom, ALARM_LEVEL) * error)


def _leans(skew: float, error: float) -> tuple[float, float]:
    lean = SKEW_CAUTION * skew * error
    return max(-lean, 0.0), max(lean, 0.0)


def _by_replications(sample: Sample, point: int, columns: np.ndarray, cut: int) -> Finding:
    warmup, flaw = _judged_by_second_half(sample, point, columns, cut)
    kept = columns[warmup:]
    value, error = _numbers(average(sample, point, kept))
    swing = Series(sample.means_and_errors[0][point, kept], len(kept)).swing()
    if flaw is None and _is_sparse(*_carriers(sample, point, kept), sample):
        flaw = Flaw.SPARSE
    elif flaw in (None, Flaw.UNSETTLED) and _is_alarming(swing / SWING, error, sample.freedom):
        flaw = Flaw.CYCLING
    # An average over time loses its skewness about a third as fast as one of independent values.
    fading = min(1.0, 3 / math.sqrt(_spans(sample, point, kept, error)))
    skew = skewness(sample.item_moments)[point, kept].mean() * fading / math.sqrt(sample.item_moments.count)
    return Finding(warmup, value, error, sample.freedom, _leans(skew, error), False, flaw)


def _judged_by_second_half(
    sample: Sample, point: int, columns: np.ndarray, cut: int
) -> tuple[int, Flaw | None]:
    """That half shows whether the series still drifts, and how long it remembers. So it gives a warm-up."""
    means, quarter = sample.means_and_errors[0][point, columns], len(columns) // 4
    late, longest = columns[-2 * quarter :], int(LONGEST_WARMUP * len(columns))
    rise = sample.mean_times(np.repeat([-1 / quarter, 1 / quarter], quarter), point, late).sum()
    if np.ptp(means[-len(late) :]) and _is_alarming(*_numbers(rise), sample.freedom):
        return longest, Flaw.DRIFTING
    if not sample.means_and_errors[1][point, late].any():
        return cut, Flaw.CONSTANT
    level, error = _numbers(average(sample, point, late))
    if (spans := _spans(sample, point, late, error)) < FEWEST_SPANS * (1 + UNSURE_SPANS / sample.freedom):
        return longest, Flaw.CORRELATED
    needed = _time_to_forget(float(np.abs(means - level).max()) / error, len(late), spans) if error else 0
    visible = visible_cut(means, min(cut, len(means) // 8), error * math.sqrt(len(late)))
    if needed > longest or visible > LONGEST_CUT * len(means):
        return longest, Flaw.UNSETTLED
    return max(int(needed), min(OVERSHOOT * visible, longest), min(OVERSHOOT * cut, len(means) // 2)), None


def _numbers(estimate: Estimate) -> tuple[float, float]:
    return float(estimate.value), float(estimate.stderr)


def _carriers(sample: Sample, point: int, columns: np.ndarray) -> tuple[float, int]:
    """How many values of the columns carry their variance, and out of how many."""
    moments, errors = sample.item_moments, sample.means_and_errors[1][point, columns]
    squares = np.square(errors / (errors.max() or 1.0))
    lumps = total(squares * squares / carriers(moments)[point, columns])
    return total(squares) ** 2 / lumps if lumps else 0.0, moments.count * len(columns)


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
