"""Users' classes: finding a member as Python does, making an instance in the heap, and its attributes."""

from __future__ import annotations

import abc
import inspect
from collections.abc import Callable
from enum import Enum
from types import FunctionType, GeneratorType, GetSetDescriptorType, MemberDescriptorType, SimpleNamespace
from typing import TYPE_CHECKING, Any

from gpusim.compiler.captures import ABSENT
from gpusim.compiler.frontend import choices, exceptions, stand_ins, storage
from gpusim.compiler.frontend.hosts import follow, home_of, is_host_only, is_simpys
from gpusim.compiler.frontend.registry import INTRINSICS, implements
from gpusim.compiler.frontend.values import (
    Cell,
    Closure,
    FixedList,
    Host,
    Instance,
    Method,
    Pending,
    Refusal,
    Text,
    Value,
    describe,
    is_exception,
)
from gpusim.compiler.ir import Operand, Type, is_number, type_of
from gpusim.kernels import heap
from gpusim.kernels.python.objects import Object, Super

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


def is_object(value: Value) -> bool:
    return isinstance(value, Instance) and value.kind is Object


def is_generated(function: Any) -> bool:
    """Whether `dataclass`, `NamedTuple` or `total_ordering` supplied it."""
    is_library = home_of(function) in ("collections", "dataclasses", "functools", "reprlib")
    return is_library or function.__code__.co_qualname.startswith("__create_fn__")


def python_type(value: Value) -> type:
    """What `type` would give in Python, as far as that is known."""
    if is_number(value):
        return bool if type_of(value) is Type.BOOL else float if type_of(value).is_real else int
    match value:
        case Instance():
            return (
                value.attributes["of_class"].value
                if is_object(value)
                else value.kind.stands_for or value.kind
            )
        case Host():
            return type(value.value)
        case FixedList():
            return list
        case tuple():
            return getattr(value, "stands_for", type(value))
        case Text():
            return str
        case Closure() | Method():
            return FunctionType
        case Pending():
            return GeneratorType
    return type(value)


def class_of(tracer: Tracer, value: Value) -> Host | None:
    """The class of a value whose methods may be a user's."""
    if is_object(value):
        return value.attributes["of_class"]
    if isinstance(value, tuple) and type(value) in tracer.tuple_classes:
        value = tracer.tuple_classes[type(value)]
        if isinstance(value.value, type):
            return value
    return follow(tracer, value, "class", None) if isinstance(value, Host) else None


def member_of(tracer: Tracer, kind: Host, name: str, first: int = 0) -> Value:
    """What the class or a base holds under a name, or ABSENT. The search starts at a place in their order."""
    found = follow(tracer, kind, "member", (name, first))
    return ABSENT if isinstance(found, Host) and found.value is ABSENT else found


def _holds(member: Value, kind: Any) -> bool:
    return isinstance(member, Host) and isinstance(member.value, kind)


def special(tracer: Tracer, value: Value, name: str) -> Method | None:
    """A method such as `__add__`, if the value has one that can compile."""
    if isinstance(value, Instance) and not is_object(value):
        function = getattr(value.kind, name, None)
        return Method(Host(function), value) if isinstance(function, FunctionType) else None
    if (kind := class_of(tracer, value)) is None:
        return None
    member = member_of(tracer, kind, name)
    if not _holds(member, FunctionType):
        return None
    can_compile = not is_host_only(home_of(member.value)) or stand_ins.find(member.value)
    return Method(member, value) if can_compile else None


def bound(tracer: Tracer, member: Value, owner: Value, kind: Host) -> Value:
    """A class's member, as an instance sees it."""
    if _holds(member, FunctionType):
        return Method(member, owner)
    if _holds(member, property):
        return tracer.call(follow(tracer, member, "attribute", "fget"), (owner,), {})
    if _holds(member, staticmethod | classmethod):
        function = follow(tracer, member, "attribute", "__func__")
        return function if _holds(member, staticmethod) else Method(function, kind)
    if isinstance(member, Host) and hasattr(type(member.value), "__get__"):
        raise Refusal(
            f"a {type(member.value).__name__} cannot run in compiled code; a method or a property can"
        )
    return member


def instantiate(
    tracer: Tracer, kind: Host, arguments: tuple[Value, ...], keywords: dict[str, Value]
) -> Value:
    _require_plain(kind.value)

    def initialise(made: Instance) -> None:
        if (method := special(tracer, made, "__init__")) is not None:
            tracer.call(method, arguments, keywords)
        elif kind.value is SimpleNamespace and not arguments:
            for name, value in keywords.items():
                set_field(tracer, made, name, value)
        elif arguments or keywords:
            raise Refusal(f"{kind.value.__name__}() takes no arguments")

    return construct(tracer, {"of_class": kind}, initialise)


def construct(tracer: Tracer, carried: dict[str, Value], initialise: Callable[[Instance], Any]) -> Instance:
    """A new object, whose reference carries its class and any other values."""
    layout = storage.new_layout(tracer, carried["of_class"].value)
    address = tracer.call_kernel(heap.row, *storage.row_of(tracer, layout))
    unfinished = storage.Unfinished(layout, address, tracer.new_identity())
    made = Instance(Object, unfinished.identity, carried | {"layout": layout, "address": address})
    tracer.heap.unfinished.append(unfinished)
    try:
        initialise(made)
    finally:
        tracer.heap.unfinished.pop()
    tracer.heap.finish(tracer, unfinished)
    cells = tracer.state.cells
    tracer.state.cells = {cell: v for cell, v in cells.items() if cell.owner is not unfinished.identity}
    return made


