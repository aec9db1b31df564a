"""The types of numbers, and the variables and constants that have them."""

from __future__ import annotations

import itertools
import math
from enum import IntEnum
from typing import Any, TypeAlias

from gpusim.kernels import primitives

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
        return self in _REALS


_REALS = (Type.SINGLE, Type.FLOAT)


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


def loaded_type(dtype: str) -> Type:
    if dtype in ("bool", "word"):
        return Type[dtype.upper()]
    return Type.FLOAT if dtype.startswith("float") else Type.INT


def stored_type(dtype: str) -> Type:
    return Type.SINGLE if dtype == "float32" else loaded_type(dtype)


def constant_of(value: Any, kind: Type) -> Operand:
    """A Python number as a constant of a type. Integers wrap."""
    if _CONSTANT_TYPES.get(type(value)) is kind and -(2**63) <= value < 2**63:
        return value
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
