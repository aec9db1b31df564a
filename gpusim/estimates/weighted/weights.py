"""Which output holds the weights, and whether they can serve."""

from __future__ import annotations

import math
import sys
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gpusim.estimates.doubts import Concerns, name_terms
from gpusim.estimates.histograms import extremes
from gpusim.estimates.influence import Term
from gpusim.estimates.order_statistics import Read
from gpusim.estimates.readings.counts import Counting
from gpusim.estimates.readings.digits import Digits, RunningSums
from gpusim.estimates.readings.rulers import Ruler, values_of
from gpusim.estimates.sample import Output, Sample

ERRORS_FROM_ONE, UNSEEN_ZEROS, ROUNDING = 6, 20, 1e-4
"""Allowances, by which the mean of sound likelihood ratios may pass 1."""
LARGEST_TAIL, SMALLEST_GAP, TIGHT = 0.2, 0.1, 0.01
"""A mean below 1 is odd only if it is this far from 0 and from 1, with at most this relative error."""


class Weights(NamedTuple):
    sample: Sample
    column: int
    normalize: bool

    def term(self, factor: Any, point: Any, column: Any, feature: str, at: Any = 0.0) -> Term:
        return Term(factor, point, column, feature, at, by=self.column)

    def alone(self, factor: Any, point: Any, column: Any) -> Term:
        """The weight itself, as a term of the estimate of a column."""
        return self.term(factor, point, column, "above", -math.inf)

    def divisor(self, point: Any) -> Any:
        """What turns the weights into likelihood ratios."""
        if not self.normalize:
            return 1.0
        means = self.sample.means_and_errors[0][point, self.column]
        if np.any(means <= 0):
            self.refuse(point, means <= 0)
        return means

    def refuse(self, point: Any, is_wrong: Any) -> None:
        """Raise the error that says what is wrong with the weights at the first of some points."""
        first = int(np.broadcast_to(point, np.shape(is_wrong))[is_wrong][0])
        opening, subject = self._name(first)
        (item, _), (least, greatest) = extremes(self.sample, first, self.column)
        if least < 0:
            problem = f"a weight cannot be negative, but {subject} is {least:.6g} in replication {item}"
        elif greatest == 0:
            problem = f"every weight is zero in {subject}, so there is nothing to estimate from"
        else:
            problem = f"the weighted values overflow, with weights of up to {greatest:.3g} in {subject}"
        raise ValueError(opening + problem)

    def survey(self, point: int, read: Read) -> tuple[Digits, Fraction]:
        """The places that a point's weights need, and their exact total."""
        widest = Digits.between(self.column, math.ulp(0.0), sys.float_info.max)
        found = read(Counting([Ruler([self.column], np.zeros(1), 1, [(-math.inf, math.inf)])], widest))
        if found.rows[0, 0]:
            self.refuse(point, True)
        extent = values_of(found.rows[1:, 1]).tolist() if found.rows[0, 1] else (1.0, 1.0)
        return Digits.between(self.column, *extent), RunningSums(found.digits)[2] * widest.unit

    def doubts(self, point: Any, is_of_tail: bool = False) -> Concerns:
        """Likelihood ratios average 1, or less if the proposal leaves out what does not matter.

        That is common for a mean, but a proposal for a tail leaves out either nothing or nearly all.
        """
        moments, cell = self.sample.item_moments, (point, self.column)
        means = self.sample.means_and_errors[0][cell]
        errors = np.sqrt(moments.central(2)[cell] / moments.count) / self.sample.outcome.scales[self.column]
        share = max(1 - UNSEEN_ZEROS / self.sample.n, 0.0)
        is_off = (means * share - 1 - ROUNDING) / ERRORS_FROM_ONE > errors
        if is_of_tail:
            is_off |= (means > LARGEST_TAIL) & (means < 1 - SMALLEST_GAP) & (errors < TIGHT * means)
        if self.normalize or not is_off.any():
            return {}
        opening, subject = self._name(point, is_off)
        text = (
            f"{opening}the weights in {subject} average {np.max(means * is_off):.4g}, but likelihood ratios "
            "average 1. Pass normalize=True if they are known only up to a constant"
        )
        return {text: is_off}

    def _name(self, point: Any, where: Any = True) -> tuple[str, str]:
        return name_terms(self.sample, [Term(1.0, point, self.column)], where)


def read_weights(sample: Sample, output: Output, weights: Output, normalize: bool) -> tuple[Output, Any]:
    """The output, which may be left out if it is the only other one, and the `Weights` or None."""
    if not isinstance(normalize, bool | np.bool_):
        raise ValueError(f"normalize must be True or False, not {normalize!r}")
    if weights is None:
        if normalize:
            raise ValueError("normalize=True rescales the weights, so it needs weights=")
        return output, None
    if isinstance(weights, bool) or not isinstance(weights, str | int | np.integer):
        raise ValueError(
            f"weights must be the name or the position of an output, not a value of type "
            f"{type(weights).__name__}; have the model return each replication's weight"
        )
    column = sample.real_columns(weights, "a weight")
    if np.ndim(column):
        raise ValueError(f"a replication has one weight, but output {weights!r} has the shape {column.shape}")
    if output is None and len(sample.labels) == 2:
        output = 1 - sample.index_of(weights)
    return output, Weights(sample, column, bool(normalize))
