"""`multilevel`."""

from __future__ import annotations

import functools
import math
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack, overload

from gpusim.engines import engine_of
from gpusim.errors import warn_of_accuracy
from gpusim.estimates.doubts import Doubt
from gpusim.estimates.multilevel import MultilevelEstimate, MultilevelSample
from gpusim.estimates.sample import Sample
from gpusim.jobs import diagnostics
from gpusim.jobs.precision import rounding_doubts, with_advice_on_cards
from gpusim.kernels.checks import require_option
from gpusim.kernels.precision import SINGLE
from gpusim.methods.multilevel import checks
from gpusim.methods.multilevel.allocation import Goal
from gpusim.methods.multilevel.ladder import Ladder
from gpusim.problems.grids import read_grid
from gpusim.problems.levels import read_levelled_model, reads_level
from gpusim.problems.problem import Problem
from gpusim.problems.settings import CommonOptions, Points, Settings, read_settings
from gpusim.results import Sweep
from gpusim.runtime.reduce.compile_notice import CompileNotice


@overload
def multilevel(
    model: Callable[..., Any],
    *,
    rmse: float,
    growth: float = 2,
    n: float | None = None,
    over: None = None,
    **options: Unpack[CommonOptions],
) -> MultilevelEstimate: ...
@overload
def multilevel(
    model: Callable[..., Any],
    *,
    rmse: float,
    growth: float = 2,
    n: float | None = None,
    over: Points,
    **options: Unpack[CommonOptions],
) -> Sweep[MultilevelEstimate]: ...
def multilevel(
    model: Callable[..., Any],
    *,
    rmse: float,
    params: Mapping[str, Any] | None = None,
    growth: float = 2,
    n: float | None = None,
    over: Points | None = None,
    seed: Any = None,
    engine: Any = "philox",
    method: str = "plain",
    precision: str = "double",
    device: str | Sequence[str] = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | Callable[..., Any] | None = None,
) -> Any:
    """Estimate the limit of ever finer approximations, to a root-mean-square error of `rmse` (Giles, 2008).

    `model(rng, p)` reads `p.level`. At level 0 it returns the coarsest approximation. At any other level it
    returns that level's approximation minus the one before, both computed from the same draws. The call
    chooses how many levels to use, and how many replications each gets.

    This finds the mean of a uniform number, 0.5, from ever more of its binary digits:

    >>> def digits(rng, p):
    ...     u, steps = rng.random(), 2**p.level
    ...     fine, coarse = int(u * steps) / steps, int(u * steps / 2) / (steps / 2)
    ...     return fine - coarse if p.level else fine
    >>> mean = gs.multilevel(digits, rmse=0.001, seed=1)
    >>> print(f"{mean}, with a bias of {mean.bias:.1g} after {len(mean.levels)} levels")
    0.49990 ± 0.00084, with a bias of 0.0003 after 12 levels

    The result is an `Estimate` that also has `bias` and `levels`. Its `stderr` leaves out the bias, but its
    `ci` allows for it. The call warns if the bias or the variance does not fall with the level.

    - `growth` is how many times more a replication costs than one at the level before.
    - `n` is the most work to do, counted in replications of level 0. By default it is 10**10, but a run that
      could not succeed within that ends after 10**8.
    - `over` is a grid, as in `sweep`. The result is then a `Sweep` of estimates, whose points share their
      draws and their levels.
    - `method` is "plain" or "antithetic".

    The other keywords are those of `replicate`.
    """
    rmse, growth = _number_above(0, "rmse", rmse), _number_above(1, "growth", growth)
    grid = None if over is None else read_grid(over, "over", params)
    require_option("method", method, "plain", "antithetic")
    shared = (None, None, None, seed, engine, method, device, threads, executor, checkpoint, progress)
    settings = read_settings(1 if n is None else n, *shared, budget=1, precision=precision)
    if saved := settings.placement.checkpoint:
        saved.call["method"] = f"multilevel, {method}"
    given = read_levelled_model(model, params, grid, settings.streams)
    sample = _solve(given, settings, engine, Goal(rmse, growth, None if n is None else settings.budget))
    at = functools.partial(sample.mean, column=sample.columns(None))
    return at(0) if grid is None else Sweep(sample, grid, at, sample.mean)


def _number_above(least: int, name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not least < float(value) < math.inf:
        raise ValueError(f"{name} must be finite and above {least}, not {value!r}")
    return float(value)


def _solve(given: Problem, settings: Settings, engine: Any, goal: Goal) -> Sample:
    is_single = settings.precision == SINGLE
    ladder = Ladder(given.with_precision(SINGLE) if is_single else given, settings, engine_of(engine))
    with CompileNotice(settings.placement.progress):
        review = ladder.climb(goal)
        sample: Sample = MultilevelSample.of(ladder.stages, ladder.levels, review.decay.bias)
        of_stages = {doubt.text: doubt for level in ladder.stages for s in level for doubt in s.doubts}
        sample = sample.warned_of(*checks.doubts(review, sample, reads_level(sample.outcome.work)))
        sample = sample.warned_of(*of_stages.values(), *diagnostics.doubts(ladder.problem, sample))
        if is_single:
            sample = sample.warned_of(*_rounding_doubts(ladder, given, sample))
        else:
            sample = with_advice_on_cards(sample)
    warn_of_accuracy(sample.warnings)
    return sample


def _rounding_doubts(ladder: Ladder, given: Problem, sample: Sample) -> tuple[Doubt, ...]:
    """Those of the first level that has any. Rounding at any level moves the whole sum."""
    for level, mean in enumerate(ladder.levels):
        single, unrounded = (ladder.stage(problem, level) for problem in (ladder.problem, given))
        if found := rounding_doubts(single, unrounded, ladder.settings, sample, mean.n):
            return found
    return ()
