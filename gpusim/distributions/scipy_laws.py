"""A law from one of SciPy's. Its table is SciPy's arithmetic, so it may differ between machines."""

from __future__ import annotations

import copy
import functools
import math
from typing import Any

import numpy as np

from gpusim.distributions.base import Distribution, NoMass, Part


def from_scipy(dist: Any) -> Distribution[float | np.int64]:
    """A table that samples a univariate law from `scipy.stats`, with a u-error of at most 1e-10.

    `dist` is a frozen law such as `stats.gamma(2.5)` or a new-style one such as `stats.Normal()`,
    continuous or discrete. A discrete one must have nearly all its mass on 2^22 values.

    The table inverts SciPy's `cdf`. If that is unsound, or is a slow integral, the density takes its place.
    """
    try:
        return FromScipy(dist)
    except NoMass:
        raise ValueError(f"SciPy gives no usable probabilities for {dist!r}") from None


class FromScipy(Distribution[float | np.int64]):
    """The law that `from_scipy` makes. It has SciPy's own as `dist`."""

    dist: Any

    def __init__(self, dist: Any) -> None:
        tables = _new_tables(dist)
        self._freeze(tables.part(-math.inf, math.inf).sampler, dist=dist)
        vars(self).update(_tables=tables)

    @functools.cached_property
    def _tables(self) -> Any:
        """They remember the faults of the whole law, which a part might not show. Old pickles have none."""
        return _new_tables(self.dist)

    @property
    def _support(self) -> tuple[float, float]:
        """The law's real ends. For a law on a circle, `dist.support()` is the whole line."""
        law = self._tables.law
        return law.turn or (law.low, law.high)

    def _identity(self) -> dict[str, Any]:
        quantiles = self._quantiles()
        levels = self._tables.law.unchecked("cdf", quantiles)
        return {"form": "from_scipy", "quantiles": quantiles, "cdf": levels}

    def _restrict(self, low: float, high: float) -> Part:
        return copy.copy(self._tables).part(low, high)


def _new_tables(dist: Any) -> Any:
    from gpusim.distributions.scipy_tables import tables_of

    return tables_of(dist)
