"""Attributes and items: how the parts of a value are reached, and changed."""

from __future__ import annotations

import collections
import functools
import inspect
from types import FunctionType
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.compiler.captures import ABSENT, Parameters
from gpusim.compiler.frontend import choices, classes, containers, gathering, number_types, texts
from gpusim.compiler.frontend.hosts import follow, is_kernel_code, is_simpys, lift_fixed
from gpusim.compiler.frontend.kinds import constant_value
from gpusim.compiler.frontend.values import (
    Cell,
    Choice,
    FixedList,
    Host,
    Instance,
    Method,
    Pending,
    Refusal,
    Text,
    Value,
    describe,
)
from gpusim.compiler.ir import Operation, Var, is_number, type_of
from gpusim.kernels import declarations, intrinsics
from gpusim.kernels.intrinsics import Record
from gpusim.kernels.python import dicts, lists, numbers, sequences
from gpusim.kernels.python.objects import Partial, Super

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_LONGEST_NESTED = 16
_NEW_NAMES = {"rand": "random", "randint": "integers", "randn": "standard_normal", "gauss": "normal"}
_CAVEATS = {"randint": ", which leaves out its upper end: a die is `integers(1, 7)`"}
_READS_A_SEQUENCE = {"count": lists.count_of, "index": lists.position_of, "copy": lists.as_list}
_PARTS_OF_A_NUMBER = {
    "real": lambda tracer, x: tracer.call_kernel(numbers.positive, x),
    "imag": lambda tracer, x: 0.0 if type_of(x).is_real else 0,
    "conjugate": lambda tracer, x: Method(Host(numbers.positive), x),
    "item": lambda tracer, x: Method(Host(np.asarray), x),
    "round": lambda tracer, x: Method(Host(np.round), x),
    "clip": lambda tracer, x: Method(Host(np.clip), x),
}


def is_annotation(value: Value) -> bool:
    """A nested function's annotations are evaluated, as in `tuple[int, int] | None`, and then ignored."""
    return isinstance(value, Host) and (
        isinstance(value.value, type) or type(value.value).__module__ == "typing"
    )


def get_attribute(tracer: Tracer, owner: Value, name: str) -> Value:
    owner = tracer.known(owner)
    if name == "__class__":
        if is_number(owner):
            number_types.require_known(tracer, owner, "type()", lambda kind: kind)
        return classes.class_of(tracer, owner) or Host(classes.python_type(owner))
    if classes.is_object(owner):
        return classes.get_attribute(tracer, owner, name)
    if isinstance(owner, Instance):
        is_proxy = owner.kind is Super
        return classes.inherited(tracer, owner, name) if is_proxy else _record_attribute(tracer, owner, name)
    if isinstance(owner, Host):
        if (collection := containers.as_collection(tracer, owner)) is not owner:
            return user_attribute(tracer, collection, name)
        if owner.value is dict and name == "fromkeys":
            return Host(dicts.from_keys)
        return _host_attribute(tracer, owner, name)
    if isinstance(owner, Pending):
        tracer.move_to_heap([owner.identity.place])
    if isinstance(owner, tuple):
        return _tuple_attribute(tracer, owner, name)
    if is_number(owner) and name in _PARTS_OF_A_NUMBER:
        return _PARTS_OF_A_NUMBER[name](tracer, owner)
    if isinstance(owner, slice) and name in ("start", "stop", "step"):
        return getattr(owner, name)
    if type(owner) is str and hasattr(str, name):
        return tracer.call_kernel(Partial, Host(declarations.string_method), owner, name)
    if isinstance(owner, str) and name in ("name", "value"):
        return getattr(owner, name)
    if isinstance(owner, Text):
        texts.refuse_use(owner)
    raise Refusal(f"{describe(owner)} has no usable attribute `{name}`")


def is_public(owner: Value, name: str) -> bool:
    """The rest of a record is for device code, and some of it, such as an array's `put`, is unchecked."""
    kind: Any = classes.python_type(owner) if classes.is_object(owner) else getattr(owner, "kind", None)
    if (
        not isinstance(owner, Instance)
        or kind is Super
        or not issubclass(kind, Record)
        or name == "__class__"
    ):
        return True
    return not (name.startswith("_") or name in vars(Record)) if kind.public is None else name in kind.public


def _remedy(owner: Value) -> str:
    return owner.kind.remedy if isinstance(owner, Instance) else ""


