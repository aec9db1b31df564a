"""The keywords that integrals and replications share, and the running of either."""

from __future__ import annotations

import dataclasses
import inspect
import math
import numbers
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import numpy as np

from gpusim.compiler.captures import Parameters, is_array, plain
from gpusim.engines import engine_of
from gpusim.errors import AccuracyWarning
from gpusim.estimates.designs.study import Design, Study
from gpusim.estimates.sample import Sample
from gpusim.kernels.philox import ITEM_BITS
from gpusim.runtime import devices, executors, progress, reduction, seeds
from gpusim.runtime.checkpoint import Checkpoint
from gpusim.runtime.moments import Moments
from gpusim.runtime.passes import Placement
from gpusim.runtime.reduction import Info, Outcome, Plan
from gpusim.runtime.work import Work

DEFAULT_N = 10**6
_UNFINISHED = Info("", 0, 0, 0.0, ())


@dataclass(frozen=True)
class Settings:
    """The checked keywords of one call."""

    budget: int
    tolerance: tuple[float, float] | None
    outputs: tuple[str, ...] | None
    seed: Any
    key: int
    streams: Any
    placement: Placement


def read_settings(options: Mapping[str, Any], budget: int, streams_per_item: int = 1) -> Settings:
    """`options` are a public function's own arguments. `budget` is the default `n` with a tolerance."""
    n, rtol, atol = options["n"], options["rtol"], options["atol"]
    tolerance = (
        None if rtol is None and atol is None else (_tolerance("rtol", rtol), _tolerance("atol", atol))
    )
    if tolerance == (0.0, 0.0):
        raise ValueError("rtol or atol must be above 0")
    count = _item_count(n) if n is not None else budget if tolerance else DEFAULT_N
    if count * streams_per_item > 2**ITEM_BITS:
        raise ValueError(f"n times the number of independent points must be at most 2**{ITEM_BITS}")
    checkpoint = None if options["checkpoint"] is None else Checkpoint(options["checkpoint"])
    placement = Placement(
        devices.device_names(options["device"]),
        devices.thread_count(options["threads"]),
        executors.read_executor(options["executor"]),
        checkpoint,
        progress.read_setting(options["progress"]),
    )
    seed, key = seeds.resolve_seed(
        checkpoint.seed if checkpoint and options["seed"] is None else options["seed"]
    )
    streams = seeds.streams_of(options["engine"], key, count * streams_per_item)
    if checkpoint:
        call = {"seed": key, "engine": engine_of(options["engine"]).description, "method": options["method"]}
        checkpoint.belongs_to(
            seed, call | {name: bool(options.get(name)) for name in ("independent", "keep")}
        )
    return Settings(count, tolerance, _output_names(options["outputs"]), seed, key, streams, placement)


def check_method(method: Any, known: Sequence[str]) -> None:
    if method not in known:
        raise ValueError(f"method must be one of {', '.join(map(repr, known))}, not {method!r}")


def _item_count(n: Any) -> int:
    if isinstance(n, bool) or not isinstance(n, numbers.Real):
        raise TypeError(f"n must be a whole number, not {n!r}")
    count: Any = n
    if not (1 <= count <= 2**ITEM_BITS and count == int(count)):
        raise ValueError(f"n must be a whole number from 1 to 2**{ITEM_BITS}, not {n!r}")
    return int(count)


def _tolerance(name: str, value: Any) -> float:
    if value is not None and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 <= float(value or 0) < math.inf:
        raise ValueError(f"{name} must be finite and non-negative, not {value!r}")
    return float(value or 0)


def _output_names(outputs: Any) -> tuple[str, ...] | None:
    if outputs is None:
        return None
    names = (outputs,) if isinstance(outputs, str) else outputs
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise TypeError(f"outputs must be a sequence of names, not {outputs!r}")
    if len(set(names)) != len(names):
        raise ValueError(f"outputs repeats a name: {outputs!r}")
    return tuple(names)


def read_parameters(function: Any, params: Any, first: str, is_needed: bool = False) -> Parameters | None:
    """The `p` to pass, or None if the function takes only its `first` argument."""
    if not callable(function):
        raise TypeError(f"the function must be callable, not {function!r}")
    if params is not None and not (
        isinstance(params, Mapping) and all(isinstance(name, str) for name in params)
    ):
        raise TypeError(f"params must be a dict with names as keys, not {params!r}")
    least, most = _argument_range(getattr(function, "py_func", function))
    name = getattr(function, "__name__", "the function")
    if most < 1 or least > 2:
        raise TypeError(f"{name} must take ({first}) or ({first}, p)")
    if (params or is_needed) and most < 2:
        raise TypeError(f"there are parameters, so {name} must take ({first}, p)")
    if not params and least < 2:
        return None
    return Parameters({name: read_parameter(name, value) for name, value in (params or {}).items()})


def takes_parameters(function: Any) -> bool:
    return callable(function) and _argument_range(getattr(function, "py_func", function))[1] >= 2


