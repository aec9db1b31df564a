"""The moments of a finished job, read as estimates of each output."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusim.compiler.outputs import Outputs
from gpusim.estimates.estimate import Estimate
from gpusim.runtime.moments import Moments
from gpusim.runtime.reduction import Outcome


def mean_and_error(moments: Moments, scales: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For every column. One item says nothing of the error, which is then infinite."""
    if moments.count == 1:
        return moments.central(1) / scales, np.full(len(scales), np.inf)
    return moments.central(1) / scales, np.sqrt(moments.central(2) / (moments.count - 1)) / scales


def variance_and_error(moments: Moments, scales: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    n, second = moments.count, moments.central(2)
    if n == 1:
        raise ValueError("a variance needs n of at least 2")
    spread = np.maximum(moments.central(4) - second * second * ((n - 3) / (n - 1)), 0.0)
    with np.errstate(over="ignore"):
        return second * (n / (n - 1)) / scales / scales, np.sqrt(spread / n) / scales / scales


@dataclass(frozen=True)
class Summary:
    outcome: Outcome
    outputs: Outputs
    names: tuple[str, ...] | None
    seed: Any
    converged: bool
    warnings: tuple[str, ...]

    def index_of(self, output: str | int | None) -> int:
        count = len(self.outputs.shapes)
        if output is None and count == 1:
            return 0
        if isinstance(output, str) and output in (self.names or ()):
            return (self.names or ()).index(output)
        if isinstance(output, int | np.integer) and -count <= output < count:
            return int(output) % count
        known = ", ".join(map(repr, self.names or range(count)))
        problem = "say which output" if output is None else f"there is no output {output!r}"
        raise ValueError(f"{problem}: the outputs are {known}")

    def estimate(self, index: int, values: np.ndarray, errors: np.ndarray, **more: Any) -> Estimate:
        """`values` and `errors` cover all columns."""
        span, shape = self.outputs.span(index), self.outputs.shapes[index]
        value, error = (c[span].reshape(shape) if shape else float(c[span.start]) for c in (values, errors))
        count, info = self.outcome.moments.count, self.outcome.info
        return Estimate(value, error, count, self.converged, self.warnings, self.seed, info, **more)
