"""A function over a box or under laws, either of which may depend on the parameters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any, TypeVar

from gpusim.compiler.captures import Parameters
from gpusim.kernels.jobs.expectation import plain_value, weighted_value
from gpusim.kernels.jobs.items import integrand
from gpusim.problems.box import Box, read_limits
from gpusim.problems.expectation.laws import Laws, read_laws
from gpusim.problems.grids import Grid, read_grid
from gpusim.problems.parameters import read_parameters, takes_parameters
from gpusim.problems.problem import Problem
from gpusim.runtime.reduce.work import Task

D = TypeVar("D", bound=Box)


def read_integral(f: Callable[..., Any], limits: Any, params: Any, over: Any, streams: Any) -> Problem:
    def box_at(values: dict[str, Any]) -> Box:
        return read_limits(_value_at("limits", limits, values, grid), callable(limits) and grid is not None)

    grid = None if over is None else read_grid(over, "over", params)
    parameters = _parameters_for(f, params, grid, callable(limits))
    boxes = _domains_by_point("limits", box_at, params, grid, callable(limits))
    is_bounded = all(box.is_bounded for box in boxes)
    return _problem(Task(integrand, f, parameters, streams, is_bounded=is_bounded), grid, boxes)


def read_expectation(
    f: Callable[..., Any], laws: Any, proposal: Any, params: Any, over: Any, method: str, streams: Any
) -> Problem:
    if isinstance(proposal, int | float):
        raise TypeError(f"the third argument is the proposal, not {proposal!r}; give the count as n=")
    for name, given in (("laws", laws), ("proposal", proposal)):
        if isinstance(given, type):
            raise TypeError(f"{name} is the class {given.__name__}; call it to make a law")

    def laws_at(values: dict[str, Any]) -> Laws:
        own = _value_at("laws", laws, values, grid), _value_at("proposal", proposal, values, grid)
        return read_laws(*own, method)

    grid = None if over is None else read_grid(over, "over", params)
    varies = callable(laws) or callable(proposal)
    parameters = _parameters_for(f, params, grid, varies)
    domains = _domains_by_point("laws", laws_at, params, grid, varies)
    evaluate = weighted_value if any(domain.is_weighted for domain in domains) else plain_value
    return _problem(Task(evaluate, f, parameters, streams), grid, domains)


def _problem(task: Task, grid: Grid | None, domains: Sequence[Box]) -> Problem:
    first = domains[0]
    task = task._replace(dimensions=len(first.sides), is_scalar=first.is_scalar, limits=first.table)
    given = {"f": task.function, "domain": first if first is domains[-1] else domains}
    return Problem(task, grid, domains, given)


def _parameters_for(f: Callable[..., Any], params: Any, grid: Grid | None, varies: bool) -> Parameters | None:
    """If the domain `varies` with the parameters, the function need not take them."""
    is_for_domain = varies and not takes_parameters(f)
    return read_parameters(f, None if is_for_domain else params, "x", bool(grid) and not is_for_domain)


def _domains_by_point(
    name: str, domain_at: Callable[[dict[str, Any]], D], params: Any, grid: Grid | None, varies: bool
) -> list[D]:
    if not varies:
        return [domain_at({})] * (grid.size if grid else 1)
    points = [grid.point(index) for index in range(grid.size)] if grid else [{}]
    domains = [domain_at({**(params or {}), **point}) for point in points]
    if len({(len(domain.sides), domain.is_scalar) for domain in domains}) > 1:
        raise ValueError(f"{name} must give the same number of dimensions at every point")
    return domains


def _value_at(name: str, given: Any, values: dict[str, Any], grid: Grid | None) -> Any:
    """An argument that may be a function of `p`."""
    if not callable(given):
        return given
    unreadable = grid.unreadable if grid else {}
    p = SimpleNamespace(**{key: value for key, value in values.items() if key not in unreadable})
    try:
        return given(p)
    except AttributeError as error:
        if error.obj is not p:
            raise
        if error.name in unreadable:
            raise ValueError(unreadable[error.name]) from None
        raise ValueError(
            f"{name} reads {error.name!r}, but the parameters are {', '.join(map(repr, values))}"
        ) from None