def _argument_range(function: Callable[..., Any]) -> tuple[int, float]:
    if type(function) is FunctionType and not function.__code__.co_flags & inspect.CO_VARARGS:
        count = function.__code__.co_argcount
        return count - len(function.__defaults__ or ()), count
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return 1, 1
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    is_open = any(p.kind is p.VAR_POSITIONAL for p in parameters)
    return sum(p.default is p.empty for p in positional), math.inf if is_open else len(positional)


def read_parameter(name: str, value: Any) -> Any:
    """A list of numbers becomes an array, so that a new length does not recompile."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"params[{name!r}] has masked values; fill them first")
    value = plain(value)
    if type(value) is list or isinstance(value, np.ndarray | range):
        try:
            array = np.asarray(value)
        except ValueError:
            array = np.empty(0, object)
        if is_array(array):
            return value if isinstance(value, np.ndarray) else array
        if isinstance(value, np.ndarray):
            raise TypeError(f"params[{name!r}] must hold real numbers, not {value.dtype}")
    if isinstance(value, complex | set | bytes):
        raise TypeError(f"params[{name!r}] must be a real number or an array, not {value!r}")
    return value


def run(
    work_for: Callable[[np.ndarray | None], Work],
    describe_item: Callable[[int, int], str],
    settings: Settings,
    keep: bool = False,
    factor: Any = 1.0,
    *,
    sample_type: Callable[..., Sample] = Sample,
    next_stop: Callable[[int], int] = reduction.next_test,
) -> Sample:
    """Run `settings.budget` items of a job whose estimates will be its means times `factor`.

    `sample_type` takes the fields of `Sample`, and reads the moments, also for the test of a tolerance.
    That test comes after `next_stop(done)` items.
    """
    names = settings.outputs
    latest: list[Work] = []

    def checked_work(scales: np.ndarray | None) -> Work:
        latest[:] = [work_for(scales)]
        outputs = latest[0].outputs
        if outputs and names is not None and len(names) != len(outputs.shapes):
            raise ValueError(
                f"outputs has {len(names)} names, but the function returns {len(outputs.shapes)}"
            )
        return latest[0]

    def sample_of(outcome: Outcome) -> Sample:
        outputs = outcome.work.outputs
        assert outputs is not None, "a function with no outputs has faulted"
        return sample_type(outcome, outputs, names or outputs.names, settings.seed, True, ())

    def sample_so_far(moments: Moments, scales: np.ndarray) -> Sample:
        """`moments` has its rows in the order of the work."""
        by_point = dataclasses.replace(moments, rows=moments.rows[np.argsort(latest[0].points)])
        return sample_of(Outcome(latest[0], settings.placement, by_point, scales, None, _UNFINISHED))

    def is_enough(moments: Moments, scales: np.ndarray) -> bool:
        sample = sample_so_far(moments, scales)
        # An event that has not happened yet looks just like a constant.
        return sample.has_varied and _is_within(settings.tolerance, factor, sample)

    def estimate(moments: Moments, scales: np.ndarray) -> tuple[int, int, np.ndarray, np.ndarray]:
        sample = sample_so_far(moments, scales)
        at_budget = sample_so_far(dataclasses.replace(moments, count=settings.budget), scales)
        means, errors = sample.means_and_errors
        return sample.n, at_budget.n, means * factor, np.abs(errors * factor)

    test = is_enough if settings.tolerance else None
    plan = Plan(
        checked_work, describe_item, settings.budget, test, keep, settings.placement, next_stop, estimate
    )
    sample = sample_of(reduction.run(plan))
    if _has_lost_errors(sample.outcome.moments):
        lost = (
            "some points are over 1e200 times smaller than others, so their errors are lost; run them apart"
        )
        sample = dataclasses.replace(sample, warnings=(*sample.warnings, lost))
    if _is_within(settings.tolerance, factor, sample):
        return sample
    spent = f"the budget of n = {sample.n:,} ran out before the tolerance was met"
    return dataclasses.replace(sample, converged=False, warnings=(*sample.warnings, spent))


def run_study(study: Study, lay_out: Callable[[Study, int, int], Design], settings: Settings) -> Sample:
    design = lay_out(study, settings.budget, settings.key)
    return run(
        design.work_for,
        design.describe_item,
        dataclasses.replace(settings, budget=design.items),
        design.keeps,
        study.factor,
        sample_type=design.sample_type,
        next_stop=design.next_stop,
    )


def _has_lost_errors(moments: Moments) -> bool:
    if len(moments.rows) == 1:
        return False
    means = np.abs(moments.central(1))
    return bool(
        np.any((means > 0) & (means < reduction.SMALLEST_WITH_AN_ERROR) & (moments.central(2) < 2.0**-1000))
    )


def _is_within(tolerance: tuple[float, float] | None, factor: Any, sample: Sample) -> bool:
    if tolerance is None:
        return True
    (rtol, atol), (means, errors) = tolerance, sample.means_and_errors
    allowed = np.maximum(atol, rtol * np.abs(means * factor))
    return bool(np.all((np.abs(errors * factor) <= allowed) & ((allowed > 0) | (factor == 0))))


def warn(texts: Sequence[str]) -> None:
    """Point at the caller of the public function that calls this."""
    for text in texts:
        warnings.warn(text, AccuracyWarning, stacklevel=3)
