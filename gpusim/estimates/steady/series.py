"""One series in time: its warm-up, and the error of its mean from batches.

Every sum runs from left to right, so its bits are the same on any machine.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gpusim.estimates.influence import in_order, power_of_two_near

WARMUP_BATCHES = 256
RELUCTANCE = 2.0
"""A long cut must gain more. Otherwise it removes a queue's one large excursion, and biases the mean."""
STRETCHES = np.arange(2, 8)
"""Powers of 1/2: the shares of a series that are compared with the rest."""
VISIBLE = 2.0
"""In standard errors. It is low, since a needless cut costs only a little precision."""
BATCHES, STARTS = 12, 384
"""A batch is a twelfth of what is kept, and batches overlap: they start at any of so many places."""
SHORT_BATCHES = 128


def total(values: np.ndarray) -> float:
    return float(in_order(values))


class Series:
    """The last `length` of some values. Its `deviations` from its `mean` are in `unit`s, newest first."""

    def __init__(self, values: np.ndarray, length: int) -> None:
        newest_first = values[::-1][:length]
        self.unit = float(power_of_two_near(np.abs(newest_first).max()))
        shifted = newest_first / self.unit - newest_first[0] / self.unit
        shift = total(shifted) / length
        self.length, self.whole_length = length, len(values)
        self.mean, self.deviations = float(newest_first[0]) + shift * self.unit, shifted - shift
        self.sums = np.concatenate(([0.0], np.cumsum(self.deviations)))

    def batch_means(self, count: int) -> np.ndarray:
        """Of at least `count` batches of one size, or of single values. Too few to fill one are left out."""
        size = max(1, self.length // count)
        return np.diff(self.sums[::size]) / size

    def correlation(self) -> float:
        """Between the means of neighbouring short batches (von Neumann, 1941)."""
        means = self.batch_means(SHORT_BATCHES)
        steps = np.diff(means)
        return 1 - total(steps * steps) / (2 * total(means * means) or math.inf)

    def skewness(self) -> float:
        """Of the mean, from batches that are taken to be independent."""
        means = self.batch_means(2 * BATCHES)
        squares = total(means * means)
        return total(means * means * means) / (squares * math.sqrt(squares) or math.inf)

    def trend(self) -> tuple[float, float]:
        """The size of the slope of a line through the batch means, and its standard error."""
        means = self.batch_means(BATCHES + 2)
        times = np.arange(len(means)) - (len(means) - 1) / 2
        slope = total(times * means) / total(times * times)
        gaps = means - total(means) / len(means) - slope * times
        error = math.sqrt(total(gaps * gaps) / max(1, len(means) - 2) / total(times * times))
        return abs(slope), error

    def swing(self) -> float:
        """The most that any one stretch of the series moves its mean (Kuiper, 1960)."""
        return float(np.ptp(self.sums)) / self.length * self.unit

    def carriers(self) -> float:
        """How many values carry the variance."""
        squares = self.deviations * self.deviations
        return total(squares) * total(squares) / (total(squares * squares) or math.inf)


def mser_cut(values: np.ndarray) -> int:
    """How many first values to drop so that the rest look most precise (White, 1997). At most half.

    Single values show a short start, and batches show a slow drift that the noise of single values hides.
    """
    values = values / power_of_two_near(np.abs(values).max())
    size = max(1, len(values) // WARMUP_BATCHES)
    batches = in_order(values[: len(values) // size * size].reshape(-1, size))
    return max(_best_cut(values), size * _best_cut(batches))


def _best_cut(values: np.ndarray) -> int:
    # From the newest value, so that a start that is far off does not round the rest away.
    shifted, counts = values[::-1] - values[-1], np.arange(1.0, len(values) + 1)
    sums, squares = np.cumsum(shifted), np.cumsum(shifted * shifted)
    scores = (np.maximum(squares - sums * sums / counts, 0.0) / counts / counts)[::-1][: len(values) // 2 + 1]
    return int(np.argmin(scores * (1 + RELUCTANCE * np.arange(len(scores)) / len(values))))


def visible_cut(values: np.ndarray, cut: int, noise: float) -> int:
    """Move a cut on while some stretch just after it differs from the rest, or until it passes the middle.

    The mean of m values has the error `noise` / sqrt(m). Knowing that, this sees a fainter drift than MSER.
    """
    series = Series(values, len(values) - cut)
    sums, length, noise = series.sums, series.length, noise / series.unit
    while length > max(3, len(values) // 2):
        sizes = np.maximum(length >> STRETCHES, 1)
        excess = sums[length] * (length - sizes) / length - sums[length - sizes]
        scores = np.abs(excess) / np.sqrt(sizes * (length - sizes) / length)
        if scores.max() <= VISIBLE * noise:
            break
        length -= int(sizes[scores.argmax()])
    return len(values) - length


def error_by_batches(weights: Sequence[float], parts: Sequence[Series]) -> float:
    """Of a weighted sum of means, from overlapping batches (Meketon and Schmeiser, 1984).

    The series are aligned by the share of their whole length, so they may differ in length and in warm-up.
    """
    shares = np.arange(STARTS + 1) / STARTS * max(part.length / part.whole_length for part in parts)
    sizes = [weight * part.unit for weight, part in zip(weights, parts, strict=True)]
    unit, path = float(power_of_two_near(np.abs(sizes).max())), np.zeros(STARTS + 1)
    for size, part in zip(sizes, parts, strict=True):
        places = np.rint(shares * part.whole_length).astype(int).clip(0, part.length)
        path += size / unit * part.sums[places] / part.length
    batches = path[STARTS // BATCHES :] - path[: -STARTS // BATCHES]
    return unit * math.sqrt(total(batches * batches) / len(batches) * BATCHES * BATCHES / (BATCHES - 1))
