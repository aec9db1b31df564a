"""Appends typed statements to a body, and folds what is constant."""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeGuard

from gpusim.compiler.ir import (
    Assign,
    Body,
    HalfConstant,
    Operand,
    SingleConstant,
    Statement,
    Type,
    Var,
    WordConstant,
    type_of,
)
from gpusim.compiler.values import Refusal
from gpusim.kernels import primitives

COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")


def _divide(a: float, b: float) -> float:
    if b != 0:
        return a / b
    return math.nan if a == 0 or a != a else math.copysign(math.inf, a) * math.copysign(1.0, b)


_FOLDS: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in (*COMPARISONS, "add", "sub", "mul", "xor", "neg", "abs")},
    **{name: getattr(primitives, name) for name in ("fma", "sqrt", "floor", "ceil", "trunc", "rint")},
    **{name: getattr(primitives, name) for name in ("copysign", "mul_wide", "to_bits", "from_bits")},
    **{name: getattr(primitives, name) for name in ("half", "crossed_half", "join", "crossed_join")},
    **{name: getattr(primitives, name) for name in ("mul_high", "mul_low")},
    "truediv": _divide,
    "floordiv": lambda a, b: a // (b or 1),
    "mod": lambda a, b: a % (b or 1),
    "and": operator.and_,
    "or": operator.or_,
    "lshift": lambda a, b: a << (b & 63),
    "rshift": lambda a, b: a >> (b & 63),
}
_RESULT_TYPES = {
    **dict.fromkeys(COMPARISONS, Type.BOOL),
    **dict.fromkeys(("half", "crossed_half"), Type.HALF),
    **dict.fromkeys(("join", "crossed_join"), Type.WORD),
    "to_bits": Type.INT,
    "from_bits": Type.FLOAT,
}
_INTEGER_IDENTITIES = {"add": 0, "sub": 0, "or": 0, "xor": 0, "lshift": 0, "rshift": 0, "mul": 1}


def constant_of(value: Any, kind: Type) -> Operand:
    """A Python number as a constant of a type. Integers wrap."""
    if kind is Type.BOOL:
        return bool(value)
    if kind.is_real:
        return float(value) if kind is Type.FLOAT else SingleConstant(primitives.single(value))
    whole = int(value) if math.isfinite(value) else 0
    if kind is Type.HALF:
        return HalfConstant(primitives.half(whole))
    return WordConstant(primitives.word(whole)) if kind is Type.WORD else primitives.signed(whole)


def common_type(*operands: Operand) -> Type:
    """The type that holds them all. A float constant does not widen a float32."""
    kinds = [type_of(operand) for operand in operands]
    if Type.SINGLE in kinds and not any(isinstance(x, Var) and x.type is Type.FLOAT for x in operands):
        return Type.SINGLE
    return max(kinds)


class Builder:
    def __init__(self) -> None:
        self.body: Body = []

    def add(self, statement: Statement) -> None:
        self.body.append(statement)

    @contextmanager
    def into(self, body: Body) -> Iterator[Body]:
        outer, self.body = self.body, body
        try:
            yield body
        finally:
            self.body = outer

    def assign(self, operation: str, kind: Type, *operands: Operand) -> Var:
        target = Var(kind, operands)
        self.body.append(Assign(operation, targets=(target,), operands=operands))
        return target

    def convert(self, operand: Operand, kind: Type) -> Operand:
        if isinstance(operand, Var):
            return operand if operand.type is kind else self.assign("convert", kind, operand)
        if kind is Type.INT and type(operand) is int and not -(2**63) <= operand < 2**63:
            raise Refusal(f"the integer {operand} does not fit in 64 bits; write it as a float")
        if kind.is_real and isinstance(operand, int) and abs(operand) >= 2**1023:
            raise Refusal("an integer is too large to convert to a float")
        return constant_of(operand, kind)

    def compute(self, operation: str, *operands: Operand, least: Type = Type.INT) -> Operand:
        """Apply an operation to operands promoted to one type, which is at least `least`."""
        kind = max(common_type(*operands), least)
        converted = [self.convert(operand, kind) for operand in operands]
        result = _RESULT_TYPES.get(operation, kind)
        if not any(isinstance(operand, Var) for operand in converted):
            # Folding a float32 fma through float64 would round twice.
            if not (operation == "fma" and kind is Type.SINGLE):
                return constant_of(_FOLDS[operation](*converted), result)
        elif not kind.is_real and len(converted) == 2:
            shortcut = _simplify(operation, kind, *converted)
            if shortcut is not None:
                return shortcut
        elif operation == "truediv" and _has_exact_reciprocal(converted[1]):
            return self.compute("mul", converted[0], 1.0 / converted[1])
        return self.assign(operation, result, *converted)

    def truth(self, operand: Operand) -> Operand:
        return operand if type_of(operand) is Type.BOOL else self.compute("ne", operand, 0)

    def negate(self, condition: Operand) -> Operand:
        return self.compute("xor", condition, True, least=Type.BOOL)

    def select(self, condition: Operand, yes: Operand, no: Operand) -> Operand:
        kind = common_type(yes, no)
        yes, no = self.convert(yes, kind), self.convert(no, kind)
        if isinstance(condition, Var):
            return self.assign("select", kind, condition, yes, no)
        return yes if condition else no


def _has_exact_reciprocal(divisor: Operand) -> TypeGuard[float]:
    return (
        isinstance(divisor, float) and abs(math.frexp(divisor)[0]) == 0.5 and 2**-100 < abs(divisor) < 2**100
    )


def _simplify(operation: str, kind: Type, a: Operand, b: Operand) -> Operand | None:
    """Integer and boolean identities, which keep indices and conditions constant where they can be."""
    if not isinstance(a, Var) and operation in ("add", "mul", "and", "or", "xor"):
        a, b = b, a
    if isinstance(b, Var):
        return None
    if b == _INTEGER_IDENTITIES.get(operation):
        return a
    if b == 0 and operation in ("mul", "and"):
        return b
    if kind is Type.BOOL and operation in ("and", "or"):
        return a if operation == "and" else b
    return None
