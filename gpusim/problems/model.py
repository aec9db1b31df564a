"""A model, which draws what it needs from an `rng`, or from `random` and `numpy.random`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from gpusim.problems.calling import task_for
from gpusim.problems.grids import Grid
from gpusim.problems.problem import Domain, Problem


def read_model(model: Callable[..., Any], params: Any, grid: Grid | None, streams: Any) -> Problem:
    task = task_for(model, params, grid, streams)
    return Problem(task, grid, [Domain()] * (grid.size if grid else 1), {"model": model})
