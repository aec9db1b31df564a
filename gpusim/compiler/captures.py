"""Everything that a kernel read from the host, so that a later call can tell whether it still fits.

Each read is a slot: a step from an earlier slot, and the shape of what was found. A call walks the slots
again. If a shape differs, it compiles anew. Otherwise the walk yields the kernel's arguments.
"""

import difflib
import math
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from gpusim.compiler.host_arrays import (
    LONGEST_CONSTANT_LIST,
    as_array,
    is_array,
    is_plain_number,
    labels_of,
    list_as_array,
    meaning_of,
)
from gpusim.kernels.primitives import to_bits

ABSENT = type("Absent", (), {})()
_NO_CONSTANT = object()
_PLAIN_TYPES = frozenset({int, float, str, FunctionType, ModuleType, BuiltinFunctionType, dict})


class Parameters:
    """The `p` of a user's function. Its numbers and arrays are arguments of the kernel."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.values = values


class Keys(tuple[Any, ...]):
    """Many keys of a dict, which must stay constants, as the few in a plain tuple do."""


def _keys(collection: Any, _: None) -> tuple[Any, ...]:
    """A set of strings has another order in each process."""
    keys = tuple(sorted(collection, key=repr) if isinstance(collection, set | frozenset) else collection)
    return Keys(keys) if len(keys) > LONGEST_CONSTANT_LIST else keys


def _member(kind: type, key: tuple[str, int]) -> Any:
    name, first = key
    for base in kind.__mro__[first:]:
        if name in base.__dict__:
            return base.__dict__[name]
    return ABSENT


def look_alikes(name: str, others: Iterable[str]) -> tuple[str, ...]:
    """Those that may be a misspelling of it, or it of them, from the likeliest."""
    return tuple(difflib.get_close_matches(name, others, cutoff=0.7))


def _global(function: Any, name: str) -> Any:
    scope = function.__globals__
    return scope[name] if name in scope else function.__builtins__[name]


STEPS: dict[str, Callable[[Any, Any], Any]] = {
    "attribute": getattr,
    "item": operator.getitem,
    "global": _global,
    "cell": lambda function, index: function.__closure__[index],
    "default": lambda function, index: function.__defaults__[index],
    "keyword default": lambda function, name: function.__kwdefaults__[name],
    "has": lambda owner, name: (
        name in owner.values if isinstance(owner, Parameters) else hasattr(owner, name)
    ),
    "keys": _keys,
    "holds": operator.contains,
    "length": lambda collection, _: len(collection),
    "labels": lambda series, _: labels_of(series),
    "hides": lambda instance, name: name in getattr(instance, "__dict__", ()),
    "class": lambda instance, _: type(instance),
    "member": _member,
    "look-alikes": lambda parameters, name: look_alikes(name, parameters.values),
    "is": lambda value, other: value is other,
    "truth": lambda value, _: bool(value),
    "class attribute": lambda instance, name: getattr(type(instance), name),
    "own": lambda _, value: value,
}
_QUESTIONS = ("has", "keys", "holds", "length", "hides", "look-alikes", "is", "truth")


def take_step(found: list[Any], parent: int, step: str, key: Any) -> Any:
    """The key of "is" is another slot."""
    return STEPS[step](found[parent], found[key] if step == "is" else key)


def plain(value: Any) -> Any:
    """A NumPy scalar as a Python number, and anything that is passed as an array as an array."""
    if type(value) in _PLAIN_TYPES:
        return value
    if type(value) is np.ndarray and value.dtype == np.float64 and value.ndim and value.flags.carray:
        return value
    if (type(value) is np.ndarray and value.ndim == 0) or isinstance(value, np.generic):
        return value if value.dtype.kind in "mM" else value.item()
    if type(value) is not bool and is_plain_number(value):
        return int(value) if isinstance(value, int) else float(value)
    if type(value) in (list, tuple):
        return list_as_array(value) if len(value) > LONGEST_CONSTANT_LIST else value
    return as_array(value) if hasattr(type(value), "__array__") else value


def shape_of(value: Any, is_argument: bool) -> Any:
    """All that compiled code may assume about a value. A value with another shape needs another program."""
    kind = type(value)
    if kind in (bool, int, float):
        if is_argument and (kind is not int or -(2**63) <= value < 2**63):
            return kind
        return kind, (value if kind is not float or not math.isnan(value) else "nan"), repr(value)[0]
    if kind is FunctionType:
        # A decorator gives many functions the same code, as SciPy's does to its t-tests.
        return value.__code__, len(value.__defaults__ or ()), value.__name__
    if is_array(value):
        return value.dtype, (value.ndim if is_argument else value.shape), meaning_of(value)
    if isinstance(value, tuple) or kind is list:
        return kind, len(value)
    if isinstance(value, str | range | type | ModuleType | BuiltinFunctionType | np.ufunc | np.dtype):
        return kind, value
    if isinstance(value, Enum) or hasattr(kind, "is_compile_time_constant"):
        return kind, value
    return (kind, value) if callable(value) and _may_have_a_stand_in(value) else kind


def _may_have_a_stand_in(function: Any) -> bool:
    """Stand-ins are chosen by identity. Any other callable is looked into, and each look is a slot."""
    kind = type(function)
    if kind is MethodType:
        # `random.gauss` and `np.random.normal` are methods of their modules' own generators.
        return type(function.__self__).__module__ in ("random", "numpy.random.mtrand")
    return kind.__name__ == "cython_function_or_method" or kind.__module__.startswith(("numpy", "scipy"))


@dataclass(slots=True)
class Slot:
    """One read from the host."""

    parent: int
    step: str
    key: Any
    is_argument: bool
    """Whether a number here, or an array's sizes, may change without a new program."""
    shape: Any
    is_passed: bool
    """Whether the kernel takes it among its arguments."""
    constant: Any = _NO_CONSTANT
    """The value, if the shape holds it."""


