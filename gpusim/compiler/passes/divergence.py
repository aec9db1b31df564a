"""Finds what differs between lanes, so that all else stays scalar and keeps its real branches.

Lanes that take different sides of a branch run one side after the other. The rest wait: at the second
side, or at a label. An assignment needs a mask only if waiting lanes still need the old value.
"""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Sized

from gpusim.compiler.ir import (
    Assign,
    Block,
    Body,
    Call,
    Draw,
    Function,
    Guard,
    If,
    Jump,
    Label,
    Load,
    Loop,
    Operand,
    Statement,
    Store,
    Type,
    Var,
    type_of,
)

_by_function: weakref.WeakKeyDictionary[Function, dict[tuple[bool, ...], Divergence]]
_by_function = weakref.WeakKeyDictionary()


class Divergence:
    """As constructed, it describes a scalar target, where nothing varies."""

    def __init__(self) -> None:
        self.varying: set[Var] = set()
        self.masked: set[Statement] = set()
        self.divergent: set[Label] = set()
        """Blocks whose lanes may reach the label at different times."""
        self.leaky: set[Label] = set()
        """Blocks that some lanes may leave without reaching the label."""

    def varies(self, operand: Operand) -> bool:
        return isinstance(operand, Var) and operand in self.varying


def analyse(function: Function, varying_parameters: tuple[bool, ...] = ()) -> Divergence:
    known = _by_function.setdefault(function, {})
    if varying_parameters not in known:
        result = Divergence()
        result.varying.update(p for p, v in zip(function.parameters, varying_parameters, strict=True) if v)
        search, size = _Search(function, result), -1
        while size != (size := search.size()):
            search.visit(function.body, [], set())
        known[varying_parameters] = result
    return known[varying_parameters]


class _Search:
    def __init__(self, function: Function, result: Divergence) -> None:
        self.live = function.live
        self.result = result
        self.waiting_in_loop: dict[Loop, set[Label | If]] = {}

    def size(self) -> int:
        found: tuple[Sized, ...] = (self.result.varying, self.result.masked, self.result.divergent)
        return sum(map(len, self.waiting_in_loop.values())) + sum(len(part) for part in found)

    def visit(self, body: Body, enclosing: list[Label | If], waiting: set[Label | If]) -> None:
        """`enclosing` has the open blocks and varying branches. `waiting` is updated along the way."""
        for statement in body:
            match statement:
                case Jump():
                    self.visit(statement.moves, enclosing, waiting)
                    self._jump(statement.label, enclosing, waiting)
                case If() if self.result.varies(statement.operands[0]):
                    waiting.add(statement)
                    self.visit(statement.yes, [*enclosing, statement], waiting)
                    waiting.remove(statement)
                    self.visit(statement.no, [*enclosing, statement], waiting)
                case If():
                    other = set(waiting)
                    self.visit(statement.yes, enclosing, other)
                    self.visit(statement.no, enclosing, waiting)
                    waiting |= other
                case Guard():
                    self.visit(statement.body, [], set())
                case Block():
                    self.visit(statement.body, [*enclosing, statement.label], waiting)
                    waiting.discard(statement.label)
                case Loop():
                    waiting |= self.waiting_in_loop.setdefault(statement, set())
                    self.visit(statement.body, enclosing, waiting)
                    self.waiting_in_loop[statement] |= waiting
                case _:
                    self._define(statement, waiting)

    def _jump(self, label: Label, enclosing: list[Label | If], waiting: set[Label | If]) -> None:
        if label not in enclosing:
            return
        crossed = enclosing[enclosing.index(label) :]
        blocks = [entry for entry in crossed if isinstance(entry, Label)]
        self.result.leaky.update(blocks[1:])
        if len(blocks) < len(crossed) or not waiting.isdisjoint(crossed):
            self.result.divergent.update(blocks)
            waiting.add(label)

    def _define(self, statement: Statement, waiting: set[Label | If]) -> None:
        overwrites = any(not self.live[point].isdisjoint(statement.targets) for point in waiting)
        if overwrites or (waiting and isinstance(statement, Store)):
            self.result.masked.add(statement)
        self.result.varying.update(statement.targets if overwrites else self._varying_results(statement))

    def _varying_results(self, statement: Statement) -> Iterable[Var]:
        varies = tuple(map(self.result.varies, statement.operands))
        match statement:
            case Assign(operation=operation) if operation.rules.varies is not None:
                return statement.targets if operation.rules.varies else ()
            case Draw():
                return statement.targets
            case Load() if type_of(statement.operands[0]) is Type.ADDRESS:
                return statement.targets
            case Call(function=callee) if any(varies):
                inner = analyse(callee, varies)
                return [t for t, r in zip(statement.targets, callee.results, strict=True) if inner.varies(r)]
        return statement.targets if any(varies) else ()
