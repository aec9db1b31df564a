"""The targets, LLVM's types, and what llvmlite lacks for writing vector code."""

from __future__ import annotations

from typing import Any, NamedTuple

from llvmlite import ir

from gpusim.compiler.ir import Type

CACHE_LINE = 64
I1, I32, I64 = (ir.IntType(bits) for bits in (1, 32, 64))
F32, F64 = ir.FloatType(), ir.DoubleType()
SCALARS = {
    **dict.fromkeys((Type.INT, Type.WORD, Type.ADDRESS), I64),
    **{Type.BOOL: I1, Type.HALF: I32, Type.SINGLE: F32, Type.FLOAT: F64},
}


class Target(NamedTuple):
    width: int = 1
    is_gpu: bool = False
    is_x86: bool = False
    has_mask_registers: bool = False
    batch: int = 0
    """With a width of 1: how many blocks of draws to make in one vector, if any."""


class Raw(ir.Instruction):
    """An instruction that llvmlite has no method for."""

    def __init__(self, builder: Any, result: Any, prefix: str, *operands: Any) -> None:
        super().__init__(builder.block, result, prefix, operands)
        builder._insert(self)

    def descr(self, buffer: list[str]) -> None:
        listed = ", ".join(f"{operand.type} {operand.get_reference()}" for operand in self.operands)
        buffer.append(f"{self.opname} {listed}\n")


class RawConstant(ir.FormattedConstant):
    """A constant in LLVM's own words, which llvmlite would split into one for each lane."""

    def __init__(self, kind: Any, text: str) -> None:
        self.type, self.constant = kind, text


def kept_type(kind: Type, varies: bool, target: Target) -> Any:
    """A value's type in a slot or a call. `masks` says why a bool's may be wide."""
    if not varies:
        return SCALARS[kind]
    is_wide = kind is Type.BOOL and not target.has_mask_registers
    return ir.VectorType(I64 if is_wide else SCALARS[kind], target.width)


def is_vector(value: Any) -> bool:
    return isinstance(value.type, ir.VectorType)


def shaped_like(value: Any, element: Any) -> Any:
    return ir.VectorType(element, value.type.count) if is_vector(value) else element


def constant(kind: Any, number: Any) -> Any:
    if isinstance(kind, ir.VectorType):
        return RawConstant(kind, f"splat ({ir.Constant(kind.element, number)})")
    return ir.Constant(kind, number)


def suffix(kind: Any) -> str:
    if isinstance(kind, ir.VectorType):
        return f"v{kind.count}{suffix(kind.element)}"
    return "p0" if isinstance(kind, ir.PointerType) else kind.intrinsic_name
