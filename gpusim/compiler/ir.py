"""The typed program that every target is built from.

Control flow is structured. A body never falls off its end: it ends in a `Jump`, `If`, `Loop` or `Fault`.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

next_serial = itertools.count().__next__
"""Orders the making of variables and labels, to tell what was made inside a loop."""


class Type(IntEnum):
    """In order of promotion."""

    BOOL = 0
    INT = 1
    WORD = 2
    HALF = 3
    SINGLE = 4
    FLOAT = 5
    ADDRESS = 6

    @property
    def is_real(self) -> bool:
        return self in (Type.SINGLE, Type.FLOAT)


class WordConstant(int):
    pass


class HalfConstant(int):
    pass


class SingleConstant(float):
    pass


class Var:
    """A run-time number. Only a variable that merges paths is assigned more than once."""

    __slots__ = ("inputs", "serial", "type")

    def __init__(self, type: Type, inputs: tuple[Operand, ...] = ()) -> None:
        self.type = type
        self.inputs = inputs
        self.serial = next_serial()


Operand: TypeAlias = Var | bool | int | float

_CONSTANT_TYPES = {
    bool: Type.BOOL,
    int: Type.INT,
    WordConstant: Type.WORD,
    HalfConstant: Type.HALF,
    SingleConstant: Type.SINGLE,
    float: Type.FLOAT,
}


def is_number(value: Any) -> bool:
    return type(value) is Var or type(value) in _CONSTANT_TYPES


def type_of(operand: Operand) -> Type:
    return operand.type if isinstance(operand, Var) else _CONSTANT_TYPES[type(operand)]


class Location(NamedTuple):
    file: str
    line: int
    function: str


class Message(NamedTuple):
    """Text that the host completes with run-time values."""

    template: str
    types: tuple[Type, ...]
    location: Location | None


class Label:
    __slots__ = ("serial",)

    def __init__(self) -> None:
        self.serial = next_serial()


@dataclass(eq=False, slots=True)
class Statement:
    targets: tuple[Var, ...] = field(default=(), kw_only=True)
    operands: tuple[Operand, ...] = field(default=(), kw_only=True)

    @property
    def bodies(self) -> tuple[Body, ...]:
        return ()


Body: TypeAlias = list[Statement]


@dataclass(eq=False, slots=True)
class Assign(Statement):
    operation: str


@dataclass(eq=False, slots=True)
class Allocate(Statement):
    length: int


@dataclass(eq=False, slots=True)
class Load(Statement):
    """Operands: address, index."""

    dtype: str


@dataclass(eq=False, slots=True)
class LookUp(Statement):
    """Operand: index."""

    table: tuple[Any, ...]


@dataclass(eq=False, slots=True)
class Store(Statement):
    """Operands: address, index, then one value or a run of them."""

    dtype: str
    is_run: bool = False


@dataclass(eq=False, slots=True)
class Call(Statement):
    function: Function


@dataclass(eq=False, slots=True)
class Draw(Statement):
    """Operands: an index, then the function's arguments after the first, which is a block's number."""

    function: Function
    sequence: Hashable
    is_short: bool
    is_reentered: bool
    """Whether a recursive call may start the sequence again before this one has ended."""


@dataclass(eq=False, slots=True)
class Print(Statement):
    message: Message


@dataclass(eq=False, slots=True)
class Fault(Statement):
    message: Message


@dataclass(eq=False, slots=True)
class Jump(Statement):
    """Leaves a block, or repeats a loop, after making the moves that merge this path with others."""

    label: Label
    moves: Body = field(default_factory=list)

    @property
    def bodies(self) -> tuple[Body, ...]:
        return (self.moves,)


@dataclass(eq=False, slots=True)
class If(Statement):
    yes: Body
    no: Body

    @property
    def bodies(self) -> tuple[Body, ...]:
        return self.yes, self.no


@dataclass(eq=False, slots=True)
class Nested(Statement):
    body: Body

    @property
    def bodies(self) -> tuple[Body, ...]:
        return (self.body,)


@dataclass(eq=False, slots=True)
class Guard(Nested):
    """If the operand holds, runs a body that ends in a fault. Otherwise goes on."""


@dataclass(eq=False, slots=True)
class Block(Nested):
    label: Label


@dataclass(eq=False, slots=True)
class Loop(Nested):
    """Its only jump back is the last statement of its body."""

    label: Label
    interruptible: bool = False


@dataclass(eq=False, slots=True)
class Subroutine(Block):
    """The body of a recursive function: a block that `Recurse` can enter again."""


@dataclass(eq=False, slots=True)
class Recurse(Statement):
    """Saves the operands, makes the moves, runs the subroutine, and restores them. Targets: its results."""

    label: Label
    moves: Body
    too_deep: Message

    @property
    def bodies(self) -> tuple[Body, ...]:
        return (self.moves,)


@dataclass(eq=False)
class Function:
    name: str
    parameters: tuple[Var, ...]
    body: Body
    results: tuple[Operand, ...]
    live: dict[Any, frozenset[Var]] = field(default_factory=dict)
    """The variables needed at each label, and at the start of each `If`'s second branch."""


def is_copy(statement: Statement) -> bool:
    return isinstance(statement, Assign) and statement.operation == "copy"


def walk(body: Body) -> Iterator[Statement]:
    """Every statement, outer before inner."""
    pending = body[::-1]
    while pending:
        statement = pending.pop()
        yield statement
        for inner in reversed(statement.bodies):
            pending += reversed(inner)


def origins(operand: Operand) -> set[Var]:
    """Every variable that an operand is computed from, itself included."""
    found: set[Var] = set()
    pending = [operand]
    while pending:
        value = pending.pop()
        if isinstance(value, Var) and value not in found:
            found.add(value)
            pending += value.inputs
    return found
