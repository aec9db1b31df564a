"""`integrate` and `expect`."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack, overload

import numpy as np

from gpusim.estimates import Estimate
from gpusim.estimates.complexes import ComplexEstimate
from gpusim.jobs.keywords import answering_scipys_keywords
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
@answering_scipys_keywords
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
    """Estimate the integral of `f(x)` or `f(x, p)` within `limits`, from `n` random points.

    >>> area = gs.integrate(lambda x: x**2, (0, 3), n=10**5, seed=1)
    >>> print(area)
    8.995 ± 0.025
    >>> print(gs.integrate(lambda x: x[0] * x[1], [(0, 1), (0, 2)], rtol=1e-5, method="sobol", seed=1))
    0.9999959 ± 0.0000061

    `limits` is a single pair (a, b), for which `x` is a number, or a list with a pair for each dimension,
    for which `x` is an array. A limit may be infinite.

    The result is an `Estimate`. If `f` returns a tuple or a dict of outputs, the result has an estimate in
    place of each. `ModelError` is raised if `f` cannot compile, fails, or returns NaN or an infinity.

    These keywords choose what is computed:

    - `n` is 10**6 by default. With a tolerance, `rtol` or `atol`, sampling stops once every output has
      `stderr <= max(atol, rtol * abs(value))`. `n` is then the most points to use, 10**9 by default.
    - `params` is a dict of numbers, arrays, laws and processes, which `f` reads as `p.name`. New values do
      not recompile.
    - `over` is a grid of parameters, in any form that `sweep` takes. The result is then a `Sweep`, with an
      integral for each point of the grid, and `limits` may be a function of `p`.
    - `outputs` names the members of a returned tuple.
    - `seed` is a non-negative integer, a sequence of them, a `SeedSequence`, a generator to draw one from,
      or None for a fresh one. The result records it. `engine` is any that `Generator` takes.
    - `method` is "plain", "antithetic", "stratified", "sobol" (for a smooth `f`) or "vegas" (for a peak).
    - `precision="single"` makes the function's floats and draws float32. The sums stay float64.

    These choose how it runs, and never change a bit of the result:

    - `device` is "auto", "cpu", "cuda", "cuda:N" or a list of them. `threads` is the number of CPU threads,
      by default one for each core.
    - `executor` is a Dask `Client` or a `concurrent.futures` executor to run on.
    - `checkpoint` is the path of a file that saves the run, and from which the same call resumes.
    - `progress` is True for a bar, False for none, or a function to call with the running estimate. With
      None, a run of over a second has a bar on a terminal or in a notebook.
    """
    if isinstance(limits, numbers.Real) and n is not None:
        raise TypeError(f"limits must be one pair (a, b), as in integrate(f, ({limits}, {n}))")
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
@answering_scipys_keywords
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

    One law, such as `gs.Normal()`, makes `x` a number. A list of independent laws makes it an array.

    >>> print(gs.expect(lambda x: max(x[0], x[1]), [gs.Uniform(), gs.Uniform()], n=10**5, seed=1))
    0.66623 ± 0.00075

    A `proposal` turns on importance sampling: `x` is drawn from the proposal, and `f(x)` is weighted by the
    ratio of the two densities. Here that finds the chance of a normal draw above 6, which is 9.87e-10:

    >>> print(gs.expect(lambda x: x > 6, gs.Normal(), proposal=gs.Normal(6), n=10**5, seed=1))
    9.879e-10 ± 8.1e-12

    The proposal is one law for all of `x`, or a list in which None leaves that law as it is. Wherever the
    proposal cannot draw, `f` counts as zero.

    `laws` and `proposal` may be functions of `p`. The keywords and the result are those of `integrate`.
    """
    require_option("method", method, *METHODS)
    shared = (n, rtol, atol, outputs, seed, engine, method, device, threads, executor, checkpoint, progress)
    settings = read_settings(*shared, budget=BUDGET, precision=precision)
    problem = read_expectation(f, laws, proposal, params, over, method, settings.streams)
    return integrals_of(problem, solve(problem, settings))
