"""Globals, attributes and items: how values enter device code, and how their parts are reached."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from types import FunctionType
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.compiler.captures import (
    LONGEST_CONSTANT_LIST,
    STEPS,
    LabelledValues,
    Parameters,
    SeriesValues,
    is_array,
)
from gpusim.compiler.ir import Type, Var, WordConstant, is_number
from gpusim.compiler.values import (
    Cell,
    Closure,
    Host,
    Instance,
    Method,
    Refusal,
    Text,
    Value,
    describe,
    make_tuple,
)
from gpusim.kernels.intrinsics import Record
from gpusim.kernels.python import arrays, iteration, sequences, series

if TYPE_CHECKING:
    from gpusim.compiler.tracer import Tracer

_NEW_NAMES = {"rand": "random", "randint": "integers", "randn": "standard_normal", "gauss": "normal"}
_MISSING = object()
_fixed: dict[int, tuple[Any, Value]] = {}
_PASSED_TYPES = {bool: Type.BOOL, int: Type.INT, float: Type.FLOAT}


def home_of(value: FunctionType | type) -> str:
    """The module that defines it. A function's `__module__` may be None, or copied by a decorator."""
    return str(value.__globals__.get("__name__") if isinstance(value, FunctionType) else value.__module__)


def is_kernel_code(value: Any) -> bool:
    if isinstance(value, FunctionType | type):
        return home_of(value).startswith("gpusim.kernels.")
    return hasattr(type(value), "is_compile_time_constant")


def is_annotation(value: Value) -> bool:
    """A nested function's annotations are evaluated, as in `tuple[int, int] | None`, and then ignored."""
    return isinstance(value, Host) and (
        isinstance(value.value, type) or type(value.value).__module__ == "typing"
    )


def literal(constant: Any, is_trusted: bool) -> Value:
    kind = type(constant)
    if kind is int:
        return WordConstant(constant) if is_trusted and constant >= 2**63 else constant
    if kind is frozenset:
        return tuple(sorted(constant, key=repr))
    if kind is complex:
        raise Refusal("complex numbers are not supported")
    return lift_fixed(constant) if is_trusted and kind is tuple else constant


def lift_fixed(value: Any) -> Value:
    """A value that gpusim's own device code refers to."""
    if value is None or is_number(value) or type(value) is str:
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


def _lift(tracer: Tracer, index: int) -> Value:
    value, slot = tracer.captures.found[index], tracer.captures.slots[index]
    host = Host(value, index)
    if is_array(value):
        address = tracer.argument(Type.INT, index)
        shape = tuple(tracer.argument(Type.INT, index) if slot.is_argument else n for n in value.shape)
        with tracer.in_prologue():
            array = tracer.call_kernel(arrays.captured, address, value.dtype.name, shape)
            if isinstance(value, SeriesValues | LabelledValues):
                return tracer.call_kernel(series.Series, array, isinstance(value, LabelledValues))
            return array
    if slot.is_passed:
        return tracer.argument(_PASSED_TYPES[type(value)], index)
    if value is None or is_number(value) or isinstance(value, str):
        return value
    if isinstance(value, tuple | list):
        items = [follow(tracer, host, "item", position) for position in range(len(value))]
        return make_tuple(value, items) if isinstance(value, tuple) else tuple(items)
    if isinstance(value, range):
        return tracer.call_kernel(sequences.make_range, value.start, value.stop, value.step)
    return Host(value) if is_kernel_code(value) else host


def global_value(tracer: Tracer, function: Host, name: str) -> Value:
    if name in ("@pytest_ar", "@py_builtins"):
        # pytest rewrites the asserts in test files, and reaches for these only to explain a failure.
        tracer.fault(Text("AssertionError"))
    try:
        return follow(tracer, function, "global", name)
    except KeyError:
        raise Refusal(f"the name `{name}` is not defined") from None


