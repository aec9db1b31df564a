"""Signs that a job's errors are larger than they say. They come from its moments, with no further pass."""

from __future__ import annotations

import math

import numpy as np

from gpusim.estimates import intervals
from gpusim.estimates.carriers import kurtosis_of, too_few
from gpusim.estimates.doubts import Doubt, name_cells
from gpusim.estimates.sample import Sample
from gpusim.problems import habits
from gpusim.problems.problem import Domain, Problem

NEGLIGIBLE_PART = 2.0**-40
"""A part with less than this share of a complex number's error is only its rounding."""


def doubts(problem: Problem, sample: Sample) -> tuple[Doubt, ...]:
    """At most one of each kind, however many points and outputs share it."""
    # One replication has no error to doubt.
    if (problem.is_model and sample.n == 1) or sample.looks_sound():
        return ()
    found = (check(problem, sample) for check in (_no_hits, _no_spread, _few_carriers))
    return tuple(doubt for doubt in found if doubt)


def misreadings(problem: Problem, sample: Sample) -> tuple[Doubt, ...]:
    """Signs that the job was not the one that the user meant."""
    texts = problem.domains[0].doubt, habits.misreading(problem, sample.outcome.work)
    return tuple(Doubt(text, ~sample.no_cells()) for text in texts if text)


def _first_domain(problem: Problem, cells: np.ndarray) -> Domain:
    return problem.domains[int(cells.any(axis=1).argmax())]


def _no_hits(problem: Problem, sample: Sample) -> Doubt | None:
    if problem.is_model:
        cells = _unvaried(sample) & _is_zero(sample)
    else:
        cells = sample.missed_outputs() & (problem.volumes != 0)[:, None]
    if not cells.any():
        return None
    opening, subject = name_cells(sample, cells)
    domain, share = _first_domain(problem, cells), intervals.unseen_share(sample.n, 0.95)
    return Doubt(
        f"{opening}{subject} was zero {domain.in_every_item(sample.n)}, so it had no hits. With 95% "
        f"confidence it is non-zero on less than {domain.no_hits_advice(share)}",
        cells,
    )


def _no_spread(problem: Problem, sample: Sample) -> Doubt | None:
    """A premium less a loss that never came looks like this. A constant integrand is common, and exact."""
    if not problem.is_model:
        return None
    is_given = sample.cells_where(lambda outputs: outputs.are_given)
    if not (cells := _unvaried(sample) & ~_is_zero(sample) & ~is_given).any():
        return None
    opening, subject = name_cells(sample, cells)
    return Doubt(
        f"{opening}{subject} had one value in all {sample.n:,} replications, so its error of 0 leaves out "
        f"any event with a chance below {intervals.unseen_share(sample.n, 0.95):.3g}. Raise n, unless it is "
        "meant to be constant",
        cells,
    )


def _is_zero(sample: Sample) -> np.ndarray:
    return sample.outputs.moduli(sample.means_and_errors[0]) == 0


def _unvaried(sample: Sample) -> np.ndarray:
    """A path's fixed start is exempt. So is a bool, whose exact interval knows the size of a hit."""
    cells = sample.constants(among=sample.cells_where(lambda outputs: np.not_equal(outputs.dtypes, "bool")))
    # A complex number varies if either part does.
    cells = cells & cells[:, sample.outputs.partners]
    for output, shape in enumerate(sample.outputs.shapes):
        span, width = sample.outputs.span(output), math.prod(shape[1:])
        cells[:, span][:, :width] &= cells[:, span].all(axis=1, keepdims=True) | (shape[:1] <= (1,))
    return cells


def _few_carriers(problem: Problem, sample: Sample) -> Doubt | None:
    is_exempt = sample.proportions if problem.is_model else (problem.volumes == 0)[:, None]
    errors = sample.means_and_errors[1]
    is_exempt = is_exempt | (
        (errors < NEGLIGIBLE_PART * sample.outputs.moduli(errors)) & sample.outputs.is_part
    )
    counts = np.where(is_exempt, np.inf, sample.outlying_carriers())
    kurtosis = np.where(is_exempt, 0.0, kurtosis_of(sample.item_moments))
    if not (cells := too_few(counts, kurtosis, sample.expected_to_carry)).any():
        return None
    opening, subject = name_cells(sample, cells)
    domain = _first_domain(problem, cells)
    return Doubt(
        f"{opening}about {counts.min():.0f} of {sample.n:,} {domain.items} carry the variance of {subject}, "
        f"so the true error may be far larger than stated. {domain.few_carriers_advice()}",
        cells,
        is_of_outliers=True,
    )
