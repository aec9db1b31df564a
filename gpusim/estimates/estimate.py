"""A value with its standard error."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpusim.runtime.reduction import Info


def with_error(value: float, stderr: float) -> str:
    """Two digits of the error, and the value to the same place."""
    if not (0 < stderr < math.inf and math.isfinite(value)):
        return f"{value:.15g} ± {stderr:.2g}"
    place = int(f"{stderr:.1e}".split("e")[1]) - 1
    leading = max(place + 1, math.floor(math.log10(abs(value))) if value else place)
    if -5 < leading < 9 and -13 < place <= 0:
        return f"{value:.{-place}f} ± {stderr:.{-place}f}"
    return f"{value:.{min(16, leading - place)}e} ± {stderr:.1e}"


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A Monte Carlo estimate. For an array output, `value` and `stderr` are arrays."""

    value: Any
    stderr: Any
    n: int
    """The number of items behind it."""
    converged: bool
    """False if the budget ran out before a tolerance was met."""
    warnings: tuple[str, ...]
    seed: Any
    info: Info
    _unseen_mass: float | None = field(default=None)
    """For an integral whose samples were all zero: the domain's volume."""

    def ci(self, level: float = 0.95) -> tuple[Any, Any]:
        """A two-sided confidence interval, from Student's t."""
        if not 0 < level < 1:
            raise ValueError(f"level must lie strictly between 0 and 1, not {level!r}")
        if self._unseen_mass is not None:
            bound = self._unseen_mass * unseen_share(self.n, level)
            return min(0.0, bound), max(0.0, bound)
        from scipy.special import stdtrit

        half_width = -float(stdtrit(max(1, self.n - 1), (1 - level) / 2)) * self.stderr
        return self.value - half_width, self.value + half_width

    def __float__(self) -> float:
        return float(self.value)

    def __str__(self) -> str:
        if np.ndim(self.value) == 0:
            return with_error(self.value, self.stderr)
        texts = np.vectorize(with_error, otypes=[object])(self.value, self.stderr)
        return np.array2string(texts, separator=", ", formatter={"all": str}, threshold=20)

    def __repr__(self) -> str:
        return f"Estimate({self}, n={self.n:,})"


def unseen_share(n: int, level: float) -> float:
    """An upper confidence bound on the probability of an event that `n` trials never showed."""
    return -math.expm1(math.log1p(-level) / n)
