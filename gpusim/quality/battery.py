"""Runs all the tests on one sample, and lays out their outcomes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from gpusim.estimates.text import html_table
from gpusim.quality import statistics
from gpusim.quality.samples import read_uniforms
from gpusim.quality.statistics import Outcome
from gpusim.runtime.hints import Number

CHILDREN = 3


@dataclass(frozen=True, repr=False)
class Report:
    """The `outcomes` of a battery of tests, and `notes` on any that it left out. It prints as a table."""

    outcomes: tuple[Outcome, ...]
    notes: tuple[str, ...] = ()

    @property
    def failures(self) -> tuple[Outcome, ...]:
        """The outcomes that did not pass."""
        return tuple(outcome for outcome in self.outcomes if not outcome.passed)

    @property
    def passed(self) -> bool:
        """Whether every test passed."""
        return not self.failures

    def __repr__(self) -> str:
        width = max(len(outcome.name) for outcome in self.outcomes)
        rows = [f"{o.name:{width}}  {o.statistic:12.6g}  {o.pvalue:9.3g}  {o.verdict}" for o in self.outcomes]
        heading = f"{'test':{width}}  {'statistic':>12}  {'p-value':>9}  verdict"
        return "\n".join([heading, *rows, *self._summary()])

    def _repr_html_(self) -> str:
        rows = [[o.name, f"{o.statistic:.6g}", f"{o.pvalue:.3g}", o.verdict] for o in self.outcomes]
        return html_table(["test", "statistic", "p-value", "verdict"], rows, " ".join(self._summary()))

    def _summary(self) -> list[str]:
        count = len(self.outcomes)
        tally = f"Passed all {count}" if self.passed else f"FAILED {len(self.failures)} of {count}"
        return [f"{tally} tests on {self.outcomes[0].n:,} numbers.", *self.notes]


def report(
    source: Any,
    n: Any = None,
    *,
    lags: Iterable[Number] = (1, 2, 3, 5, 10),
    streams: Iterable[Any] | None = None,
) -> Report:
    """Run every test on the source's next `n` numbers.

    `source` is an object with `random(size)`, such as a `Generator`, or a sequence of numbers in [0, 1]. `n`
    is how many to take: by default 2^20 draws, or the whole sequence.

    Autocorrelation is tested at each of the `lags`. The source is correlated with the other `streams`, which
    by default are three children that it spawns, if it can.
    """
    uniforms = read_uniforms(source, n)
    outcomes = [
        statistics.chi_square(uniforms),
        statistics.kolmogorov_smirnov(uniforms),
        *(statistics.autocorrelation(uniforms, lag=lag) for lag in lags),
        *(statistics.serial(uniforms, dimensions=dimensions) for dimensions in (2, 3)),
    ]
    others = _children(source) if streams is None else list(streams)
    if not others:
        return Report(tuple(outcomes), ("There was no other stream to correlate it with.",))
    return Report((*outcomes, statistics.stream_correlation([uniforms, *others], len(uniforms))))


def _children(source: Any) -> list[Any]:
    try:
        return list(source.spawn(CHILDREN)) if hasattr(source, "spawn") else []
    except (TypeError, ValueError):  # NumPy refuses for some seeds, and a script has no children.
        return []
