"""Control variates: a mean corrected by regression on outputs whose means are known."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpusim.estimates.estimate import Estimate
from gpusim.estimates.influence import Term
from gpusim.estimates.sample import Sample

# A control that the others explain to within this share of its variance adds only rounding error.
REDUNDANT = 1e-10


def controlled_mean(sample: Sample, point: int, column: Any, control: Any) -> Estimate:
    controls, known = _read(sample, control)
    n, fitted = sample.groups, len(controls)
    if n < fitted + 3:
        if n == sample.n:
            raise ValueError(f"n must be at least {fitted + 3} for {fitted} controls")
        raise ValueError(f"{fitted} controls need {fitted + 3} independent pairs or scrambles, not {n}")
    targets = np.ravel(column)
    system = sample.co_moments(point, controls[:, None], np.r_[controls, targets][None, :])
    slopes = _solve(system).reshape(len(controls), *np.shape(column))
    means = sample.means_and_errors[0][point]
    value, terms = means[column], [Term(1.0, point, column)]
    for slope, other, exact in zip(slopes, controls, known, strict=True):
        value = value - slope * (means[other] - exact)
        terms.append(Term(-slope, point, other))
    # The slopes are fitted to these same items, which costs degrees of freedom (Lavenberg and Welch, 1981).
    loss = math.sqrt((n - 1) / (n - 1 - fitted) * (n - 2) / (n - 2 - fitted))
    estimate = Estimate(sample, value, loss * sample.error_of(terms, np.shape(column)), terms)
    estimate._freedom -= fitted
    return estimate


def _read(sample: Sample, control: Any) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(control, dict) or not control:
        raise TypeError(f"control must be a dict from outputs to their known means, not {control!r}")
    columns, known = [], []
    for name, mean in control.items():
        own = sample.columns(name)
        is_complex = sample.is_complex(name)
        shape = np.shape(own)[:-1] if is_complex else np.shape(own)
        if np.asarray(mean).dtype.kind not in "biuf" + "c" * is_complex or not np.isfinite(mean).all():
            raise ValueError(f"the known mean of {name!r} must be finite, not {mean!r}")
        if np.shape(mean) not in ((), shape):
            raise ValueError(f"the known mean of {name!r} has the shape {np.shape(mean)}, not {shape}")
        if is_complex:
            mean = np.stack((np.real(mean), np.imag(mean)), axis=-1)
        columns.append(np.ravel(own))
        known.append(np.broadcast_to(mean, np.shape(own)).ravel())
    return np.concatenate(columns), np.concatenate(known)


def _solve(system: np.ndarray) -> np.ndarray:
    """Gauss-Jordan elimination on [A | B], in operations whose bits do not depend on the machine."""
    count, variances = len(system), system.diagonal().copy()
    for k in range(count):
        if system[k, k] > REDUNDANT * variances[k]:
            pivot_row = system[k] / system[k, k]
            system = system - system[:, k, None] * pivot_row
            system[k] = pivot_row
        else:
            system[k] = 0.0
    return system[:, count:]
