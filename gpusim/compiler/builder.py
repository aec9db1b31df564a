"""Appends typed statements to a body, and folds what is constant."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeGuard

from gpusim.compiler.frontend.lineage import Lineage
from gpusim.compiler.frontend.values import Choice, Refusal, Undecided, not_a_number
from gpusim.compiler.ir import (
    Assign,
    Body,
    Operand,
    Operation,
    Statement,
    Type,
    Var,
    common_type,
    constant_of,
    is_number,
    type_of,
)
from gpusim.kernels.primitives import single_fma


class Builder:
    def __init__(self) -> None:
        self.body: Body = []
        self.merged: set[Var] = set()
        """The variables that merge paths. Their inputs leave out what chose the path."""
        self.lineage = Lineage()

    def add(self, statement: Statement) -> None:
        self.body.append(statement)

    @contextmanager
    def into(self, body: Body) -> Iterator[Body]:
        outer, self.body = self.body, body
        try:
            yield body
        finally:
            self.body = outer

    def assign(self, operation: Operation, kind: Type, *operands: Operand) -> Var:
        target = Var(kind, operands)
        self.body.append(Assign(operation, targets=(target,), operands=operands))
        return target

    def workspace(self) -> Var:
        return self.assign(Operation.COPY, Type.ADDRESS, 0)

    def convert(self, operand: Operand, kind: Type) -> Operand:
        if isinstance(operand, Var):
            return operand if operand.type is kind else self.assign(Operation.CONVERT, kind, operand)
        _require_numbers(operand)
        if kind is Type.INT and type(operand) is int and not -(2**63) <= operand < 2**63:
            raise Refusal(f"the integer {operand} does not fit in 64 bits; write it as a float")
        if kind.is_real and isinstance(operand, int) and abs(operand) >= 2**1023:
            raise Refusal("an integer is too large to convert to a float")
        return constant_of(operand, kind)

    def compute(self, operation: Operation, *operands: Operand, least: Type = Type.INT) -> Operand:
        """Apply an operation to operands promoted to one type, which is at least `least`."""
        _require_numbers(*operands)
        kind = max(common_type(*operands), least)
        converted = [self.convert(operand, kind) for operand in operands]
        rules = operation.rules
        result = rules.gives[0] if rules.gives else kind
        if not any(isinstance(operand, Var) for operand in converted):
            fold: Any = single_fma if operation is Operation.FMA and kind is Type.SINGLE else rules.fold
            if fold:
                return constant_of(fold(*converted), result)
        elif not kind.is_real and len(converted) == 2:
            shortcut = _simplify(operation, kind, *converted)
            if shortcut is not None:
                return shortcut
        elif operation is Operation.TRUEDIV and _has_exact_reciprocal(converted[1]):
            return self.compute(Operation.MUL, converted[0], 1.0 / converted[1])
        return self.assign(operation, result, *converted)

    def truth(self, operand: Operand) -> Operand:
        _require_numbers(operand)
        return operand if type_of(operand) is Type.BOOL else self.compute(Operation.NE, operand, 0)

    def negate(self, condition: Operand) -> Operand:
        return self.compute(Operation.XOR, condition, True, least=Type.BOOL)

    def select(self, condition: Operand, yes: Operand, no: Operand) -> Operand:
        _require_numbers(yes, no)
        kind = common_type(yes, no)
        first, second = self.convert(yes, kind), self.convert(no, kind)
        if not isinstance(condition, Var):
            return first if condition else second
        chosen = self.assign(Operation.SELECT, kind, condition, first, second)
        if first is not yes or second is not no:
            self.lineage.note(chosen, (yes, no))
        return chosen


def _require_numbers(*values: object) -> None:
    for value in values:
        if isinstance(value, Choice):
            raise Undecided(value)
        if not is_number(value):
            raise Refusal(not_a_number(value))


def _has_exact_reciprocal(divisor: Operand) -> TypeGuard[float]:
    return (
        isinstance(divisor, float) and abs(math.frexp(divisor)[0]) == 0.5 and 2**-100 < abs(divisor) < 2**100
    )


def _simplify(operation: Operation, kind: Type, a: Operand, b: Operand) -> Operand | None:
    """Integer and boolean identities, which keep indices and conditions constant where they can be."""
    if not isinstance(a, Var) and operation.rules.commutes:
        a, b = b, a
    if isinstance(b, Var):
        return None
    if b == operation.rules.identity:
        return a
    if b == 0 and operation.rules.zero_absorbs:
        return b
    if kind is Type.BOOL and operation in (Operation.AND, Operation.OR):
        return a if operation is Operation.AND else b
    return None
