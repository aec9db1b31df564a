"""A model, which draws what it needs from an `rng`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from gpusim.kernels.jobs.models import run_model
from gpusim.problems.grids import Grid
from gpusim.problems.parameters import read_parameters
from gpusim.problems.problem import Domain, Problem
from gpusim.runtime.reduce.work import Task


def read_model(model: Callable[..., Any], params: Any, grid: Grid | None, streams: Any) -> Problem:
    task = Task(run_model, model, read_parameters(model, params, "rng", is_needed=bool(grid)), streams)
    return Problem(task, grid, [Domain()] * (grid.size if grid else 1), {"model": model})
