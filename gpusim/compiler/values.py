"""What a Python variable can hold while a function compiles, besides numbers, strings, None and tuples."""

from __future__ import annotations

import inspect
from dataclasses import dataclass, field
from types import CodeType
from typing import Any, NamedTuple, TypeAlias

from gpusim.compiler.captures import Parameters
from gpusim.compiler.ir import Location, Operand, Type, is_number, type_of

Value: TypeAlias = Any

UNBOUND = type("Unbound", (), {})()


class Refusal(Exception):
    """Code that cannot compile. The compiler adds the user's line."""

    location: Location | None = None


class NeedsConstants(Exception):
    """A size depends on these parameters, so compiling must start again with their values fixed."""


class Unreachable(Exception):
    """The path being compiled has ended in a fault or an endless loop."""


class Host:
    """A Python object that stays on the host: a module, a function, a class or a bag of values.

    `slot` says how to find it again on a later call. It is None for gpusim's own, which never change.
    """

    __slots__ = ("_key", "slot", "value")

    def __init__(self, value: Any, slot: int | None = None) -> None:
        self.value, self.slot = value, slot
        self._key = id(value) if slot is None else ~slot

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Host) and self._key == other._key

    def __hash__(self) -> int:
        return self._key


class Identity:
    """The owner of some changing variables: a record, or a frame whose locals a closure shares."""

    __slots__ = ("born", "parts")

    def __init__(self) -> None:
        self.born = 0
        self.parts: dict[str, Identity] = {}

    def renew(self, serial: int) -> None:
        self.born = serial
        for part in self.parts.values():
            part.renew(serial)

    def part(self, name: str) -> Identity:
        part = self.parts.setdefault(name, Identity())
        part.born = self.born
        return part


class Cell(NamedTuple):
    """A variable that outlives a frame. It holds `initial` until it is first assigned."""

    owner: Identity
    name: str
    initial: Value = UNBOUND


@dataclass(eq=False)
class Instance:
    """An instance of a `Record` class."""

    kind: Any
    identity: Identity
    attributes: dict[str, Value] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Closure:
    """A function defined inside device code. `module` is the host function whose globals it reads."""

    code: CodeType
    module: Host
    cells: tuple[Cell | Host, ...] = ()
    defaults: tuple[Value, ...] = ()
    keyword_defaults: dict[str, Value] = field(default_factory=dict)
    origin: Any = field(default_factory=object)
    """Equal for two calls of the same function."""


@dataclass(frozen=True, eq=False)
class Method:
    function: Value
    owner: Value


@dataclass(frozen=True, eq=False)
class Pending:
    """A generator that has not started."""

    function: Closure
    arguments: dict[str, Value]


@dataclass(frozen=True, eq=False)
class Maybe:
    """A value on some paths, and None or unbound on others."""

    value: Value
    present: Operand
    otherwise: Value


@dataclass(frozen=True, eq=False)
class Conflict:
    """Values that one variable cannot hold. It is an error only if the variable is used."""

    first: str
    second: str

    def __str__(self) -> str:
        if self.first != self.second:
            return f"{self.first} on one path and {self.second} on another"
        return (
            f"{self.first} that differs from path to path; for states use integers or an IntEnum, "
            "and pick a law or a function by its index in a list"
        )


@dataclass(frozen=True, eq=False)
class Text:
    """A format string with run-time numbers, for `print` and for exceptions."""

    template: str
    numbers: tuple[Operand, ...] = ()


def make_tuple(like: tuple[Value, ...], items: Any) -> tuple[Value, ...]:
    """A tuple of the same class, so that a NamedTuple keeps its fields."""
    return tuple.__new__(type(like), items)


def constant_key(value: Value) -> Any:
    """Equal only for the same constant of the same type. None for what is no constant."""
    if isinstance(value, tuple):
        keys = tuple(map(constant_key, value))
        return None if None in keys else (type(value), keys)
    if isinstance(value, Host):
        return value if value.slot is None else None
    if isinstance(value, float):
        return type(value), value.hex()
    return (type(value), value) if isinstance(value, int | str | None) else None


def describe(value: Value) -> str:
    """What an error message calls a value."""
    if is_number(value):
        kind = type_of(value)
        return "a bool" if kind is Type.BOOL else "a float" if kind.is_real else "an int"
    match value:
        case None:
            return "None"
        case str() | Text():
            return "a string"
        case tuple():
            return f"a tuple or list of {len(value)}"
        case Instance():
            return value.kind.noun
        case Closure() | Method():
            return "a function"
        case Pending():
            return "a generator"
        case Maybe():
            return f"{describe(value.value)} or None"
        case Host(value=Parameters()):
            return "`p`, the parameters (read one as p.name; a point's coordinates are x[0], x[1] and so on)"
        case Host(value=thing) if inspect.ismodule(thing) or hasattr(thing, "__name__"):
            return f"`{thing.__name__}`"
        case Host(value=thing):
            return f"an object of type {type(thing).__name__}"
    return f"a {type(value).__name__.lower()}"
