"""How the host's values enter device code: constants, globals, and what a function has captured."""

from __future__ import annotations

import collections
import functools
from collections.abc import Iterable
from types import FunctionType
from typing import TYPE_CHECKING, Any

from gpusim.compiler.captures import STEPS
from gpusim.compiler.frontend.values import (
    Host,
    Origins,
    Refusal,
    Value,
    complex_of,
    fixed_list,
    make_tuple,
)
from gpusim.compiler.host_arrays import ForeignValues, ListValues, SeriesValues, is_array
from gpusim.compiler.ir import Type, WordConstant, is_number
from gpusim.kernels.python import arrays, listed, sequences, series

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_fixed: dict[int, tuple[Any, Value]] = {}
_PASSED_TYPES = {bool: Type.BOOL, int: Type.INT, float: Type.FLOAT}
_HOST_ONLY = {
    *("numpy", "scipy", "pandas", "numba", "random", "statistics", "fractions", "decimal", "re", "json"),
    *("copy", "dataclasses", "enum", "heapq", "itertools", "logging", "queue", "simpy"),
}
DICTS = (dict, collections.OrderedDict, collections.defaultdict, collections.Counter)


def home_of(value: FunctionType | type) -> str:
    """The module that defines it. A function's `__module__` may be None, or copied by a decorator."""
    return str(value.__globals__.get("__name__") if isinstance(value, FunctionType) else value.__module__)


def is_host_only(module: str) -> bool:
    """Compiling into these would fail, at a line that means nothing to the user."""
    package = module.split(".")[0]
    if package == "gpusim":
        return not module.startswith(("gpusim.kernels.", "gpusim.models", "gpusim.cli"))
    return package in _HOST_ONLY and module != "simpy.exceptions"


def is_simpys(kind: type) -> bool:
    """Whether it is one of SimPy's classes that hold a simulation's state, or extends one."""
    is_plain = issubclass(kind, tuple | BaseException)
    return not is_plain and any(str(base.__module__).startswith("simpy.") for base in kind.__mro__)


def is_kernel_code(value: Any) -> bool:
    if isinstance(value, FunctionType | type):
        return home_of(value).startswith("gpusim.kernels.")
    return hasattr(type(value), "is_compile_time_constant")


def literal(constant: Any, is_trusted: bool) -> Value:
    kind = type(constant)
    if kind is int:
        return WordConstant(constant) if is_trusted and constant >= 2**63 else constant
    if kind is frozenset:
        return literal(tuple(sorted(constant, key=repr)), is_trusted=False)
    if kind is complex:
        return complex_of(constant.real, constant.imag)
    if kind is tuple:
        return lift_fixed(constant) if is_trusted else tuple(literal(item, False) for item in constant)
    return constant


def lift_fixed(value: Any) -> Value:
    """A value that gpusim's own device code refers to."""
    if value is None or is_number(value) or type(value) in (str, complex):
        return literal(value, is_trusted=True)
    if id(value) not in _fixed:
        lifted = make_tuple(value, map(lift_fixed, value)) if isinstance(value, tuple) else Host(value)
        _fixed[id(value)] = (value, lifted)
    return _fixed[id(value)][1]


def follow(tracer: Tracer, owner: Host, step: str, key: Any) -> Value:
    """Take one step from a host object, and remember it for later calls."""
    if owner.slot is None:
        return lift_fixed(STEPS[step](owner.value, key))
    slot = tracer.captures.read(owner.slot, step, key)
    if slot not in tracer.lifted:
        tracer.lifted[slot] = _lift(tracer, slot)
    return tracer.lifted[slot]


def own_object(tracer: Tracer, value: Any) -> Value:
    """One of gpusim's objects that the job does not lead to. Unlike `lift_fixed`, it may hold arrays."""
    return follow(tracer, Host(tracer.captures.found[0], 0), "own", value)


def _lift(tracer: Tracer, index: int) -> Value:
    value, slot = tracer.captures.found[index], tracer.captures.slots[index]
    host = Host(value, index)
    if is_array(value):
        return _lift_array(tracer, host, index)
    if slot.is_passed:
        return tracer.argument(_PASSED_TYPES[type(value)], index)
    if value is None or is_number(value) or isinstance(value, str):
        return value
    if type(value) is complex:
        return complex_of(*(follow(tracer, host, "attribute", part) for part in ("real", "imag")))
    if isinstance(value, tuple) or type(value) is list:
        items = [follow(tracer, host, "item", position) for position in range(len(value))]
        return (
            fixed_list(items, Origins())
            if type(value) is list
            else tuple_of(tracer, type(value), items, host)
        )
    if isinstance(value, range):
        return tracer.call_kernel(sequences.make_range, value.start, value.stop, value.step)
    return Host(value) if is_kernel_code(value) else host


@functools.lru_cache(maxsize=1024)
def _stand_in(kind: type) -> type:
    names = {"_fields": kind._fields} if hasattr(kind, "_fields") else {}
    return type(kind.__name__, (tuple,), {"stands_for": kind, **names})


def tuple_of(tracer: Tracer, kind: type, items: Iterable[Value], source: Host) -> tuple[Value, ...]:
    """A user's class of tuple gets a stand-in, whose operators the compiler cannot call by accident."""
    if kind is not tuple:
        kind = kind if home_of(kind).startswith("gpusim.") else _stand_in(kind)
        tracer.tuple_classes.setdefault(kind, source)
    return tuple.__new__(kind, items)


def _lift_array(tracer: Tracer, host: Host, index: int) -> Value:
    value, address = host.value, tracer.argument(Type.INT, index)
    is_argument = tracer.captures.slots[index].is_argument
    shape = tuple(tracer.argument(Type.INT, index) if is_argument else n for n in value.shape)
    labels = follow(tracer, host, "labels", None) if isinstance(value, SeriesValues) else None
    with tracer.in_prologue():
        array = tracer.call_kernel(arrays.captured, address, value.dtype.name, shape)
        if isinstance(value, SeriesValues):
            return tracer.call_kernel(series.Series, array, value.is_labelled, labels)
        if isinstance(value, ListValues):
            tracer.lineage.widened[address].update(value.widened)
            return tracer.call_kernel(listed.listed, array, Origins(), value.levels, value.columns)
        return tracer.call_kernel(series.Foreign, array) if isinstance(value, ForeignValues) else array


def global_value(tracer: Tracer, function: Host, name: str) -> Value:
    try:
        return follow(tracer, function, "global", name)
    except KeyError:
        raise Refusal(f"the name `{name}` is not defined") from None


def cell_contents(tracer: Tracer, cell: Host, name: str) -> Value:
    try:
        return follow(tracer, cell, "attribute", "cell_contents")
    except ValueError:
        raise Refusal(f"the name `{name}` has no value yet") from None
