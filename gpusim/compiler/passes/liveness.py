"""Finds which variables are needed where, and removes the statements that nothing needs."""

from typing import Any

from gpusim.compiler.ir import (
    Allocate,
    Block,
    Body,
    Coroutines,
    Draw,
    Fault,
    Function,
    Guard,
    If,
    Jump,
    Loop,
    Operand,
    Prefetch,
    Print,
    Recurse,
    Routine,
    Statement,
    Store,
    Subroutine,
    Transfer,
    Type,
    Update,
    Var,
    is_copy,
)

_EFFECTS = (Store, Update, Prefetch, Print, Draw, Routine)


def prune(function: Function) -> None:
    """Fill `function.live`, and drop dead statements."""
    analysis = _Liveness(function.live)
    while analysis.has_grown:
        analysis.has_grown = False
        analysis.visit(function.body, _variables(function.results))
    analysis.removes = True
    analysis.visit(function.body, _variables(function.results))


def clashes(function: Function, among: set[Var]) -> dict[Var, set[Var]]:
    """For each variable of a pruned function, the others that may hold another value at the same time."""
    analysis = _Liveness(function.live)
    analysis.clashes = {variable: set() for variable in among}
    analysis.visit(function.body, _variables(function.results))
    return analysis.clashes


def _variables(operands: tuple[Operand, ...]) -> set[Var]:
    return {operand for operand in operands if isinstance(operand, Var)}


def _addresses(variables: set[Var]) -> frozenset[Var]:
    return frozenset(variable for variable in variables if variable.type is Type.ADDRESS)


class _Liveness:
    def __init__(self, at: dict[Any, frozenset[Var]]) -> None:
        self.at = at
        self.has_grown = True
        self.removes = False
        self.clashes: dict[Var, set[Var]] = {}

    def grow(self, point: Any, live: set[Var]) -> None:
        known = self.at.get(point, frozenset())
        self.has_grown |= not live <= known
        self.at[point] = known | live

    def visit(self, body: Body, live: set[Var]) -> set[Var]:
        """Go backward from what is live after a body to what is live before it."""
        kept = []
        for statement in reversed(body):
            if statement.bodies or isinstance(statement, Fault | Transfer):
                live = self._visit_control(statement, live)
            elif isinstance(statement, _EFFECTS) or not live.isdisjoint(statement.targets):
                if self.clashes:
                    self._note_clashes(statement, live)
                live.difference_update(statement.targets)
                if isinstance(statement, Allocate | Routine):
                    self.at[statement] = _addresses(live | _variables(statement.operands))
            else:
                continue
            live |= _variables(statement.operands)
            kept.append(statement)
        if self.removes:
            body[:] = reversed(kept)
        return live

    def _note_clashes(self, statement: Statement, live: set[Var]) -> None:
        equal = _variables(statement.operands) if is_copy(statement) else set()
        for target in self.clashes.keys() & statement.targets:
            for other in (self.clashes.keys() & live) - equal - {target}:
                self.clashes[target].add(other)
                self.clashes[other].add(target)

    def _visit_control(self, statement: Statement, live: set[Var]) -> set[Var]:
        match statement:
            case Jump():
                return self.visit(statement.moves, set(self.at.get(statement.label, ())))
            case If():
                self.at[statement] = frozenset(self.visit(statement.no, set()))
                return self.visit(statement.yes, set()) | self.at[statement]
            case Guard():
                return live | self.visit(statement.body, set())
            case Subroutine():
                self.grow(statement.label, live)
                live = self.visit(statement.body, set())
                self.grow((statement.label, "entry"), live)
                return live
            case Block():
                self.at[statement.label] = frozenset(live)
                return self.visit(statement.body, set())
            case Loop():
                live = self.visit(statement.body, set())
                self.grow(statement.label, live)
                return live
            case Coroutines():
                for member in statement.bodies:
                    self.grow(statement.label, self.visit(member, set()))
                return live
            case Transfer():
                self.at[statement] = frozenset(live | self.at.get(statement.label, set()))
                return set(self.at[statement])
            case Recurse():
                self.grow(statement.label, live.intersection(statement.targets))
                live.difference_update(statement.targets)
                self.at[statement] = _addresses(live)
                own = (variable for variable in live if variable.serial > statement.label.serial)
                statement.operands = tuple(sorted(own, key=lambda variable: variable.serial))
                return live | self.visit(statement.moves, set(self.at.get((statement.label, "entry"), ())))
        return set()
