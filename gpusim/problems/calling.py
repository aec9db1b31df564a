"""Finds how a model is to be called: with `rng` or without, and with its parameters as `p` or as keywords.

A signature may fit several ways, as `f(a=None, b=1)` does. Names cannot tell what is meant, so the model
is traced each way, to see where it gets its draws and its parameters.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping
from types import FunctionType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from gpusim.compiler.captures import Parameters, parameter_slots
from gpusim.errors import ModelError
from gpusim.kernels.jobs.items import independent_point
from gpusim.kernels.jobs.models import run_model, run_model_by_name, run_model_without_rng
from gpusim.problems.grids import Grid
from gpusim.problems.parameters import argument_range, as_parameters, read_parameters, require_callable
from gpusim.runtime.reduce.binding import compile_job
from gpusim.runtime.reduce.work import Job, Task

_only_by_name: WeakKeyDictionary[Any, Collection[str]] = WeakKeyDictionary()
"""The names with which a model last failed to compile with `p`. No cache keeps a failure, which is slow."""


class _Trace(NamedTuple):
    compiles: bool = False
    returns: bool = False
    draws_from_modules: bool = False
    reads_parameters: bool = False


def task_for(model: Callable[..., Any], params: Any, grid: Grid | None, streams: Any) -> Task:
    require_callable(model, params)
    names = {*(params or ()), *(grid.values if grid else ())}

    def task(run: Callable[..., Any]) -> Task:
        if run is run_model:
            return Task(run, model, read_parameters(model, params, "rng", is_needed=bool(grid)), streams)
        return Task(run, model, as_parameters(params) if names else None, streams)

    def trace(run: Callable[..., Any]) -> _Trace:
        return _trace(task(run), {name: column[0] for name, column in grid.columns.items()} if grid else {})

    function = getattr(model, "py_func", model)
    signature = _signature(function, names)
    return task(run_model if signature is None else _Caller(function, signature, names, trace).way())


class _Caller:
    """A way of calling is the device code that does it. `run_model` passes `rng`, and perhaps `p`."""

    def __init__(
        self, model: Any, signature: inspect.Signature, names: Collection[str], trace: Callable[[Any], _Trace]
    ) -> None:
        self.model, self.signature, self.names, self.trace = model, signature, names, trace
        self.first, self.second, *_ = (*signature.parameters.values(), None, None)
        self.least, most = argument_range(model)
        self.has_room_for_p = self.least <= 2 and most >= 1 + bool(names)
        self.expects_rng = self.first is not None and (
            self.first.name == "rng"
            or (self.first.default is self.first.empty and self.first.name not in names)
        )

    def way(self) -> Callable[..., Any]:
        self._require_an_argument_for_each_name()
        misfit = _misfit(self.signature, self.names)
        if misfit is None and self._needs_no_rng():
            return run_model_without_rng
        takes_rng_and_names = bool(self.names) and _misfit(self.signature, self.names, None) is None
        if (self.expects_rng and not takes_rng_and_names) or self._works_with_p():
            return run_model
        if takes_rng_and_names:
            # If neither way compiles, the error should be that of the likelier.
            is_p = self.has_room_for_p and self.second is not None and self.second.name == "p"
            return run_model if is_p and not self.trace(run_model_by_name).compiles else run_model_by_name
        may_take_rng = self.first is not None and self.first.default is None
        if misfit and not self.least and not may_take_rng:
            raise TypeError(f"the model takes no rng, so it gets params as keywords, but {misfit}")
        return run_model

    def _require_an_argument_for_each_name(self) -> None:
        """A model that takes only some of the names would be given `p`, and that error would mislead."""
        arguments = self.signature.parameters
        taken, lacking = arguments.keys() & self.names, sorted({*self.names} - arguments.keys())
        is_open = any(each.kind is each.VAR_KEYWORD for each in arguments.values())
        if not (taken and lacking) or is_open or (self.second and self.second.name == "p"):
            return
        if not (self.has_room_for_p and self.trace(run_model).compiles):
            raise TypeError(
                f"the model takes {min(taken)!r} as a keyword, so it gets every parameter that way, but it "
                f"has no argument {lacking[0]!r}; add one, or take (rng, p) and read p.{min(taken)}"
            )

    def _needs_no_rng(self) -> bool:
        if not self.has_room_for_p and not self.expects_rng:
            return True
        alone = self.trace(run_model_without_rng)
        always_fails = alone.compiles and not alone.returns
        return alone.draws_from_modules or not (self.expects_rng or always_fails or self._works_with_p())

    def _works_with_p(self) -> bool:
        """True of each model that release 1.0.0 ran with a use for its arguments, so it keeps its meaning."""
        is_function = type(self.model) is FunctionType
        has_failed = is_function and _only_by_name.get(self.model) == self.names
        otherwise = run_model_by_name if self.expects_rng else run_model_without_rng
        if not self.has_room_for_p or (has_failed and self.trace(otherwise).compiles):
            return False
        found = self.trace(run_model)
        if is_function and not found.compiles and (self.expects_rng or self.trace(otherwise).compiles):
            _only_by_name[self.model] = self.names
        is_meant = self.expects_rng or not found.draws_from_modules
        return found.compiles and is_meant and (found.reads_parameters or not self.names)


def _signature(model: Any, names: Collection[str]) -> inspect.Signature | None:
    """None if keywords plainly cannot fit, which spares the usual call some microseconds."""
    code: Any = getattr(model, "__code__", None)
    least = argument_range(model)[0]
    if least > len(names) + bool(names) or (
        least > 1 and getattr(code, "co_argcount", 0) > 1 and code.co_varnames[1] not in names
    ):
        return None
    try:
        return inspect.signature(model, follow_wrapped=code is None or not code.co_argcount)
    except ValueError:
        return None


def _misfit(signature: inspect.Signature, names: Collection[str], *first: None) -> str | None:
    try:
        signature.bind(*first, **dict.fromkeys(names))
    except TypeError as error:
        return str(error)
    return None


def _trace(task: Task, point: Mapping[str, Any]) -> _Trace:
    parameters = task.parameters and Parameters({**task.parameters.values, **point})
    try:
        program, _ = compile_job(Job(independent_point, task._replace(parameters=parameters)))
    except ModelError:
        return _Trace()
    reads = bool(parameter_slots(program.slots))
    return _Trace(True, program.outputs is not None, program.draws_from_modules, reads)
