"""The builtins that ask what a value is, or has."""

from __future__ import annotations

import enum
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.compiler.captures import ABSENT, Parameters
from gpusim.compiler.frontend import choices, classes, containers, number_types, objects
from gpusim.compiler.frontend.hosts import follow, home_of, is_host_only, is_kernel_code, is_simpys
from gpusim.compiler.frontend.registry import TRUSTED, implements
from gpusim.compiler.frontend.values import (
    Choice,
    Host,
    Instance,
    Maybe,
    Refusal,
    Value,
    describe,
    is_complex,
)
from gpusim.compiler.ir import Operand, is_number
from gpusim.kernels.draws import Draws

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


@implements(len)
def _length(tracer: Tracer, value: Value) -> Operand:
    value = tracer.known(value)
    if isinstance(value, Host) and isinstance(value.value, dict | set | frozenset | enum.EnumType):
        return follow(tracer, value, "length", None)
    value = containers.as_collection(tracer, value)
    if type(value) is not tuple and (method := classes.special(tracer, value, "__len__")) is not None:
        return tracer.call(method, (), {})
    if isinstance(value, tuple | str):
        return len(value)
    raise Refusal(f"{describe(value)} has no length")


def _classes(kinds: Value) -> tuple[type, ...]:
    if isinstance(kinds, tuple):
        return tuple(kind for each in kinds for kind in _classes(each))
    if not (isinstance(kinds, Host) and isinstance(kinds.value, type)):
        raise Refusal(f"isinstance() needs a class, not {describe(kinds)}")
    return (kinds.value,)


@implements(isinstance, table=TRUSTED)
def _is_record(tracer: Tracer, value: Value, kinds: Value) -> bool:
    """Device code asks how a value is held, so a list that has dissolved is a tuple."""
    value = value if value is None else tracer.known(value)
    if isinstance(value, Instance | tuple):
        return issubclass(value.kind if isinstance(value, Instance) else type(value), _classes(kinds))
    return issubclass(classes.python_type(value), _classes(kinds))


@implements(isinstance)
def _is_instance(tracer: Tracer, value: Value, kinds: Value) -> Operand:
    if isinstance(value, Choice | Maybe):
        return tracer.split(value, lambda option: _is_instance(tracer, option, kinds))
    actual, wanted = classes.python_type(tracer.settled(value)), _classes(kinds)
    stand_ins = [getattr(vars(kind).get("_device_form"), "function", None) for kind in wanted]
    if actual is Draws and np.random.Generator in wanted:
        return True
    is_match = issubclass(actual, wanted) or actual in stand_ins
    if is_number(value):
        number_types.require_known(tracer, value, "isinstance()", lambda kind: issubclass(kind, wanted))
        is_lost = any(
            issubclass(kind, (int, float, np.generic, enum.Enum)) and home_of(kind) != "builtins"
            for kind in wanted
        )
    elif is_complex(value):
        is_lost = any(issubclass(kind, np.generic) for kind in wanted)
    else:
        is_lost = (
            is_kernel_code(actual)
            and not getattr(actual, "is_movable", False)
            and any(is_host_only(home_of(kind)) for kind in wanted)
        )
    if is_lost and not is_match:
        raise Refusal(f"isinstance() cannot tell whether {describe(value)} is of that class in compiled code")
    return is_match


@implements(issubclass)
def _is_subclass(tracer: Tracer, kind: Value, kinds: Value) -> bool:
    if not isinstance(kind := tracer.known(kind), Host) or not isinstance(kind.value, type):
        raise Refusal(f"issubclass() needs a class, not {describe(kind)}")
    return issubclass(kind.value, _classes(kinds))


@implements(type)
def _type(tracer: Tracer, value: Value) -> Value:
    if isinstance(value, Maybe):
        return tracer.split(value, lambda option: _type(tracer, option))
    if value is not None and is_kernel_code(classes.python_type(value)):
        raise Refusal(f"type() cannot tell the class of {describe(value)} in compiled code")
    return Host(type(None)) if value is None else objects.get_attribute(tracer, value, "__class__")


@implements(hasattr, table=TRUSTED)
def _has_member(tracer: Tracer, value: Value, name: str) -> bool:
    if isinstance(value, Choice):
        tracer.known(value)
    if isinstance(value, Host):
        return follow(tracer, value, "has", name)
    return isinstance(value, Instance) and (name in value.attributes or hasattr(value.kind, name))


def _name(tracer: Tracer, name: Any) -> str:
    if not isinstance(name := tracer.known(name), str):
        raise Refusal(f"an attribute's name must be a constant string, not {describe(name)}")
    return name


@implements(hasattr)
def _has_attribute(tracer: Tracer, value: Value, name: Value) -> Operand:
    if isinstance(value, Choice | Maybe):
        return tracer.split(value, lambda option: _has_attribute(tracer, option, name))
    name, kind = _name(tracer, name), classes.python_type(tracer.settled(value))
    if isinstance(value, Host):
        return follow(tracer, value, "has", name)
    if not classes.is_object(value):
        if is_simpys(kind) and name.startswith("_"):
            raise Refusal(f"compiled code cannot tell whether {describe(value)} has the private `{name}`")
        if objects.is_extra(value, name):
            return tracer.call_method(value, "has_extra", name)
        if is_simpys(kind) and name in ("ok", "value") and hasattr(kind, name):
            return objects.get_attribute(tracer, value, "triggered")
        if is_kernel_code(kind) or (is_simpys(kind) and not hasattr(kind, name)):
            return objects.is_public(value, name) and _has_member(tracer, value, name)
        return hasattr(kind, name)
    if hasattr(kind, "__getattr__"):
        raise Refusal(f"{describe(value)} has a `__getattr__`, so its attributes cannot be asked for")
    is_slot = any(name in getattr(base, "__slots__", ()) for base in kind.__mro__)
    in_class = not is_slot and classes.member_of(tracer, value.attributes["of_class"], name) is not ABSENT
    return in_class or classes.has_field(tracer, value, name)


@implements(getattr, table=TRUSTED)
def _get_member(tracer: Tracer, owner: Value, name: str, *default: Value) -> Value:
    is_there = not default or _has_member(tracer, owner, name)
    return objects.get_attribute(tracer, owner, name) if is_there else default[0]


@implements(getattr)
def _get_attribute(tracer: Tracer, owner: Value, name: Value, *default: Value) -> Value:
    name = _name(tracer, name)
    is_there = not default or _has_attribute(tracer, owner, name)
    if is_there is False and isinstance(owner, Host) and isinstance(owner.value, Parameters):
        tracer.look_alikes |= dict.fromkeys(follow(tracer, owner, "look-alikes", name), name)
    return choices.either(
        tracer, is_there, lambda: objects.user_attribute(tracer, owner, name), lambda: default[0]
    )


@implements(setattr)
def _set_attribute(tracer: Tracer, owner: Value, name: Value, value: Value) -> None:
    objects.set_attribute(tracer, owner, _name(tracer, name), value, is_trusted=False)
