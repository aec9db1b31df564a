"""The mean of a function under independent laws."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gpusim import jobs
from gpusim.grids import read_grid
from gpusim.integration.integrate import DEFAULT_BUDGET
from gpusim.integration.laws import Laws, read_laws
from gpusim.integration.methods import METHODS, solve
from gpusim.integration.problem import Problem, Task, domains_by_point, parameters_for, value_at
from gpusim.integration.results import results
from gpusim.kernels.checks import require_option
from gpusim.kernels.jobs.expectation import plain_value, weighted_value


def expect(
    f: Callable[..., Any],
    laws: Any,
    proposal: Any = None,
    *,
    n: float | None = None,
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
    """Estimate the mean of `f(x)` or `f(x, p)`, where `x` is drawn from `laws`.

    One law makes `x` a number. A list of independent laws makes it an array.

    With a `proposal`, `x` is drawn from that instead, and weighted by the ratio of the densities. It is one
    law for all of `x`, or a list in which None keeps the law. Whatever it cannot draw counts as zero.

    `laws` and `proposal` may be functions of `p`. The keywords and the result are those of `integrate`.
    """
    require_option("method", method, *METHODS)
    placement = jobs.read_placement(device, threads, executor, checkpoint, progress)
    settings = jobs.read_settings(
        n, rtol, atol, outputs, seed, engine, method, placement, default_budget=DEFAULT_BUDGET
    )
    problem = _read_expectation(f, laws, proposal, params, over, method, settings.streams)
    sample = solve(problem, settings, method)
    jobs.warn(sample.warnings)
    return results(problem, sample)


def _read_expectation(
    f: Callable[..., Any], laws: Any, proposal: Any, params: Any, over: Any, method: str, streams: Any
) -> Problem:
    if isinstance(proposal, int | float):
        raise TypeError(f"the third argument is the proposal, not {proposal!r}; give the count as n=")
    for name, given in (("laws", laws), ("proposal", proposal)):
        if isinstance(given, type):
            raise TypeError(f"{name} is the class {given.__name__}; call it to make a law")

    def laws_at(values: dict[str, Any]) -> Laws:
        return read_laws(value_at("laws", laws, values), value_at("proposal", proposal, values), method)

    grid = None if over is None else read_grid(over, "over", params)
    varies = callable(laws) or callable(proposal)
    parameters = parameters_for(f, params, grid, varies)
    domains = domains_by_point("laws", laws_at, params, grid, varies)
    first, is_weighted = domains[0], any(domain.is_weighted for domain in domains)
    evaluate = weighted_value if is_weighted else plain_value
    task = Task(evaluate, f, parameters, streams, len(first.sides), first.is_scalar, limits=first.table)
    return Problem(task, grid, domains)
