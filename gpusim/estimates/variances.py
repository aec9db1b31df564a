"""What four moments say of a variance's interval, which would need six to be known."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.estimates.carriers import kurtosis_of, skewness
from gpusim.estimates.doubts import name_terms
from gpusim.estimates.estimate import Estimate
from gpusim.estimates.influence import Term
from gpusim.estimates.leans import SLIGHT

if TYPE_CHECKING:
    from gpusim.estimates.sample import Sample

HEAVY = 60
"""A kurtosis beyond which a very skewed variance cannot be mended by a longer interval."""


def variance_estimate(sample: Sample, value: Any, stderr: Any, term: Term) -> Estimate:
    moments, cell = sample.item_moments, (term.point, term.column)
    kurtosis, skew = kurtosis_of(moments)[cell], skewness(moments)[cell]
    # The estimate's skewness. This is exact for a rare hit, and near enough for a normal or a gamma law.
    lopsided = np.sqrt(kurtosis * np.maximum(kurtosis - skew * skew, 0.0) / moments.count)
    lopsided = np.where(sample.proportions[cell], 0.0, lopsided)
    reach = np.clip(kurtosis / 6, 0.5, 3.0) * lopsided
    lean = np.where(reach > SLIGHT, stderr, 0.0) * reach
    estimate = Estimate(sample, value, stderr, [term._replace(lean=lean / term.weight)])
    is_hopeless = (lopsided > 1) & (kurtosis > HEAVY) & ~sample.doubted_cells[cell]
    if not is_hopeless.any():
        return estimate
    opening, subject = name_terms(sample, [term], is_hopeless)
    return estimate._doubted(
        f"{opening}{subject} had a kurtosis of {np.max(kurtosis * is_hopeless):,.0f}, so {sample.n:,} values "
        "are too few to tell the error of a variance. Raise n, or measure the spread with quantiles"
    )
