"""The structure of compile-time values: their parts, and which of them one set of variables can stand for."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Iterable, Iterator
from enum import Enum
from typing import Any

from gpusim.compiler.frontend.values import (
    Cell,
    Choice,
    Closure,
    Conflict,
    FixedList,
    Host,
    Identity,
    Instance,
    Layout,
    Maybe,
    Method,
    Origins,
    Pending,
    Place,
    Text,
    Value,
    fixed_list,
    is_complex,
    make_tuple,
)
from gpusim.compiler.ir import Operand, Type, Var, is_number, type_of


def members_of(value: Value) -> tuple[Value, ...]:
    """The parts of a value that can be joined one by one."""
    match value:
        case FixedList():
            return (*value, value.origins)
        case tuple():
            return value
        case Instance():
            return tuple(value.attributes.values())
        case Method():
            return value.function, value.owner
        case Pending():
            return value.function, *value.arguments.values()
        case Maybe():
            return value.value, value.present
        case Choice():
            return (value.tag, *value.options.values())
        case Text():
            return value.values
        case Closure():
            return (*value.defaults, *value.keyword_defaults.values(), *value.scopes)
    return ()


def with_members(like: Value, members: list[Value]) -> Value:
    if all(new is old for new, old in zip(members, members_of(like), strict=True)):
        return like
    match like:
        case FixedList():
            return fixed_list(members[:-1], members[-1])
        case Instance():
            return Instance(like.kind, like.identity, dict(zip(like.attributes, members, strict=True)))
        case Method():
            return Method(*members)
        case Pending():
            return Pending(members[0], dict(zip(like.arguments, members[1:], strict=True)), like.identity)
        case Maybe():
            return Maybe(members[0], members[1], like.otherwise)
        case Choice():
            return Choice(members[0], dict(zip(like.options, members[1:], strict=True)))
        case Text():
            return Text(like.template, tuple(members))
        case Closure():
            rest = iter(members)
            defaults = tuple(next(rest) for _ in like.defaults)
            named = {name: next(rest) for name in like.keyword_defaults}
            return dataclasses.replace(like, defaults=defaults, keyword_defaults=named, scopes=tuple(rest))
    return make_tuple(like, members)


def replace_variables(value: Value, replace: Callable[[Var], Operand]) -> Value:
    if isinstance(value, Var):
        return replace(value)
    members = members_of(value)
    return (
        with_members(value, [replace_variables(member, replace) for member in members]) if members else value
    )


def parts_of(value: Value) -> Iterator[Value]:
    """The value, and all that is inside it."""
    yield value
    for member in members_of(value):
        yield from parts_of(member)


def owners_in(value: Value) -> Iterator[Identity]:
    """The records, generators and frames whose changing variables the value refers to."""
    for part in parts_of(value):
        if isinstance(part, Pending) or (isinstance(part, Instance) and not part.kind.interchangeable):
            yield part.identity
        elif isinstance(part, Closure):
            yield from (cell.owner for cell in part.cells if isinstance(cell, Cell))


def is_symbol(value: Value) -> bool:
    """Whether it is a string, a class or an enum's member. Two such are equal just if their tags are."""
    return type(value) is str or (isinstance(value, Host) and isinstance(value.value, Enum | type))


def kind_of(value: Value) -> Any:
    """Equal for values that differ only in what their members hold."""
    if is_number(value):
        return "address" if type_of(value) is Type.ADDRESS else "number"
    match value:
        case str():
            return type(value), value
        case Host():
            return (Host, value.value) if is_symbol(value) else value
        case FixedList():
            return list, len(value), bool(value.origins)
        case tuple():
            return type(value), len(value)
        case Instance() if value.kind.interchangeable:
            return value.kind, _whole_kind(members_of(value))
        case Instance():
            return value.kind, value.identity
        case Pending():
            return Pending, value.identity, value.function.code
        case Method():
            return Method, _whole_kind(members_of(value))
        case Closure():
            return value.code, value.module, value.cells
        case Text():
            return Text, value.template
        case Origins():
            return Origins, bool(value)
        case Layout() | Maybe() | Choice() | Conflict() | None:
            return type(value)
    return id(value)


def _whole_kind(value: Value) -> Hashable:
    """Device code relies on the kinds of a record's members, such as the length of an array's shape."""
    return (kind_of(value), *map(_whole_kind, value)) if isinstance(value, tuple) else kind_of(value)


def may_be_complex(value: Value) -> bool:
    """Whether it is a number on every path, and complex on some."""
    options = value.options.values() if isinstance(value, Choice) else (value,)
    return any(map(is_complex, options)) and all(is_number(each) or is_complex(each) for each in options)


def is_block(value: Value) -> bool:
    """Whether it is a list, a dict, a set or an object in the heap."""
    return isinstance(value, Instance) and "layout" in value.attributes


def origins_of(value: Value) -> Origins | None:
    """None unless it is a list, a dict or a set that is not in the heap."""
    if isinstance(value, FixedList):
        return value.origins
    return value.attributes.get("origins") if isinstance(value, Instance) else None


def places_that_clash(values: Iterable[Value]) -> frozenset[Place]:
    """Where lists or dicts of the model's own were made that one variable could hold only in the heap."""
    families: dict[type, list[Origins]] = {list: [], dict: []}
    for value in values:
        family = list if type(value) is FixedList else isinstance(value, Instance) and value.kind.stands_for
        if family in families and (origins := origins_of(value)) != Origins():
            families[family].append(origins or Origins())
    return frozenset().union(*(each for family in families.values() if len(family) > 1 for each in family))


def constant_value(value: Value) -> Any:
    """The Python object that a constant stands for, or NotImplemented."""
    if isinstance(value, tuple) and not (type(value) is FixedList or hasattr(value, "stands_for")):
        items = tuple(map(constant_value, value))
        return NotImplemented if any(item is NotImplemented for item in items) else items
    if isinstance(value, Host):
        return value.value if is_symbol(value) else NotImplemented
    return value if isinstance(value, int | float | str | None) else NotImplemented
