"""A model, which draws what it needs from an `rng`, or from `random` and `numpy.random`."""

from __future__ import annotations

import dis
import functools
import inspect
import itertools
from collections.abc import Callable, Collection
from types import BuiltinFunctionType, CodeType
from typing import Any

import numpy as np

from gpusim.kernels.draws import Draws
from gpusim.kernels.jobs.models import run_model, run_model_without_rng
from gpusim.problems.grids import Grid
from gpusim.problems.parameters import argument_range, as_parameters, read_parameters, require_callable
from gpusim.problems.problem import Domain, Problem
from gpusim.runtime.reduce.work import Task

_NAMES_OF_RNG = ("rng", "generator", "random_state", "seed")


def read_model(model: Callable[..., Any], params: Any, grid: Grid | None, streams: Any) -> Problem:
    require_callable(model, params)
    names = {*(params or ()), *(grid.values if grid else ())}
    if _takes_rng(getattr(model, "py_func", model), names):
        task = Task(run_model, model, read_parameters(model, params, "rng", is_needed=bool(grid)), streams)
    else:
        task = Task(run_model_without_rng, model, as_parameters(params) if names else None, streams)
    return Problem(task, grid, [Domain()] * (grid.size if grid else 1), {"model": model})


def _takes_rng(model: Callable[..., Any], names: Collection[str]) -> bool:
    """Otherwise the model is called with these names as keywords."""
    least, most = argument_range(model)
    code = getattr(model, "__code__", None)
    if least > len(names) or (least and isinstance(model, BuiltinFunctionType | np.ufunc)):
        return True
    if code is not None and code.co_argcount and code.co_varnames[0] == "rng":
        return True
    signature = inspect.signature(model, follow_wrapped=code is None or not code.co_argcount)
    has_room = least <= 2 and most >= 1 + bool(names)
    if has_room and _is_for_rng(next(iter(signature.parameters.values())), code, names):
        return True
    try:
        signature.bind(**dict.fromkeys(names))
    except TypeError as error:
        if least:
            return True
        raise TypeError(f"the model takes no rng, so it gets params as keywords, but {error}") from None
    return False


def _is_for_rng(first: inspect.Parameter, code: CodeType | None, names: Collection[str]) -> bool:
    if code is not None and first.name in _drawn_from(code):
        return True
    if first.name in names:
        return False
    is_open = first.default is None or first.default is first.empty
    return is_open or first.name in _NAMES_OF_RNG or hasattr(first.default, "shuffle")


@functools.lru_cache(maxsize=256)
def _drawn_from(code: CodeType) -> set[str]:
    """The variables whose methods, by their names, are draws. Newer Pythons load two in one instruction."""
    return {
        load.argval if isinstance(load.argval, str) else load.argval[-1]
        for load, use in itertools.pairwise(dis.get_instructions(code))
        if ("LOAD_FAST" in load.opname or load.opname == "LOAD_DEREF")
        and use.opname in ("LOAD_ATTR", "LOAD_METHOD")
        and hasattr(Draws, use.argval)
    }