def _require_plain(kind: Any) -> None:
    if kind is SimpleNamespace:
        return
    name = f"`{kind.__name__}`"
    if issubclass(kind, Enum):
        raise Refusal(
            f"a member of {name} cannot be looked up in compiled code; index list({kind.__name__}), or a dict"
        )
    if is_simpys(kind):
        raise Refusal(
            f"{name} cannot be made in compiled code, which has the classes of SimPy's that docs/simpy.md "
            "lists, and no subclass; keep one of those in an attribute of your own class"
        )
    if any(is_host_only(home_of(base)) for base in kind.__mro__) or kind.__module__ == "builtins":
        raise Refusal(
            f"{name} cannot be made in compiled code; make it outside the function or, if it depends on "
            "draws, use loops, lists and dicts"
        )
    if type(kind).__call__ is not type.__call__ or kind.__new__ is not object.__new__:
        raise Refusal(
            f"{name} cannot be made in compiled code, which takes no subclass of a built-in type and no "
            "`__new__`; keep the list or the dict in an attribute"
        )
    if kind.__getattribute__ is not object.__getattribute__ or hasattr(kind, "__del__"):
        raise Refusal(f"{name} has a `__getattribute__` or a `__del__`, which compiled code cannot run")
    if isinstance(kind, abc.ABCMeta) and inspect.isabstract(kind):
        raise Refusal(f"{name} is abstract: it lacks {', '.join(sorted(kind.__abstractmethods__))}")


def has_field(tracer: Tracer, owner: Instance, name: str) -> Operand:
    layout = owner.attributes.get("layout")
    if layout is None or name not in layout.root.fields:
        return False
    if not tracer.heap.may_lack(tracer, layout, name):
        return True
    return name + "?" in layout.root.fields and _fetch(tracer, owner, name + "?")


def _fetch(tracer: Tracer, owner: Instance, name: str) -> Value:
    return storage.fetch(tracer, owner.attributes["layout"], name, owner.attributes["address"], 0)


def get_attribute(tracer: Tracer, owner: Instance, name: str) -> Value:
    kind = owner.attributes["of_class"]
    member = member_of(tracer, kind, name)
    if _holds(member, property):
        return bound(tracer, member, owner, kind)

    def from_class() -> Value:
        if is_exception(owner) and _holds(member, GetSetDescriptorType | MemberDescriptorType):
            return exceptions.built_in_attribute(tracer, owner, name)
        if member is not ABSENT and not _holds(member, MemberDescriptorType):
            return bound(tracer, member, owner, kind)
        if (fallback := special(tracer, owner, "__getattr__")) is not None:
            return tracer.call(fallback, (name,), {})
        missing = f"{describe(owner)} has no attribute `{name}`"
        exceptions.keep_in_heap(tracer, owner)
        if name in owner.attributes["layout"].root.fields:
            tracer.fault(Text(missing + " yet"))
        raise Refusal(missing)

    is_there = has_field(tracer, owner, name)
    if is_there is True:
        return _fetch(tracer, owner, name)
    return choices.either(tracer, is_there, lambda: _fetch(tracer, owner, name), from_class)


def set_attribute(tracer: Tracer, owner: Instance, name: str, value: Value) -> None:
    if (setter := special(tracer, owner, "__setattr__")) is None:
        set_field(tracer, owner, name, value)
    elif is_generated(setter.function.value):
        raise Refusal(f"{describe(owner)} is frozen, so `{name}` cannot be assigned")
    else:
        tracer.call(setter, (name, value), {})


@implements(object.__setattr__)
def set_field(tracer: Tracer, owner: Value, name: str, value: Value) -> None:
    if not is_object(owner):
        raise Refusal(f"cannot assign to the attribute `{name}` of {describe(owner)}")
    member = member_of(tracer, owner.attributes["of_class"], name)
    if _holds(member, property):
        if (setter := follow(tracer, member, "attribute", "fset")) is None:
            raise Refusal(f"the property `{name}` has no setter")
        tracer.call(setter, (owner, value), {})
        return
    if (
        isinstance(member, Host)
        and hasattr(member.value, "__set__")
        and not _holds(member, MemberDescriptorType)
    ):
        raise Refusal(f"a {type(member.value).__name__} cannot run in compiled code; a property can")
    store_field(tracer, owner, name, value)


def store_field(tracer: Tracer, owner: Instance, name: str, value: Value) -> None:
    exceptions.keep_in_heap(tracer, owner)
    layout, address = owner.attributes["layout"], owner.attributes["address"]
    storage.deposit(tracer, layout, name, address, 0, value)
    if name in layout.root.optional:
        storage.deposit(tracer, layout, name + "?", address, 0, True)
    for each in tracer.heap.unfinished:
        if each.address is address:
            tracer.state.cells[Cell(each.identity, name)] = True


def inherited(tracer: Tracer, proxy: Instance, name: str) -> Value:
    """An attribute of `super()`."""
    owner, after = tracer.known(proxy.attributes["owner"]), proxy.attributes["after"]
    kind = owner if _holds(owner, type) else class_of(tracer, owner)
    if kind is None or after.value not in kind.value.__mro__:
        raise Refusal(f"`super` cannot be used on {describe(owner)}")
    member = member_of(tracer, kind, name, kind.value.__mro__.index(after.value) + 1)
    if member is ABSENT:
        raise Refusal(f"no base of `{after.value.__name__}` has `{name}`")
    if isinstance(member, Host) and id(member.value) in INTRINSICS:
        return Method(Host(member.value), owner)
    return bound(tracer, member, owner, kind)


implements(object.__init__)(lambda tracer, owner: None)
implements(super)(lambda tracer, after, owner: tracer.call_kernel(Super, after, tracer.known(owner)))
