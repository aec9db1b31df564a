"""Keeps in float32 what a program only rounds to float32. It changes no value but the sign of a zero.

The tracer holds every float as a float64, and `frontend/rounding` rounds the operands and results of the
user's arithmetic. Here a variable gets a float32 *twin*, which holds it rounded, wherever the twin can be
computed in float32. Liveness then drops the float64s that nothing reads.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import TypeGuard

from gpusim.compiler.ir import (
    Assign,
    Body,
    Operand,
    Operation,
    Statement,
    Transfer,
    Type,
    Var,
    constant_of,
    type_of,
    walk,
)

_MOVES = (Operation.COPY, Operation.SELECT, Operation.NEG, Operation.ABS, Operation.COPYSIGN)
"""Rounding their operands is rounding their result."""
_CLOSED = (*_MOVES, Operation.FLOOR, Operation.CEIL, Operation.TRUNC, Operation.RINT)
"""They take float32 values to float32 values."""
_ARITHMETIC = (Operation.ADD, Operation.SUB, Operation.MUL, Operation.TRUEDIV, Operation.SQRT)
"""On float32 values, rounding their float64 result gives their float32 result (Figueroa, 1995)."""


def narrow(body: Body) -> None:
    _Narrowing(body).rewrite(body)


def _is_float(operand: Operand) -> bool:
    return type_of(operand) is Type.FLOAT


def _is_one_of(statement: Statement, *operations: Operation) -> TypeGuard[Assign]:
    return isinstance(statement, Assign) and statement.operation in operations


def _widens(statement: Statement) -> bool:
    return _is_one_of(statement, Operation.CONVERT) and type_of(statement.operands[0]) in (
        Type.SINGLE,
        Type.BOOL,
    )


class _Narrowing:
    def __init__(self, body: Body) -> None:
        sources: dict[Var, list[Statement]] = defaultdict(list)
        for statement in walk(body):
            # A transfer assigns its operands.
            for variable in statement.operands if isinstance(statement, Transfer) else statement.targets:
                if isinstance(variable, Var) and _is_float(variable):
                    sources[variable].append(statement)
        self.exact = set(sources)
        """The variables that hold nothing but float32 values."""
        while lost := [v for v in self.exact if not all(map(self._gives_exact, sources[v]))]:
            self.exact.difference_update(lost)
        self.twins = {v: Var(Type.SINGLE) for v in sources if all(map(self._has_twin, sources[v]))}
        for variable, twin in self.twins.items():
            twin.serial = variable.serial

    def _are_exact(self, operands: tuple[Operand, ...]) -> bool:
        return all(
            x in self.exact if isinstance(x, Var) else x != x or constant_of(x, Type.SINGLE) == x
            for x in filter(_is_float, operands)
        )

    def _gives_exact(self, statement: Statement) -> bool:
        return _widens(statement) or (_is_one_of(statement, *_CLOSED) and self._are_exact(statement.operands))

    def _has_twin(self, statement: Statement) -> bool:
        if _widens(statement) or _is_one_of(statement, *_MOVES):
            return True
        return _is_one_of(statement, *_CLOSED, *_ARITHMETIC) and self._are_exact(statement.operands)

    def rewrite(self, body: Body) -> None:
        rewritten: Body = []
        tests = {
            choice: copy.copy(test) for test, choice in pairwise(body) if _picks_an_extreme(choice, test)
        }
        for statement in body:
            for inner in statement.bodies:
                self.rewrite(inner)
            rewritten += self._forms_of(statement, tests.get(statement))
        body[:] = rewritten

    def _forms_of(self, statement: Statement, test: Statement | None) -> Iterator[Statement]:
        operands, target = statement.operands, next(iter(statement.targets), None)
        if isinstance(statement, Assign) and target is not None:
            operation = statement.operation
            if target in self.twins:
                if isinstance(test, Assign):
                    operands = (outcome := Var(Type.BOOL), *operands[1:])
                    yield from self._in_single(test.operation, outcome, test.operands)
                yield from self._in_single(operation, self.twins[target], operands)
                if target in self.exact:
                    return
            elif operation is Operation.CONVERT and target.type is Type.SINGLE and operands[0] in self.twins:
                yield from self._in_single(Operation.COPY, target, operands)
                return
            elif (operation.rules.comparison or operation is Operation.CONVERT) and self._are_exact(operands):
                yield from self._in_single(operation, target, operands)
                return
        widened = {x: Var(Type.FLOAT) for x in statement.operands if isinstance(x, Var) and x in self.exact}
        for variable, wide in widened.items():
            yield Assign(Operation.CONVERT, targets=(wide,), operands=(self.twins[variable],))
        statement.operands = tuple(widened.get(x, x) if isinstance(x, Var) else x for x in statement.operands)
        yield statement

    def _in_single(
        self, operation: Operation, target: Var, operands: tuple[Operand, ...]
    ) -> Iterator[Assign]:
        narrowed: list[Operand] = []
        for operand in operands:
            if not _is_float(operand):
                narrowed.append(operand)
            elif not isinstance(operand, Var):
                narrowed.append(constant_of(operand, Type.SINGLE))
            elif operand in self.twins:
                narrowed.append(self.twins[operand])
            else:
                narrowed.append(rounded := Var(Type.SINGLE))
                yield Assign(Operation.CONVERT, targets=(rounded,), operands=(operand,))
        if operation is Operation.CONVERT and type_of(narrowed[0]) is target.type:
            operation = Operation.COPY
        yield Assign(operation, targets=(target,), operands=tuple(narrowed))


def _picks_an_extreme(choice: Statement, test: Statement) -> bool:
    """Rounding keeps order, so the larger of two twins is the twin of the larger."""
    return (
        _is_one_of(choice, Operation.SELECT)
        and _is_one_of(test, Operation.LT, Operation.GT)
        and test.targets[0] is choice.operands[0]
        and {*test.operands} == {*choice.operands[1:]}
    )
