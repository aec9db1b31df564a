"""The integral of a function over a box."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusim import jobs
from gpusim.compiler.captures import Parameters
from gpusim.errors import ModelError
from gpusim.estimates.estimate import unseen_share
from gpusim.estimates.summary import Summary, mean_and_error
from gpusim.integration.domain import Domain, read_limits
from gpusim.kernels.jobs.items import integrand
from gpusim.runtime.reducer import Job
from gpusim.runtime.reduction import Reduction

DEFAULT_BUDGET = 10**9


class _Task(NamedTuple):
    function: Callable[..., Any]
    parameters: Parameters | None
    streams: Any
    limits: np.ndarray
    dimensions: int
    is_scalar: bool
    is_bounded: bool


def integrate(
    f: Callable[..., Any],
    limits: Any,
    n: float | None = None,
    *,
    rtol: float | None = None,
    atol: float | None = None,
    params: Mapping[str, Any] | None = None,
    outputs: Sequence[str] | None = None,
    seed: Any = None,
    engine: Any = "philox",
    method: str = "plain",
    device: str | Sequence[str] = "auto",
    threads: int | None = None,
) -> Any:
    """Estimate the integral of `f(x)` or `f(x, p)` from `n` points.

    `limits` is a list with a pair (a, b) for each dimension, or a single pair, for which `x` is a number.
    A limit may be infinite. One output gives an `Estimate`, and several give a tuple of them.

    `n` is 10**6 by default. With `rtol` or `atol` it is the budget, 10**9 by default, and sampling stops
    once every output has `stderr <= max(atol, rtol * abs(value))`.
    """
    parameters = jobs.read_parameters(f, params, "x")
    domain = read_limits(limits)
    jobs.check_method(method, ("plain",))
    settings = jobs.read_settings(n, rtol, atol, outputs, seed, engine, device, threads, DEFAULT_BUDGET)
    shape = (len(domain.sides), domain.is_scalar, domain.is_bounded)
    task = _Task(f, parameters, settings.streams, np.array(domain.sides).ravel(), *shape)
    reduction = Reduction(
        Job(integrand, task, order=2), lambda item: domain.describe_point(settings.streams, item)
    )
    summary = jobs.run(reduction, settings, domain.volume)
    means, errors = mean_and_error(summary.outcome.moments, summary.outcome.scales)
    with np.errstate(over="ignore", invalid="ignore"):
        values, errors = means * domain.volume, errors * abs(domain.volume)
    if not np.isfinite(values).all():
        raise ModelError("the integral is beyond float64; scale the integrand down")
    indices = range(len(summary.outputs.shapes))
    seen = summary.outcome.moments.row[: 2 * len(means)].reshape(2, -1)
    missed = [i for i in indices if domain.volume and not seen[:, summary.outputs.span(i)].any()]
    if missed:
        summary = dataclasses.replace(
            summary, warnings=(*summary.warnings, _no_hits(summary, missed, domain))
        )
    jobs.warn(summary)
    volume = domain.volume * (1.0 if domain.is_bounded else math.inf)
    estimates = [
        summary.estimate(i, values, errors, _unseen_mass=volume if i in missed else None) for i in indices
    ]
    return tuple(estimates) if summary.outputs.is_tuple else estimates[0]


def _no_hits(summary: Summary, missed: list[int], domain: Domain) -> str:
    count = summary.outcome.moments.count
    share = unseen_share(count, 0.95)
    labels = ", ".join(repr(summary.names[i] if summary.names else i) for i in missed)
    subject = f"output {labels}" if summary.outputs.is_tuple else "the integrand"
    bound = f"{share:.3g} of the sampled points"
    if domain.is_bounded:
        most = share * abs(domain.volume)
        bound = f"{share:.3g} of the domain, so the integral is below {most:.3g} times its peak"
    return (
        f"{subject} was zero at all {count:,} points. With 95% confidence it is non-zero on less than "
        f"{bound}. Narrow the limits, or raise n"
    )
