"""The functions that a user's code may call, and the portable device function that stands in for each.

Each module of this package has a list of `TABLES`. It is imported when a model first calls into its library.
"""

import functools
import importlib
import sys
from collections.abc import Callable, Hashable
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler.frontend.hosts import home_of


class Entry(NamedTuple):
    function: Callable[..., Any]
    takes: str = "anything"
    """Or "numbers" for real ones, "floats" to convert those, or "complexes" for any number."""
    broadcasts: bool = False
    """Whether a function of numbers is applied to each element of an array."""
    receiver: type | None = None
    """If the function is a method, its class. An instance made with no arguments is its `self`."""


class Table(NamedTuple):
    """Functions of one module, whose entries share the other fields."""

    module: str
    functions: dict[str, Callable[..., Any]]
    """By their paths from the module, such as "maximum.accumulate". One that the module lacks is skipped."""
    takes: str = "anything"
    broadcasts: bool = False
    receiver: type | None = None


MODULES = {
    **dict.fromkeys(("builtins", "math", "operator", "functools"), ("python",)),
    **dict.fromkeys(("collections", "heapq", "bisect", "itertools"), ("python",)),
    "cmath": ("complexes",),
    "statistics": ("summaries",),
    "random": ("python_draws",),
    "numpy": ("numpy_numbers", "numpy_arrays", "numpy_draws", "linear_algebra", "complexes"),
    "scipy": ("scipy_special", "scipy_stats"),
    "simpy": ("simulations",),
}
"""For each library, the modules that may hold a function of it."""


def _key(target: Any) -> Hashable:
    """A method is a new object each time that it is read."""
    if isinstance(target, BuiltinMethodType | MethodType):
        return id(target.__self__), target.__name__
    return id(target)


def library_of(target: Any) -> str:
    owner = target.__self__ if isinstance(target, BuiltinMethodType | MethodType) else target
    if isinstance(owner, np.ufunc):
        return "numpy" if vars(np).get(owner.__name__) is owner else "scipy"
    if isinstance(owner, FunctionType | type):
        module = home_of(owner)
    elif isinstance(owner, ModuleType):
        module = owner.__name__
    else:
        is_cython = type(owner).__name__ == "cython_function_or_method"
        module = str((owner if is_cython else type(owner)).__module__)
    return module.partition(".")[0].lstrip("_")


def tables_of(name: str) -> list[Table]:
    return importlib.import_module(f"{__name__}.{name}").TABLES


@functools.cache
def _entries(name: str, is_loaded: tuple[bool, ...]) -> dict[Hashable, Entry]:
    """A module that nobody has imported can have no callers, and SciPy's take a second to load."""
    entries = {}
    for table in (table for table, is_there in zip(tables_of(name), is_loaded, strict=True) if is_there):
        for path, function in table.functions.items():
            target: Any = sys.modules[table.module]
            for step in path.split("."):
                target = getattr(target, step, None)
            if target is not None:
                entries[_key(target)] = Entry(function, table.takes, table.broadcasts, table.receiver)
    return entries


@functools.cache
def _modules_named(name: str) -> tuple[str, ...]:
    return tuple(table.module for table in tables_of(name))


def find(target: Any) -> Entry | None:
    """gpusim's public functions name their own stand-in, in the attribute `_device_form`."""
    library = library_of(target)
    if library == "gpusim":
        return vars(target).get("_device_form") if isinstance(target, FunctionType | type) else None
    for name in MODULES.get(library, ()):
        entries = _entries(name, tuple(module in sys.modules for module in _modules_named(name)))
        if (entry := entries.get(_key(target))) is not None:
            return entry
    return None