def cell_contents(tracer: Tracer, cell: Host, name: str) -> Value:
    try:
        return follow(tracer, cell, "attribute", "cell_contents")
    except ValueError:
        raise Refusal(f"the name `{name}` has no value yet") from None


def get_attribute(tracer: Tracer, owner: Value, name: str) -> Value:
    owner = tracer.known(owner)
    if isinstance(owner, Instance):
        return _record_attribute(tracer, owner, name)
    if is_dict(owner) and name in ("get", "items", "keys", "values"):
        return DictMethod(as_dict(tracer, owner), name)
    if isinstance(owner, Host):
        return _host_attribute(tracer, owner, name)
    if isinstance(owner, tuple) and name in getattr(owner, "_fields", ()):
        return getattr(owner, name)
    if isinstance(owner, slice) and name in ("start", "stop", "step"):
        return getattr(owner, name)
    if isinstance(owner, tuple):
        raise Refusal(f"a tuple or list has no `{name}` here; a list cannot be changed, so use gs.scratch")
    raise Refusal(f"{describe(owner)} has no usable attribute `{name}`")


def require_public(owner: Value, name: str) -> None:
    """The rest of a record is for device code, and some of it, such as an array's `put`, is unchecked."""
    if isinstance(owner, Instance):
        public, is_internal = owner.kind.public, name.startswith("_") or name in vars(Record)
        if is_internal if public is None else name not in public:
            raise Refusal(f"{describe(owner)} has no attribute `{name}`")


def _record_attribute(tracer: Tracer, owner: Instance, name: str) -> Value:
    if name in owner.attributes:
        return owner.attributes[name]
    member = getattr(owner.kind, name, _MISSING)
    if member is _MISSING:
        hint = f"; its name is `{_NEW_NAMES[name]}`" if hasattr(owner.kind, _NEW_NAMES.get(name, "")) else ""
        raise Refusal(f"{describe(owner)} has no attribute `{name}`{hint}")
    if isinstance(member, FunctionType):
        return Method(Host(member), owner)
    if isinstance(member, property) and member.fget is not None:
        return tracer.call_kernel(member.fget, owner)
    return tracer.state.get(Cell(owner.identity, name, lift_fixed(member)))


def _host_attribute(tracer: Tracer, owner: Host, name: str) -> Value:
    if isinstance(owner.value, Parameters):
        if name not in owner.value.values:
            known = ", ".join(map(repr, owner.value.values)) or "nothing"
            raise Refusal(f"the parameter {name!r} is missing: `params` has {known}")
        return follow(tracer, follow(tracer, owner, "attribute", "values"), "item", name)
    member = inspect.getattr_static(type(owner.value), name, None)
    if isinstance(member, FunctionType) and name not in getattr(owner.value, "__dict__", ()):
        return Method(follow(tracer, owner, "class attribute", name), owner)
    if is_kernel_code(type(owner.value)) and name not in getattr(owner.value, "__dict__", (name,)):
        if isinstance(member, property) and member.fget is not None:
            return tracer.call_kernel(member.fget, owner)
        if member is not None:
            return lift_fixed(member)
    try:
        return follow(tracer, owner, "attribute", name)
    except AttributeError:
        raise Refusal(f"{describe(owner)} has no attribute `{name}`") from None


def set_attribute(tracer: Tracer, owner: Instance, name: str, value: Value) -> None:
    default = getattr(owner.kind, name, _MISSING)
    if default is _MISSING or owner.kind.interchangeable:
        assert name not in owner.attributes, f"{name} needs a class-level default, since it changes"
        owner.attributes[name] = value
    else:
        tracer.state.cells[Cell(owner.identity, name, lift_fixed(default))] = value


def is_dict(value: Value) -> bool:
    return isinstance(value.value if isinstance(value, Host) else value, dict)


def as_dict(tracer: Tracer, value: Value) -> dict[Value, Value]:
    if isinstance(value, dict):
        return value
    if len(value.value) > LONGEST_CONSTANT_LIST:
        raise Refusal(f"a dict of more than {LONGEST_CONSTANT_LIST} entries can be read only by key")
    keys = follow(tracer, value, "keys", None)
    return make_dict(keys, tuple(follow(tracer, value, "item", key) for key in value.value))


