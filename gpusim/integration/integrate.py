"""The integral of a function over a box."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusim import jobs
from gpusim.compiler.captures import Parameters
from gpusim.errors import ModelError
from gpusim.estimates import Estimate, intervals
from gpusim.estimates.influence import Term
from gpusim.estimates.sample import Sample
from gpusim.integration.domain import Domain, read_limits
from gpusim.kernels.jobs.items import integrand
from gpusim.runtime.work import Job, single_point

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
    settings = jobs.read_settings(
        n=n,
        rtol=rtol,
        atol=atol,
        outputs=outputs,
        seed=seed,
        engine=engine,
        device=device,
        threads=threads,
        budget=DEFAULT_BUDGET,
    )
    shape = (len(domain.sides), domain.is_scalar, domain.is_bounded)
    task = _Task(f, parameters, settings.streams, np.array(domain.sides).ravel(), *shape)
    sample = jobs.run(
        lambda scales: single_point(Job(integrand, task, 2, scales)),
        lambda item, _: domain.describe_point(settings.streams, item),
        settings,
        factor=domain.volume,
    )
    indices = range(len(sample.outputs.shapes))
    seen = sample.outcome.moments.rows[0, : 2 * sample.outputs.columns].reshape(2, -1)
    missed = [i for i in indices if domain.volume and not seen[:, sample.outputs.span(i)].any()]
    if missed:
        sample = dataclasses.replace(sample, warnings=(*sample.warnings, _no_hits(sample, missed, domain)))
    jobs.warn(sample.warnings)
    estimates = [_estimate(sample, sample.columns(i), domain, i in missed) for i in indices]
    return tuple(estimates) if sample.outputs.is_tuple else estimates[0]


def _estimate(sample: Sample, column: Any, domain: Domain, is_missed: bool) -> Estimate:
    means, errors = sample.means_and_errors
    with np.errstate(over="ignore", invalid="ignore"):
        value, error = means[0, column] * domain.volume, errors[0, column] * abs(domain.volume)
    if not np.isfinite(value).all():
        raise ModelError("the integral is beyond float64; scale the integrand down")
    volume = domain.volume * (1.0 if domain.is_bounded else math.inf)
    interval = functools.partial(intervals.for_no_hits, volume, sample.n) if is_missed else None
    return Estimate(sample, value, error, [Term(domain.volume, 0, column)], interval)


def _no_hits(sample: Sample, missed: list[int], domain: Domain) -> str:
    count = sample.n
    share = intervals.unseen_share(count, 0.95)
    labels = ", ".join(repr(sample.labels[i]) for i in missed)
    subject = f"output {labels}" if sample.outputs.is_tuple else "the integrand"
    bound = f"{share:.3g} of the sampled points"
    if domain.is_bounded:
        most = share * abs(domain.volume)
        bound = f"{share:.3g} of the domain, so the integral is below {most:.3g} times its peak"
    return (
        f"{subject} was zero at all {count:,} points. With 95% confidence it is non-zero on less than "
        f"{bound}. Narrow the limits, or raise n"
    )
