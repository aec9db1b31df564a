"""`integrate` and `expect`."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack, overload

import numpy as np

from gpusim.estimates import Estimate
from gpusim.estimates.complexes import ComplexEstimate
from gpusim.jobs.running import solve
from gpusim.kernels.checks import require_option
from gpusim.methods import METHODS
from gpusim.problems.integral import read_expectation, read_integral
from gpusim.problems.settings import Options, Points, read_settings
from gpusim.results import Sweep
from gpusim.results.integrals import integrals_of
from gpusim.runtime.hints import Scalar

BUDGET = 10**9

Output = Scalar | np.ndarray


@overload
def integrate(
    f: Callable[..., Output],
    limits: Any,
    n: float | None = None,
    *,
    over: None = None,
    **options: Unpack[Options],
) -> Estimate: ...
@overload
def integrate(
    f: Callable[..., complex],
    limits: Any,
    n: float | None = None,
    *,
    over: None = None,
    **options: Unpack[Options],
) -> ComplexEstimate: ...
@overload
def integrate(
    f: Callable[..., tuple[Output, ...]],
    limits: Any,
    n: float | None = None,
    *,
    over: None = None,
    **options: Unpack[Options],
) -> tuple[Estimate, ...]: ...
@overload
def integrate(
    f: Callable[..., Any], limits: Any, n: float | None = None, *, over: Points, **options: Unpack[Options]
) -> Sweep: ...
def integrate(
    f: Callable[..., Any],
    limits: Any,
    n: float | None = None,
    *,
    rtol: float | None = None,
    atol: float | None = None,
    params: Mapping[str, Any] | None = None,
    over: Points | None = None,
    outputs: Sequence[str] | None = None,
    seed: Any = None,
    engine: Any = "philox",
    method: str = "plain",
    precision: str = "double",
    device: str | Sequence[str] = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | Callable[..., Any] | None = None,
) -> Estimate | tuple[Estimate, ...] | Sweep:
    """Estimate the integral of `f(x)` or `f(x, p)` from `n` points.

    `limits` is a list with a pair (a, b) for each dimension, or a single pair, for which `x` is a number. A
    limit may be infinite. One output gives an `Estimate`, and several give a tuple of them. With `over`, a
    grid of parameters, it gives a `Sweep` of those, and `limits` may be a function of `p`. A complex
    output's estimate has a complex `value`, and an ordinary estimate in each of `real` and `imag`.

    `n` is 10**6 by default. With `rtol` or `atol` it is the budget, 10**9 by default, and sampling stops once
    every output has `stderr <= max(atol, rtol * abs(value))`.

    - `params` is a dict of numbers, arrays, laws and processes, read as `p.name`. New values do not
      recompile.
    - `outputs` names the numbers or arrays of a returned tuple.
    - `seed` is a non-negative integer, a sequence of them, a `SeedSequence`, a generator to draw one from,
      or None for a fresh one. The result records it. `engine` is any that `Generator` takes.
    - `method` is "plain", "antithetic", "stratified", "sobol" (for a smooth `f`) or "vegas" (for a peak).
    - `precision="single"` makes the function's floats and draws float32. The sums stay float64.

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
    shared = (n, rtol, atol, outputs, seed, engine, method, device, threads, executor, checkpoint, progress)
    settings = read_settings(*shared, budget=BUDGET, precision=precision)
    problem = read_integral(f, limits, params, over, settings.streams)
    return integrals_of(problem, solve(problem, settings))


@overload
def expect(
    f: Callable[..., Output],
    laws: Any,
    proposal: Any = None,
    *,
    n: float | None = None,
    over: None = None,
    **options: Unpack[Options],
) -> Estimate: ...
@overload
def expect(
    f: Callable[..., complex],
    laws: Any,
    proposal: Any = None,
    *,
    n: float | None = None,
    over: None = None,
    **options: Unpack[Options],
) -> ComplexEstimate: ...
@overload
def expect(
    f: Callable[..., tuple[Output, ...]],
    laws: Any,
    proposal: Any = None,
    *,
    n: float | None = None,
    over: None = None,
    **options: Unpack[Options],
) -> tuple[Estimate, ...]: ...
@overload
def expect(
    f: Callable[..., Any],
    laws: Any,
    proposal: Any = None,
    *,
    n: float | None = None,
    over: Points,
    **options: Unpack[Options],
) -> Sweep: ...
def expect(
    f: Callable[..., Any],
    laws: Any,
    proposal: Any = None,
    *,
    n: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    params: Mapping[str, Any] | None = None,
    over: Points | None = None,
    outputs: Sequence[str] | None = None,
    seed: Any = None,
    engine: Any = "philox",
    method: str = "plain",
    precision: str = "double",
    device: str | Sequence[str] = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | Callable[..., Any] | None = None,
) -> Estimate | tuple[Estimate, ...] | Sweep:
    """Estimate the mean of `f(x)` or `f(x, p)`, where `x` is drawn from `laws`.

    One law makes `x` a number. A list of independent laws makes it an array.

    With a `proposal`, `x` is drawn from that instead, and weighted by the ratio of the densities. It is one
    law for all of `x`, or a list in which None keeps the law. Whatever it cannot draw counts as zero.

    `laws` and `proposal` may be functions of `p`. The keywords and the result are those of `integrate`.
    """
    require_option("method", method, *METHODS)
    shared = (n, rtol, atol, outputs, seed, engine, method, device, threads, executor, checkpoint, progress)
    settings = read_settings(*shared, budget=BUDGET, precision=precision)
    problem = read_expectation(f, laws, proposal, params, over, method, settings.streams)
    return integrals_of(problem, solve(problem, settings))