class Captures:
    """Records the slots while a function compiles. Slot 0 is the job.

    Numbers that the job leads to are arguments. They are constants if the way to them goes through a
    function, or if their path is `pinned`.
    """

    def __init__(self, job: Any, pinned: frozenset[tuple[Any, ...]]) -> None:
        self.slots = [Slot(-1, "", None, True, type(job), False)]
        self.found = [job]
        self._paths: list[tuple[Any, ...]] = [()]
        self._index: dict[tuple[Any, ...], int] = {}
        self.pinned = pinned

    def read(self, parent: int, step: str, key: Any) -> int:
        """The slot for a step from another. A step that fails raises what Python raises."""
        path = (*self._paths[parent], step, key)
        if path not in self._index:
            owner = self.found[parent]
            is_argument = getattr(type(owner), "_passed_as_arguments", self.slots[parent].is_argument)
            is_argument = (
                is_argument and not callable(owner) and path not in self.pinned and step not in _QUESTIONS
            )
            value = plain(take_step(self.found, parent, step, key))
            shape = shape_of(value, is_argument)
            is_passed = is_array(value) or (shape in (bool, int, float))
            self._index[path] = len(self.slots)
            constant = value if isinstance(shape, tuple) and shape[1] is value else _NO_CONSTANT
            self.slots.append(Slot(parent, step, key, is_argument, shape, is_passed, constant))
            self.found.append(value)
            self._paths.append(path)
        return self._index[path]

    def path(self, slot: int) -> tuple[Any, ...]:
        return self._paths[slot]


def bind(slots: list[Slot], job: Any) -> list[Any] | None:
    """The kernel's arguments, as integers and arrays, or None if the job needs another kernel."""
    found = [job]
    arguments: list[Any] = []
    if type(job) is not slots[0].shape:
        return None
    for slot in slots[1:]:
        step, key = slot.step, slot.key
        try:
            # This is `take_step`, whose call would be a fifth of the walk.
            value = STEPS[step](found[slot.parent], found[key] if step == "is" else key)
        except (LookupError, AttributeError, TypeError, ValueError):
            return None
        # Most slots depend on a type alone, or hold the same constant as before.
        if not ((type(value) is slot.shape is not int) or value is slot.constant):
            value = plain(value)
            if shape_of(value, slot.is_argument) != slot.shape:
                return None
        found.append(value)
        if not slot.is_passed:
            continue
        if isinstance(value, np.ndarray):
            arguments += (value, *value.shape) if slot.is_argument else (value,)
        else:
            arguments.append(to_bits(value) if isinstance(value, float) else int(value))
    return arguments


def parameter_slots(slots: list[Slot]) -> dict[str, int | None]:
    """The parameters that a kernel reads, each with its position among the arguments if it is passed."""
    positions: dict[str, int | None] = {}
    position = 0
    for slot in slots:
        if slot.step == "item" and slots[slots[slot.parent].parent].shape is Parameters:
            positions[slot.key] = position if slot.is_passed else None
        if slot.is_passed:
            position += 1 + (slot.shape[1] if slot.is_argument and isinstance(slot.shape, tuple) else 0)
    return positions


def parameters_asked_for(slots: list[Slot]) -> set[str]:
    """The names that a kernel tests for, as `getattr(p, name, default)` does."""
    return {slot.key for slot in slots if slot.step == "has" and slots[slot.parent].shape is Parameters}