@dataclass(frozen=True, eq=False)
class DictMethod:
    entries: dict[Value, Value]
    name: str

    def call(self, *arguments: Value) -> Value:
        if self.name != "get":
            return tuple(getattr(self.entries, self.name)())
        if not (0 < len(arguments) <= 2 and isinstance(arguments[0], str | int)):
            raise Refusal("a dict's get() takes a constant key and a default")
        return self.entries.get(*arguments)


def make_dict(keys: tuple[Value, ...], values: tuple[Value, ...]) -> dict[Value, Value]:
    if not all(isinstance(key, str | int) for key in keys):
        raise Refusal("a dict's keys must be constant strings or integers")
    return dict(zip(keys, values, strict=True))


def get_item(tracer: Tracer, container: Value, index: Value, is_trusted: bool = False) -> Value:
    container, index = tracer.known(container), tracer.known(index)
    if isinstance(container, Instance) and hasattr(container.kind, "__getitem__"):
        return tracer.call_method(container, "__getitem__", index)
    if isinstance(container, tuple):
        return _tuple_item(tracer, container, index, is_trusted)
    if isinstance(container, Host) and isinstance(container.value, Parameters) and isinstance(index, str):
        return _host_attribute(tracer, container, index)
    if is_dict(container):
        if isinstance(index, Var):
            return tracer.call_kernel(sequences.dict_item, tuple(as_dict(tracer, container).items()), index)
        if not isinstance(index, str | int):
            raise Refusal("a dict's key must be a string or a number")
        try:
            return (
                container[index] if isinstance(container, dict) else follow(tracer, container, "item", index)
            )
        except KeyError:
            raise Refusal(f"the dict has no key {index!r}") from None
    if isinstance(container, Host) and isinstance(index, str) and hasattr(container.value, "columns"):
        if index not in container.value.columns:
            raise Refusal(f"the DataFrame has no column {index!r}")
        return follow(tracer, container, "item", index)
    if is_annotation(container):
        return container
    hint = " (with limits (a, b), `x` is a number)" if is_number(container) else ""
    raise Refusal(f"{describe(container)} cannot be indexed{hint}")


def _tuple_item(tracer: Tracer, items: tuple[Value, ...], index: Value, is_trusted: bool) -> Value:
    if isinstance(index, slice):
        bounds = (index.start, index.stop, index.step)
        return items[slice(*(tracer.constant(bound, "a slice of a tuple") for bound in bounds))]
    if is_number(index) and not isinstance(index, Var | float) and -len(items) <= index < len(items):
        return items[index]
    if not is_trusted:
        index = tracer.call_kernel(sequences.checked_index, index, len(items))
    if all(isinstance(item, Host | Closure) for item in items):
        return tracer.call_kernel(sequences.OneOf, items, index)
    return tracer.call_kernel(sequences.tuple_item, items, index)


def set_item(tracer: Tracer, container: Value, index: Value, value: Value) -> None:
    container = tracer.known(container)
    if not (isinstance(container, Instance) and hasattr(container.kind, "__setitem__")):
        raise Refusal(f"{describe(container)} cannot be changed; use gs.scratch for an array that can")
    tracer.call_method(container, "__setitem__", tracer.known(index), tracer.known(value))


def as_tuple(tracer: Tracer, value: Value) -> tuple[Value, ...]:
    value = tracer.known(value)
    if is_dict(value):
        return tuple(as_dict(tracer, value))
    return tuple(value) if isinstance(value, tuple) else tracer.call_kernel(iteration.collect, value)


def dtype_name(value: Value) -> str:
    """The name of the NumPy dtype that a `dtype=` argument means."""
    try:
        return np.dtype(value.value if isinstance(value, Host) else value).name
    except TypeError:
        raise Refusal(f"{describe(value)} is not a dtype") from None