def is_extra(owner: Value, name: str) -> bool:
    """Whether it is an attribute that the model may add to a record, which then has methods for that."""
    return isinstance(owner, Instance) and hasattr(owner.kind, "takes_extra") and owner.kind.takes_extra(name)


def user_attribute(tracer: Tracer, owner: Value, name: str) -> Value:
    if (method := gathering.shared_method(tracer, owner, name)) is not None:
        return method
    if is_extra(owner := tracer.known(owner), name):
        return tracer.call_method(owner, "get_extra", name)
    if not is_public(owner, name):
        raise Refusal(f"{describe(owner)} has no attribute `{name}`{_remedy(owner)}")
    tracer.heap.is_rng_read |= isinstance(owner, Instance) and owner.identity in tracer.heap.streams
    return get_attribute(tracer, owner, name)


def _record_attribute(tracer: Tracer, owner: Instance, name: str) -> Value:
    if name in owner.attributes:
        return owner.attributes[name]
    member = getattr(owner.kind, name, ABSENT)
    if member is ABSENT:
        has_new_name = hasattr(owner.kind, _NEW_NAMES.get(name, ""))
        hint = f"; its name is `{_NEW_NAMES[name]}`{_CAVEATS.get(name, '')}" if has_new_name else ""
        raise Refusal(f"{describe(owner)} has no attribute `{name}`{hint}")
    if isinstance(member, FunctionType):
        return Method(Host(member), owner)
    if isinstance(member, property) and member.fget is not None:
        return tracer.call_kernel(member.fget, owner)
    return tracer.state.get(Cell(owner.identity, name, lift_fixed(member)))


def _tuple_attribute(tracer: Tracer, owner: tuple[Value, ...], name: str) -> Value:
    if name in (fields := getattr(owner, "_fields", ())):
        return owner[fields.index(name)]
    if name == "_replace" and hasattr(owner, "_fields"):
        return Method(Host(declarations.replace_fields), owner)
    if (kind := classes.class_of(tracer, owner)) is not None and not hasattr(tuple, name):
        member = classes.member_of(tracer, kind, name)
        if member is not ABSENT:
            return classes.bound(tracer, member, owner, kind)
    if name in _READS_A_SEQUENCE:
        return classes.special(tracer, owner, name) or Method(Host(_READS_A_SEQUENCE[name]), owner)
    if type(owner) is FixedList and hasattr(list, name):
        containers.change(tracer, owner)
    raise Refusal(f"{describe(owner)} has no attribute `{name}`")


def _host_attribute(tracer: Tracer, owner: Host, name: str) -> Value:
    if isinstance(owner.value, Parameters):
        if name not in owner.value.values:
            known = ", ".join(map(repr, owner.value.values)) or "nothing"
            raise Refusal(f"the parameter {name!r} is missing: `params` has {known}")
        return follow(tracer, follow(tracer, owner, "attribute", "values"), "item", name)
    if is_simpys(type(owner.value)):
        raise Refusal(containers.captured(f"this {type(owner.value).__name__}"))
    member, is_own = inspect.getattr_static(type(owner.value), name, None), is_kernel_code(type(owner.value))
    if isinstance(member, FunctionType):
        is_hidden = (
            name in getattr(owner.value, "__dict__", ()) if is_own else follow(tracer, owner, "hides", name)
        )
        if not is_hidden:
            return Method(follow(tracer, owner, "class attribute", name), owner)
    if is_own and name not in getattr(owner.value, "__dict__", (name,)):
        if isinstance(member, property) and member.fget is not None:
            return tracer.call_kernel(member.fget, owner)
        if member is not None:
            return lift_fixed(member)
    try:
        return follow(tracer, owner, "attribute", name)
    except AttributeError:
        raise Refusal(f"{describe(owner)} has no attribute `{name}`") from None


def set_attribute(tracer: Tracer, owner: Value, name: str, value: Value, is_trusted: bool) -> None:
    owner = tracer.known(owner)
    if classes.is_object(owner) and (is_trusted or is_public(owner, "_")):
        classes.set_attribute(tracer, owner, name, value)
    elif isinstance(owner, Host):
        raise Refusal(
            f"cannot assign to `{name}`, since {containers.captured(describe(owner))}. To vary a setting, "
            "pass its value down as an argument, or keep it on an object that the model makes"
        )
    elif isinstance(owner, Instance) and (setter := getattr(getattr(owner.kind, name, None), "fset", None)):
        tracer.call_kernel(setter, owner, value)
    elif not is_trusted and is_extra(owner, name):
        tracer.call_method(owner, "set_extra", name, value)
    elif not is_trusted:
        raise Refusal(f"cannot assign to the attribute `{name}` of {describe(owner)}{_remedy(owner)}")
    elif (default := getattr(owner.kind, name, ABSENT)) is ABSENT or owner.kind.interchangeable:
        assert name not in owner.attributes, f"{name} needs a class-level default, since it changes"
        owner.attributes[name] = value
    else:
        tracer.state.cells[Cell(owner.identity, name, lift_fixed(default))] = value


