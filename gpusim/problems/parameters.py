"""Reads `params`, and whether a user's function takes them."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any

import numpy as np

from gpusim.compiler.captures import Parameters, plain
from gpusim.compiler.host_arrays import is_array, list_as_array
from gpusim.runtime.times import refuse_numpy_times

ONE_VECTOR = "x is one vector, with the coordinates x[0], x[1] and so on"
NO_KEYWORDS = "only a model takes params as keywords"


def require_callable(function: Any, params: Any) -> None:
    if not callable(function):
        raise TypeError(f"the function must be callable, not {function!r}")
    if params is not None and not (
        isinstance(params, Mapping) and all(isinstance(name, str) for name in params)
    ):
        raise TypeError(f"params must be a dict with names as keys, not {params!r}")


def read_parameters(function: Any, params: Any, first: str, is_needed: bool = False) -> Parameters | None:
    """The `p` to pass, or None if the function takes only its `first` argument."""
    require_callable(function, params)
    least, most = argument_range(getattr(function, "py_func", function))
    name = getattr(function, "__name__", "the function")
    keywords = f"; {NO_KEYWORDS}" if first == "x" and (params or is_needed) else ""
    if most < 1 or least > 2:
        hint = "; or params must name its other arguments" if first == "rng" else keywords
        cause = f"{ONE_VECTOR}, so " * (first == "x" and least > 2 and not keywords)
        raise TypeError(
            f"{cause}{name} must take ({first}) or ({first}, p), and read each parameter as p.name{hint}"
        )
    if (params or is_needed) and most < 2:
        raise TypeError(f"there are parameters, so {name} must take ({first}, p){keywords}")
    if not (params or is_needed) and least < 2:
        return None
    return as_parameters(params)


def as_parameters(params: Mapping[str, Any] | None) -> Parameters:
    return Parameters({name: read_parameter(name, value) for name, value in (params or {}).items()})


def takes_parameters(function: Any) -> bool:
    return callable(function) and argument_range(getattr(function, "py_func", function))[1] >= 2


def argument_range(function: Callable[..., Any]) -> tuple[int, float]:
    if type(function) is FunctionType and not function.__code__.co_flags & inspect.CO_VARARGS:
        count = function.__code__.co_argcount
        return count - len(function.__defaults__ or ()), count
    if isinstance(function, np.ufunc):
        return function.nin, function.nin
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return 1, 1
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    is_open = any(p.kind is p.VAR_POSITIONAL for p in parameters)
    return sum(p.default is p.empty for p in positional), math.inf if is_open else len(positional)


def read_parameter(name: str, value: Any) -> Any:
    """A list of numbers is passed as an array, so that a new length does not recompile."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"params[{name!r}] has masked values; fill them first")
    refuse_numpy_times(f"params[{name!r}]", value)
    value = plain(value)
    if type(value) is list and not any(isinstance(row, np.ndarray) for row in value):
        return list_as_array(value)
    if type(value) is list or isinstance(value, np.ndarray | range):
        try:
            array = np.asarray(value)
        except ValueError:
            array = np.empty(0, object)
        if is_array(array):
            return value if isinstance(value, np.ndarray) else array
        if isinstance(value, np.ndarray):
            raise TypeError(f"params[{name!r}] must hold real numbers, not {value.dtype}")
    if isinstance(value, bytes):
        raise TypeError(f"params[{name!r}] must be a number or an array, not {value!r}")
    return value
