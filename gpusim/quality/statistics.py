"""The single tests. They import SciPy only when called, since that takes longer than importing gpusim."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpusim.quality.samples import read_count, read_uniforms
from gpusim.runtime.hints import Number

LEVEL = 1e-4
"""A sound generator gives a p-value below this once in 10,000 tests."""
FEWEST_IN_A_CELL = 5
USUAL_IN_A_CELL = 10
MOST_USUAL_BINS = 1024
FEWEST_PAIRS = 10


@dataclass(frozen=True)
class Outcome:
    """The result of the test `name` on `n` numbers.

    `pvalue` is the chance that true uniforms give a `statistic` this extreme.
    """

    name: str
    statistic: float
    pvalue: float
    n: int
    _is_fit: bool = field(default=False, repr=False)
    """Whether the statistic measures a fit, which also fails by being too close."""

    @property
    def verdict(self) -> str:
        """One of "pass", "FAIL" and "FAIL (too even)"."""
        if not self.pvalue >= LEVEL:
            return "FAIL"
        return "FAIL (too even)" if self._is_fit and self.pvalue > 1 - LEVEL else "pass"

    @property
    def passed(self) -> bool:
        """Whether the p-value is at least 1e-4 and, for a fit, at most 1 - 1e-4."""
        return self.verdict == "pass"

    def __str__(self) -> str:
        return f"{self.name}: statistic {self.statistic:.6g}, p = {self.pvalue:.3g}, {self.verdict}"


def chi_square(source: Any, n: Any = None, *, bins: Number | None = None) -> Outcome:
    """Pearson's test of the counts in equal bins. By default each expects 10 or more, in up to 1,024 bins.

    `source` and `n` are as in `report`.
    """
    return _count_cells("chi-square", read_uniforms(source, n), 1, bins)


def serial(source: Any, n: Any = None, *, dimensions: Number = 2, bins: Number | None = None) -> Outcome:
    """Pearson's test of successive tuples of `dimensions` numbers, with `bins` bins along each axis.

    `source` and `n` are as in `report`.
    """
    dimensions = read_count("dimensions", dimensions, 2)
    return _count_cells(f"serial in {dimensions} dimensions", read_uniforms(source, n), dimensions, bins)


def _count_cells(name: str, uniforms: np.ndarray, dimensions: int, bins: Number | None) -> Outcome:
    from scipy import special

    points = len(uniforms) // dimensions
    if bins is None:
        # The nudge keeps the root of an exact power from falling just short.
        bins = min(max(int((points / USUAL_IN_A_CELL) ** (1 / dimensions) + 1e-9), 2), MOST_USUAL_BINS)
    bins = read_count("bins", bins, 2)
    cells = bins**dimensions
    if points < FEWEST_IN_A_CELL * cells:
        needed = FEWEST_IN_A_CELL * cells * dimensions
        raise ValueError(f"{name} with {bins} bins needs at least {needed} numbers, not {len(uniforms)}")
    indices = np.minimum((uniforms[: points * dimensions] * bins).astype(np.int64), bins - 1)
    flat = np.ravel_multi_index(tuple(indices.reshape(points, dimensions).T), (bins,) * dimensions)
    expected = points / cells
    statistic = float(np.sum((np.bincount(flat, minlength=cells) - expected) ** 2) / expected)
    pvalue = float(special.chdtrc(cells - 1, statistic))
    # With few cells, exactly equal counts are common, so a fit that is too close is no failure.
    is_fit = cells >= 10
    return Outcome(
        f"{name}, {' x '.join([str(bins)] * dimensions)} bins", statistic, pvalue, len(uniforms), is_fit
    )


def kolmogorov_smirnov(source: Any, n: Any = None) -> Outcome:
    """The largest gap between the sample's distribution function and the uniform one.

    `source` and `n` are as in `report`.
    """
    from scipy import stats

    ordered = np.sort(read_uniforms(source, n))
    steps = np.arange(len(ordered) + 1) / len(ordered)
    gap = float(max(np.max(steps[1:] - ordered), np.max(ordered - steps[:-1])))
    return Outcome("Kolmogorov-Smirnov", gap, float(stats.kstwo.sf(gap, len(ordered))), len(ordered), True)


def autocorrelation(source: Any, n: Any = None, *, lag: Number = 1) -> Outcome:
    """The correlation between each number and the one `lag` places later.

    `source` and `n` are as in `report`.
    """
    lag = read_count("lag", lag, 1)
    uniforms = read_uniforms(source, n)
    return Outcome(
        f"autocorrelation at lag {lag}", *_correlate(uniforms[:-lag], uniforms[lag:]), len(uniforms)
    )


def stream_correlation(sources: Iterable[Any], n: Any = None) -> Outcome:
    """The strongest correlation between any two `sources`. The p-value allows for the number of pairs.

    Each source, and `n`, are as in `report`.
    """
    samples = [read_uniforms(source, n) for source in sources]
    lengths = sorted({len(sample) for sample in samples})
    if len(samples) < 2:
        raise ValueError(f"a correlation needs at least 2 streams, not {len(samples)}")
    if len(lengths) > 1:
        raise ValueError(f"the streams must be equally long, but their lengths are {lengths}; pass n")
    pairs = [_correlate(*pair) for pair in itertools.combinations(samples, 2)]
    r, smallest = min(pairs, key=lambda pair: (pair[1], -abs(pair[0])))
    pvalue = -math.expm1(len(pairs) * math.log1p(-smallest)) if smallest < 1 else 1.0
    return Outcome(f"correlation between {len(samples)} streams", r, abs(pvalue), lengths[0])


def _correlate(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Pearson's r, and its two-sided p-value from the normal approximation. A constant sample fails."""
    if len(x) < FEWEST_PAIRS:
        raise ValueError(f"a correlation needs at least {FEWEST_PAIRS} pairs of numbers, not {len(x)}")
    if not (np.ptp(x) and np.ptp(y)):
        return math.nan, 0.0
    r = float(np.corrcoef(x, y)[0, 1])
    return r, math.erfc(abs(r) * math.sqrt((len(x) - 1) / 2))
