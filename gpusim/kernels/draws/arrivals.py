"""Lazy arrival times."""

import math
from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.draws.base import DrawsBase
from gpusim.kernels.intrinsics import refuse
from gpusim.kernels.processes import Path, process_of
from gpusim.kernels.python import functions


class ArrivalDraws(DrawsBase):
    def arrivals(self, process: Any, horizon: float | None = None, *, count: int | None = None) -> Path:
        if horizon is None and count is None:
            refuse("arrivals() needs a horizon or a count")
        end = math.inf if horizon is None else float(horizon)
        require(end >= 0.0, "horizon must not be negative or NaN, but is {}", end)
        return Path(
            process_of(process), self._source.attempts(), end, -1 if count is None else functions.count(count)
        )
