"""Statements, and the functions that they make up.

Control flow is structured. No nested body falls off its end: it ends in a `Jump`, `If`, `Loop` or `Fault`.
"""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from gpusim.compiler.ir.operands import Operand, Type, Var, next_serial
from gpusim.compiler.ir.operations import Operation

DEEPEST = 1000
"""How far `Recurse` may nest."""


class Location(NamedTuple):
    file: str
    line: int
    function: str


def place_of(location: Location) -> str:
    return f"in {location.function}, line {location.line} of {os.path.basename(location.file)}"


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
    operation: Operation


@dataclass(eq=False, slots=True)
class Allocate(Statement):
    length: int


@dataclass(eq=False, slots=True)
class Load(Statement):
    """Operands: address, index. In a run, each worker's index follows that of the worker before."""

    dtype: str
    is_run: bool = False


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
class StoreInOrder(Store):
    """Operands: address, index, value, and the two limits of the indices that the worker writes in order."""


@dataclass(eq=False, slots=True)
class Update(Statement):
    """Operands: address, index, value. Target: the number that was there before."""

    how: str


@dataclass(eq=False, slots=True)
class Prefetch(Statement):
    """Operands: an address of the host's or, in a routine, a cell's number. It affects speed alone."""


@dataclass(eq=False, slots=True)
class Call(Statement):
    function: Function


@dataclass(eq=False, slots=True)
class Routine(Call):
    """A call that may read and write the workspace, and free what no live variable leads to."""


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
    location: Location | None = field(default=None, kw_only=True)
    """None for a kernel's own loop, outside the user's function."""
    interruptible: bool = False
    turns: int = 1
    """How many turns it and the loops inside it may take with no chance of an interruption."""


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


@dataclass(eq=False, slots=True)
class Coroutines(Statement):
    """The bodies of an item's coroutines. Control passes over them, and only a `Transfer` enters one."""

    label: Label
    members: dict[Label, Body] = field(default_factory=dict)

    @property
    def bodies(self) -> tuple[Body, ...]:
        return tuple(self.members.values())


@dataclass(eq=False, slots=True)
class Start(Statement):
    """Targets: the point at which a coroutine begins, and its frame's cells, `least` or more."""

    label: Label
    least: int


@dataclass(eq=False, slots=True)
class Transfer(Statement):
    """Operands: the running frame, the frame to go on in, and the variables that both sides assign.

    It ends when another transfer names its frame. `label` is that of the `Coroutines`.
    """

    label: Label
    is_return: bool
    saved: tuple[Var, ...] | None = None
    """What its coroutine keeps in the frame, with the addresses first. None outside all coroutines."""


@dataclass(eq=False)
class Function:
    name: str
    parameters: tuple[Var, ...]
    body: Body
    results: tuple[Operand, ...]
    live: dict[Any, frozenset[Var]] = field(default_factory=dict)
    """The variables needed at each label, and at the start of each `If`'s second branch.

    For an `Allocate`, a `Routine` or a `Recurse`, the addresses that must outlast it.
    For a `Transfer`, all that must.
    """


def is_copy(statement: Statement) -> bool:
    return isinstance(statement, Assign) and statement.operation is Operation.COPY


def walk(body: Body) -> Iterator[Statement]:
    """Every statement, outer before inner."""
    pending = body[::-1]
    while pending:
        statement = pending.pop()
        yield statement
        for inner in reversed(statement.bodies):
            pending += reversed(inner)
