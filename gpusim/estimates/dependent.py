"""Samples whose evaluations depend on each other, so that errors must come from independent groups."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.estimates.estimate import Estimate
from gpusim.estimates.influence import Term
from gpusim.estimates.sample import Sample
from gpusim.estimates.variances import variance_estimate


class DependentSample(Sample):
    def variance(self, point: int, column: Any) -> Estimate:
        """The spread about the sample's mean falls short by the variance of that mean."""
        mean, error = (table[point, column] for table in self.means_and_errors)
        if self.groups == 1:
            raise ValueError(f"a variance needs n of at least {2 * self.n}")
        term = Term(1.0, point, column, "square", mean)
        spread, stderr = self.mean_of([term], np.shape(column))
        return variance_estimate(self, spread + error * error, stderr, term)

    def spread_of_count(self, point: int, column: Any, threshold: np.ndarray, share: np.ndarray) -> Any:
        return self.n * self.mean_of([Term(1.0, point, column, "above", threshold)], threshold.shape)[1]