def get_item(tracer: Tracer, container: Value, index: Value, is_trusted: bool = False) -> Value:
    container = tracer.known(container)
    if isinstance(container, Host):
        return _host_item(tracer, container, index)
    if type(container) is not tuple and (method := classes.special(tracer, container, "__getitem__")):
        return tracer.call(method, (_key_for(tracer, container, index),), {})
    if isinstance(container, tuple | str):
        return _sequence_item(tracer, container, tracer.known(index), is_trusted)
    hint = " (with limits (a, b), `x` is a number)" if is_number(container) else ""
    raise Refusal(f"{describe(container)} cannot be indexed{hint}")


def _key_for(tracer: Tracer, container: Instance, index: Value) -> Value:
    """A dict or an object may take None, or a choice as it stands."""
    takes_any = classes.is_object(container) or issubclass(classes.python_type(container), dict)
    is_new_axis = index is None and classes.python_type(container) is np.ndarray
    index = choices.spelled_out(tracer, index)
    return tracer.settled(index) if takes_any or is_new_axis else tracer.known(index)


def _host_item(tracer: Tracer, container: Host, index: Value) -> Value:
    held, key = container.value, constant_value(index)
    if isinstance(held, Parameters) and isinstance(tracer.known(index), str):
        return _host_attribute(tracer, container, index)
    if isinstance(held, dict) and key is not NotImplemented:
        # Looking for a key that it lacks would change a defaultdict.
        if follow(tracer, container, "holds", key) or not isinstance(held, collections.defaultdict):
            try:
                return follow(tracer, container, "item", key)
            except KeyError:
                raise Refusal(f"the dict has no key {key!r}") from None
    elif hasattr(held, "columns") and isinstance(tracer.known(index), str):
        if index not in held.columns:
            raise Refusal(f"the DataFrame has no column {index!r}")
        return follow(tracer, container, "item", index)
    if (collection := containers.as_collection(tracer, container)) is not container:
        return get_item(tracer, collection, index)
    if (method := classes.special(tracer, container, "__getitem__")) and not is_annotation(container):
        return tracer.call(method, (index,), {})
    if is_annotation(container) and not hasattr(held, "__members__"):
        return container
    raise Refusal(f"{describe(container)} cannot be indexed")


def _sequence_item(tracer: Tracer, items: tuple[Value, ...] | str, index: Value, is_trusted: bool) -> Value:
    if isinstance(index, slice):
        return containers.sliced(tracer, items, index, is_trusted)
    if is_number(index) and not isinstance(index, Var | float) and -len(items) <= index < len(items):
        return items[index]
    if not is_trusted:
        index = tracer.call_kernel(sequences.checked_index, index, len(items))
    if not items:
        tracer.fault(Text("the sequence is empty"))
    if all(isinstance(item, str | Host) for item in items):
        tags = tuple(map(tracer.catalogue.tag_of, items))
        options = dict(zip(tags, items, strict=True))
        return (
            Choice(tracer.call_kernel(intrinsics.look_up, tags, index), options)
            if options.keys() - {tags[0]}
            else items[0]
        )
    if len(items) <= _LONGEST_NESTED or all(isinstance(item, int | float) for item in items):
        return tracer.call_kernel(sequences.tuple_item, tuple(items), index)
    is_at, item_at = functools.partial(tracer.compute, Operation.EQ, index), items.__getitem__
    cases = [(functools.partial(is_at, at), functools.partial(item_at, at)) for at in range(len(items))]
    return choices.first_of(tracer, cases)


def change_item(tracer: Tracer, method: str, container: Value, index: Value, *value: Value) -> None:
    """`__setitem__` or `__delitem__`."""
    container = containers.as_collection(tracer, tracer.known(container))
    if type(container) is FixedList:
        containers.change(tracer, container)
    if (change := classes.special(tracer, container, method)) is None:
        raise Refusal(f"{describe(container)} cannot be changed in this way; a list can")
    tracer.call(change, (_key_for(tracer, container, index), *value), {})
