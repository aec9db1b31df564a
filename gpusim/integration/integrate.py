"""The integral of a function over a box."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gpusim import jobs
from gpusim.integration.methods import METHODS, solve
from gpusim.integration.problem import read_problem
from gpusim.integration.results import results
from gpusim.kernels.checks import require_option

DEFAULT_BUDGET = 10**9


def integrate(
    f: Callable[..., Any],
    limits: Any,
    n: float | None = None,
    *,
    rtol: float | None = None,
    atol: float | None = None,
    params: Mapping[str, Any] | None = None,
    over: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    outputs: Sequence[str] | None = None,
    seed: Any = None,
    engine: Any = "philox",
    method: str = "plain",
    device: str | Sequence[str] = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | Callable[..., Any] | None = None,
) -> Any:
    """Estimate the integral of `f(x)` or `f(x, p)` from `n` points.

    `limits` is a list with a pair (a, b) for each dimension, or a single pair, for which `x` is a number. A
    limit may be infinite. One output gives an `Estimate`, and several give a tuple of them. With `over`, a
    grid of parameters, it gives a `Sweep` of those, and `limits` may be a function of `p`.

    `n` is 10**6 by default. With `rtol` or `atol` it is the budget, 10**9 by default, and sampling stops once
    every output has `stderr <= max(atol, rtol * abs(value))`.

    - `params` is a dict of numbers, arrays, laws and processes, read as `p.name`. New values do not
      recompile.
    - `outputs` names the numbers or arrays of a returned tuple.
    - `seed` is a non-negative integer, a sequence of them, a `SeedSequence`, or None for a fresh one, which
      the result records. `engine` is any that `Generator` takes.
    - `method` is "plain", "antithetic", "stratified", "sobol" (for a smooth `f`) or "vegas" (for a peak).

    The rest never change a bit of the result:

    - `device` is "auto", "cpu", "cuda", "cuda:N" or a list of them, and `threads` the CPU threads (all cores
      by default).
    - `executor` is a Dask `Client` or a `concurrent.futures` executor to run on.
    - `checkpoint` is the path of a file that saves the run, and from which the same call resumes.
    - `progress` is True or False for a bar or none, or a function to call with the running estimate. With
      None, a run of over a second has a bar on a terminal or in a notebook.

    It raises `ModelError` if `f` cannot compile, faults, or gives NaN or an infinity.
    """
    require_option("method", method, *METHODS)
    placement = jobs.read_placement(device, threads, executor, checkpoint, progress)
    settings = jobs.read_settings(
        n, rtol, atol, outputs, seed, engine, method, placement, default_budget=DEFAULT_BUDGET
    )
    problem = read_problem(f, limits, params, over, settings.streams)
    sample = solve(problem, settings, method)
    jobs.warn(sample.warnings)
    return results(problem, sample)
