"""The result of `replicate`."""

from __future__ import annotations

from typing import Any

from gpusim.estimates import Estimate
from gpusim.estimates.summary import Summary, mean_and_error, variance_and_error


class Runs:
    """Statistics of a model's outputs, each named by `outputs=`, a NamedTuple's field or its position."""

    def __init__(self, summary: Summary) -> None:
        self._summary = summary
        self.n = summary.outcome.moments.count
        self.outputs: tuple[Any, ...] = summary.names or (*range(len(summary.outputs.shapes)),)
        self.seed, self.info = summary.seed, summary.outcome.info
        self.converged, self.warnings = summary.converged, summary.warnings

    def mean(self, output: str | int | None = None) -> Estimate:
        """The mean of an output."""
        outcome = self._summary.outcome
        return self._summary.estimate(
            self._summary.index_of(output), *mean_and_error(outcome.moments, outcome.scales)
        )

    def variance(self, output: str | int | None = None) -> Estimate:
        """The unbiased variance of an output, with an error from its fourth moment."""
        outcome = self._summary.outcome
        index = self._summary.index_of(output)
        return self._summary.estimate(index, *variance_and_error(outcome.moments, outcome.scales))

    @property
    def values(self) -> Any:
        """With `keep=True`, each replication's output as float64: an array, or a dict for several."""
        kept, outputs = self._summary.outcome.values, self._summary.outputs
        if kept is None:
            raise ValueError("the values were not kept; pass keep=True")
        arrays = [kept[:, outputs.span(i)].reshape(self.n, *shape) for i, shape in enumerate(outputs.shapes)]
        return arrays[0] if len(arrays) == 1 else dict(zip(self.outputs, arrays, strict=True))

    def __repr__(self) -> str:
        means = ", ".join(f"{name}: {self.mean(name)}" for name in self.outputs)
        return f"Runs(n={self.n:,}, {means if len(self.outputs) > 1 else self.mean()})"
