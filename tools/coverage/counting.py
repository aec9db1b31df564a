"""Counts, over many seeds, how often a 95% interval holds the truth and how often its estimate warns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import gpusim as gs

Trial = Iterator[tuple[str, gs.Estimate, float]]
"""The estimates from one seed, each with its name and its true value."""
Table = Iterator[Sequence[str]]
"""A header, and then the rows as they are measured."""

RATES = ("coverage", "warned", "missed with no warning")


class Outcome(NamedTuple):
    covered: bool
    warned: bool

    @classmethod
    def of(cls, estimate: gs.Estimate, truth: float) -> Outcome:
        low, high = estimate.ci(0.95)
        return cls(bool(low <= truth <= high), bool(estimate.warnings))

    @property
    def missed_silently(self) -> bool:
        return not (self.covered or self.warned)


def percent(flags: Sequence[Any]) -> str:
    return f"{np.mean(flags):.1%}"


def rates(outcomes: Iterable[Outcome]) -> list[str]:
    """The cells under `RATES`."""
    flags = [(each.covered, each.warned, each.missed_silently) for each in outcomes]
    return [percent(column) for column in zip(*flags, strict=True)]


def table_of_trials(trial: Callable[[int], Trial], seeds: range) -> Table:
    """For estimates that share their jobs, so that each seed runs them all."""
    yield "estimate", *RATES
    outcomes = defaultdict(list)
    for seed in seeds:
        for name, estimate, truth in trial(seed):
            outcomes[name].append(Outcome.of(estimate, truth))
    for name, own in outcomes.items():
        yield name, *rates(own)
