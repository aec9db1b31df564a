"""What a Python variable can hold while a function compiles, besides numbers, strings, None and tuples.

A value *dissolves* if it exists only at compile time, so that the program holds just the numbers inside it.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from gpusim.compiler.captures import Parameters
from gpusim.compiler.frontend.code import Code
from gpusim.compiler.ir import Location, Operand, Type, is_number, type_of
from gpusim.kernels.python.complexes import REMEDY, Complex
from gpusim.kernels.python.objects import Object

Value: TypeAlias = Any
Arguments: TypeAlias = tuple[Value, ...]
Keywords: TypeAlias = dict[str, Value]

Place: TypeAlias = Hashable
"""Names where the user's code makes something, the same on every pass. Usually that is an instruction."""

UNBOUND = type("Unbound", (), {})()


class Refusal(Exception):
    """Code that cannot compile. The compiler adds the user's line."""

    location: Location | None = None


@contextmanager
def misuse_refused() -> Iterator[None]:
    """Python's own errors come up where the compiler works out constants, as in `"idle" % 3`."""
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise Refusal(f"{type(error).__name__}: {error}") from error


class Undecided(Refusal):
    """An operation needs to know which option a `Choice` holds, so it must be compiled for each."""

    def __init__(self, choice: Choice) -> None:
        super().__init__(f"a value is {differing(*choice.options.values())}")
        self.choice = choice


class Again(Exception):
    """The facts have changed, so compiling must start again."""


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

    __slots__ = ("born", "code", "is_kept", "is_unique", "noun", "parts", "path", "place", "whole")

    def __init__(self) -> None:
        self.born = 0
        self.code: Code | None = None
        """A frame's function."""
        self.parts: dict[str, Identity] = {}
        self.whole = self
        self.path: tuple[str, ...] = ()
        """The names of the parts that lead here from the whole."""
        self.is_unique = False
        """Whether one call of the user's function makes it once at most."""
        self.is_kept = False
        """Whether a function that the heap holds uses its variables."""
        self.place: Place = None
        """Where it was made, if it could live in the heap instead."""
        self.noun: str | None = None
        """What an error calls this one record, in place of its class's noun."""

    def renew(self, serial: int) -> None:
        self.born = serial
        for part in self.parts.values():
            part.renew(serial)

    def part(self, name: str) -> Identity:
        part = self.parts.setdefault(name, Identity())
        part.born, part.whole, part.path = self.born, self.whole, (*self.path, name)
        return part


class Cell(NamedTuple):
    """A variable that outlives a frame. It holds `initial` until it is first assigned."""

    owner: Identity
    name: str
    initial: Value = UNBOUND


class InScope(NamedTuple):
    """A shared variable that lives in one of a function's scopes."""

    position: int
    is_given: bool
    """Whether it is an argument, and so never lacks a value."""
    is_reassigned: bool


class Scope(tuple[Value, ...]):
    """The layout and the address of a row of the heap that holds a call's shared variables."""


@dataclass(eq=False)
class Instance:
    """An instance of a `Record` class."""

    kind: Any
    identity: Identity
    attributes: dict[str, Value] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Closure:
    """A function defined inside device code. `module` is the host function whose globals it reads."""

    code: Code
    module: Host
    cells: tuple[Cell | Host | InScope, ...] = ()
    defaults: tuple[Value, ...] = ()
    keyword_defaults: dict[str, Value] = field(default_factory=dict)
    scopes: tuple[Scope, ...] = ()
    origin: Any = field(default_factory=object)
    """Equal for two calls of the same function."""


@dataclass(frozen=True, eq=False)
class Method:
    """A function that is bound to its `self`."""

    function: Value
    owner: Value


@dataclass(frozen=True, eq=False)
class Callback:
    """A function of the compiler's own, which device code can call with one value."""

    run: Callable[[Value], Value]


@dataclass(frozen=True, eq=False)
class Pending:
    """A generator that has not started."""

    function: Closure
    arguments: dict[str, Value]
    identity: Identity


class Origins(frozenset[Place]):
    """The places that may have made a list or a dict which has dissolved. A captured one has none."""


class FixedList(tuple[Value, ...]):
    """A list that nothing has been seen to change, so that it dissolves as a tuple does."""

    origins: Origins


def fixed_list(items: Any, origins: Origins) -> FixedList:
    made = FixedList(items)
    made.origins = origins
    return made


class Layout:
    """What some blocks of the heap hold. The layouts of references that meet become one."""

    def __init__(self) -> None:
        self.parent = self
        self.fields: dict[str, Value] = {}
        """By name, a value that stands for all that are stored there. Each of its variables takes a cell."""
        self.version = 0
        self.optional: set[str] = set()
        """The attributes that an object may lack."""

    @property
    def root(self) -> Layout:
        return self if self.parent is self else self.parent.root


@dataclass(frozen=True, eq=False)
class Choice:
    """One of several kinds of value. The tag says which, and means the same in every choice."""

    tag: Operand
    options: dict[int, Value]


@dataclass(frozen=True, eq=False)
class Maybe:
    """A value on some paths, and None or unbound on others."""

    value: Value
    present: Operand
    otherwise: Value


@dataclass(frozen=True, eq=False)
class Conflict:
    """Values that one variable cannot hold. It is an error only if the variable is used."""

    what: str
    places: frozenset[Place] = frozenset()
    """The heap could hold what these make, and then there would be no conflict."""

    def __str__(self) -> str:
        return self.what


@dataclass(frozen=True, eq=False)
class Text:
    """A format string with run-time values, for `print` and for exceptions."""

    template: str
    values: tuple[Value, ...] = ()


def make_tuple(like: tuple[Value, ...], items: Any) -> tuple[Value, ...]:
    """A tuple of the same class, so that a NamedTuple keeps its fields."""
    return fixed_list(items, like.origins) if type(like) is FixedList else tuple.__new__(type(like), items)


def complex_of(real: Operand, imag: Operand) -> Instance:
    return Instance(Complex, Identity(), {"real": real, "imag": imag})


def is_complex(value: Value) -> bool:
    return type(value) is Instance and value.kind is Complex


def is_exception(value: Value) -> bool:
    return type(value) is Instance and value.kind is Object and "given" in value.attributes


def remedy_for_complex(*values: Value) -> str:
    """The end of a refusal, if one of the values is complex."""
    return f"; {REMEDY}" if any(map(is_complex, values)) else ""


def constant_key(value: Value) -> Any:
    """Equal only for the same constant of the same type. None for what is no constant."""
    if isinstance(value, tuple):
        keys = tuple(map(constant_key, value))
        return (
            None
            if None in keys or type(value) is FixedList or hasattr(value, "stands_for")
            else (type(value), keys)
        )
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
        case str():
            return "a string"
        case Text():
            return "a string that is built at run time"
        case tuple():
            return f"a {'list' if type(value) is FixedList else 'tuple'} of {len(value)}"
        case Choice():
            return " or ".join(dict.fromkeys(map(describe, value.options.values())))
        case Instance(attributes={"of_class": Host(value=kind)}):
            return getattr(kind, "noun", None) or f"an object of type {kind.__name__}"
        case Instance():
            return value.identity.noun or value.kind.noun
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


def not_a_number(value: Value) -> str:
    wanted = "a real number" if is_complex(value) else "a number"
    return f"{wanted} is needed here, not {describe(value)}{remedy_for_complex(value)}"


def differing(*values: Value) -> str:
    first, *others = dict.fromkeys(map(describe, values))
    return (
        f"{first} on one path and {others[0]} on another" if others else f"{first} that differs between paths"
    )
