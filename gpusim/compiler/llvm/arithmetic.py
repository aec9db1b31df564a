"""One operation on scalars or vectors, with the same result on every target."""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from gpusim.compiler.ir import Operation, Type
from gpusim.compiler.llvm.basics import (
    F32,
    F64,
    I1,
    I32,
    I64,
    SCALARS,
    Raw,
    RawConstant,
    Target,
    constant,
    is_vector,
    shaped_like,
    suffix,
)
from gpusim.compiler.llvm.masks import Masks
from gpusim.kernels.primitives import to_bits

# The builder's method, for each operation that is one instruction.
_ON_INTEGERS = {
    **{Operation.ADD: "add", Operation.SUB: "sub", Operation.MUL: "mul"},
    **{Operation.FLOORDIV: "udiv", Operation.MOD: "urem", Operation.LSHIFT: "shl"},
    **{Operation.AND: "and_", Operation.OR: "or_", Operation.XOR: "xor"},
}
_ON_REALS = {Operation.ADD: "fadd", Operation.SUB: "fsub", Operation.MUL: "fmul", Operation.TRUEDIV: "fdiv"}
_REAL_FUNCTIONS = {
    **{Operation.ABS: "fabs", Operation.COPYSIGN: "copysign", Operation.FMA: "fma", Operation.SQRT: "sqrt"},
    **{Operation.FLOOR: "floor", Operation.CEIL: "ceil", Operation.TRUNC: "trunc", Operation.RINT: "rint"},
}
_CASTS = {
    **dict.fromkeys((Operation.TO_BITS, Operation.FROM_BITS), "bitcast"),
    **dict.fromkeys((Operation.SINGLE_TO_BITS, Operation.SINGLE_FROM_BITS), "bitcast"),
    Operation.PLAIN_HALF: "trunc",
}
_IN_128_BITS = {F64: 2, I64: 2, F32: 4, I32: 4}
# With an explicit rounding mode, neither NVVM nor ptxas may fuse or approximate these.
_ROUNDED_ON_GPU = {Operation.MUL: "mul", Operation.TRUEDIV: "div", Operation.SQRT: "sqrt"}


class Arithmetic:
    def __init__(self, builder: Any, target: Target) -> None:
        self.builder = builder
        self.target = target
        self.masks = Masks(self)
        self.lacks_conversions = target.is_x86 and not target.has_mask_registers

    def intrinsic(self, name: str, result: Any, *operands: Any) -> Any:
        module = self.builder.module
        if name not in module.globals:
            ir.Function(module, ir.FunctionType(result, [operand.type for operand in operands]), name)
        return self.builder.call(module.globals[name], operands)

    def spread(self, value: Any) -> Any:
        """The same value in every lane."""
        if is_vector(value) or self.target.width == 1:
            return value
        vector = ir.VectorType(value.type, self.target.width)
        if isinstance(value, ir.Constant):
            return RawConstant(vector, f"splat ({value})")
        blank = RawConstant(vector, "poison")
        first = self.builder.insert_element(blank, value, I32(0))
        return Raw(self.builder, vector, "shufflevector", first, blank, constant(shaped_like(first, I32), 0))

    def shuffle(self, first: Any, second: Any, places: list[int]) -> Any:
        """The elements at these places in the two vectors, laid end to end."""
        order = RawConstant(ir.VectorType(I32, len(places)), f"<{', '.join(f'i32 {p}' for p in places)}>")
        kind = ir.VectorType(first.type.element, len(places))
        return Raw(self.builder, kind, "shufflevector", first, second, order)

    def hide(self, vector: Any) -> Any:
        """The same vector at no cost, but LLVM can no longer see how it was made."""
        floats = ir.VectorType(F64 if vector.type.element in (I64, F64) else F32, vector.type.count)
        fenced = self.intrinsic(
            f"llvm.arithmetic.fence.{suffix(floats)}", floats, self.builder.bitcast(vector, floats)
        )
        return self.builder.bitcast(fenced, vector.type)

    def lane_numbers(self) -> Any:
        return ir.Constant(ir.VectorType(I64, self.target.width), list(range(self.target.width)))

    def interleave(self, vectors: list[Any]) -> Any:
        """The number of vectors is a power of two."""
        kind, target = vectors[0].type, self.target
        piece = _IN_128_BITS.get(kind.element, kind.count)
        if not target.is_x86 or target.has_mask_registers or kind.count < 2 * piece:
            return self._zip(vectors, None)[0]
        # AVX2 does best to gather values within 128 bits, and then move those. LLVM would move each alone.
        zipped, held = self._zip(vectors, piece)
        return self.shuffle(zipped, zipped, sorted(range(len(held)), key=held.__getitem__))

    def _zip(self, vectors: list[Any], piece: int | None) -> tuple[Any, list[int]]:
        """One vector of them all, and the place that interleaving gives each of its values."""
        if len(vectors) == 1:
            return vectors[0], list(range(vectors[0].type.count))
        (even, held), (odd, _) = (self._zip(vectors[side::2], piece) for side in (0, 1))
        order = list(range(len(held)))
        if piece:
            order.sort(key=lambda place: (place // (2 * piece), place % piece >= piece // 2))
        zipped = self.shuffle(even, odd, [place + side * len(held) for place in order for side in (0, 1)])
        held = [2 * held[place] + side for place in order for side in (0, 1)]
        return self.hide(zipped) if piece else zipped, held

    def to_word(self, value: Any) -> Any:
        """A scalar as the 64 bits that the host reads."""
        if value.type == F32:
            value = self.builder.fpext(value, F64)
        return self.builder.zext(value, I64) if value.type == I1 else self.builder.bitcast(value, I64)

    def from_word(self, word: Any, kind: Type) -> Any:
        if kind is Type.BOOL:
            return self.builder.trunc(word, I1)
        value = self.builder.bitcast(word, F64 if kind.is_real else I64)
        return self.builder.fptrunc(value, F32) if kind is Type.SINGLE else value

    def convert(self, value: Any, source: Type, kind: Type) -> Any:
        builder, result = self.builder, shaped_like(value, SCALARS[kind])
        if kind is Type.BOOL:
            return self.apply(Operation.NE, source, [value, constant(value.type, 0)])
        if source.is_real and kind.is_real:
            return builder.fpext(value, result) if kind is Type.FLOAT else builder.fptrunc(value, result)
        if source.is_real:
            whole = builder.fptoui(value, result) if kind is Type.WORD else builder.fptosi(value, result)
            # An idle lane may hold any float, and LLVM's poison must not spread from it into a mask.
            return Raw(builder, result, "freeze", whole) if is_vector(value) else whole
        if kind.is_real and source is Type.BOOL:
            return builder.select(value, constant(result, 1.0), constant(result, 0.0))
        if (source, kind) == (Type.INT, Type.FLOAT) and is_vector(value) and self.lacks_conversions:
            return self._float_from_halves(value)
        if kind.is_real:
            return builder.sitofp(value, result) if source is Type.INT else builder.uitofp(value, result)
        return builder.zext(value, result)

    def _float_from_halves(self, whole: Any) -> Any:
        """AVX2 would convert lane by lane. Each half fits a float's mantissa, so only their sum rounds."""
        builder, ints, floats = self.builder, whole.type, shaped_like(whole, F64)
        low = builder.or_(builder.and_(whole, constant(ints, 2**32 - 1)), constant(ints, to_bits(2.0**52)))
        high = builder.xor(
            builder.lshr(whole, constant(ints, 32)), constant(ints, to_bits(2.0**84 + 2.0**63))
        )
        high = builder.fsub(builder.bitcast(high, floats), constant(floats, 2.0**84 + 2.0**63 + 2.0**52))
        return builder.fadd(high, builder.bitcast(low, floats))

    def apply(self, operation: Operation, kind: Type, operands: list[Any]) -> Any:
        """`kind` is the type of the last operand."""
        builder, first = self.builder, operands[0]
        if operation is Operation.COPY:
            return first
        if operation is Operation.SELECT:
            return self.masks.select(*operands)
        if kind is Type.BOOL and is_vector(first) and not operation.rules.comparison:
            return self.masks.combine(_ON_INTEGERS[operation], *operands)
        if operation in _CASTS:
            cast = getattr(builder, _CASTS[operation])
            return cast(first, shaped_like(first, SCALARS[operation.rules.gives[0]]))
        if operation.rules.comparison:
            if kind.is_real:
                compare = builder.fcmp_unordered if operation is Operation.NE else builder.fcmp_ordered
            else:
                compare = builder.icmp_signed if kind is Type.INT else builder.icmp_unsigned
            return compare(operation.rules.comparison, *operands)
        return self._real(operation, operands) if kind.is_real else self._integer(operation, kind, operands)

    def _real(self, operation: Operation, operands: list[Any]) -> Any:
        first = operands[0]
        if self.target.is_gpu and operation in _ROUNDED_ON_GPU:
            return self._rounded(_ROUNDED_ON_GPU[operation], operands)
        if operation in _ON_REALS:
            return getattr(self.builder, _ON_REALS[operation])(*operands)
        if operation is Operation.NEG:
            return self.builder.fsub(constant(first.type, -0.0), first)
        name = _REAL_FUNCTIONS[operation]
        if self.target.is_gpu and operation is not Operation.FMA:
            # NVVM lacks LLVM's names for these. Each is one exact instruction in libdevice.
            return self.intrinsic(f"__nv_{name}{'' if first.type == F64 else 'f'}", first.type, *operands)
        return self.intrinsic(f"llvm.{name}.{suffix(first.type)}", first.type, *operands)

    def _rounded(self, name: str, operands: list[Any]) -> Any:
        kind = operands[0].type
        if name != "div":
            return self.intrinsic(f"llvm.nvvm.{name}.rn.{'d' if kind == F64 else 'f'}", kind, *operands)
        # NVVM turns its own division by a power of two into a product that ptxas may fuse.
        constraints = "=d,d,d" if kind == F64 else "=f,f,f"
        text = f"div.rn.{suffix(kind)} $0, $1, $2;"
        division = ir.InlineAsm(ir.FunctionType(kind, [kind, kind]), text, constraints)
        return self.builder.call(division, operands, attrs=("readnone", "nounwind"))

    def _integer(self, operation: Operation, kind: Type, operands: list[Any]) -> Any:
        builder, first = self.builder, operands[0]
        if operation in (Operation.NEG, Operation.ABS):
            zero = constant(first.type, 0)
            negated = builder.sub(zero, first)
            if operation is Operation.NEG:
                return negated
            return builder.select(builder.icmp_signed("<", first, zero), negated, first)
        second = operands[1]
        if operation is Operation.MUL_WIDE:
            return self._mul_wide(first, second)
        if operation in (Operation.LSHIFT, Operation.RSHIFT):
            second = builder.and_(second, constant(second.type, 63))
        if operation is Operation.RSHIFT:
            return builder.ashr(first, second) if kind is Type.INT else builder.lshr(first, second)
        if operation in (Operation.FLOORDIV, Operation.MOD):
            # An idle lane may hold a zero, and dividing by it would stop the process.
            is_zero = builder.icmp_unsigned("==", second, constant(second.type, 0))
            second = builder.select(is_zero, constant(second.type, 1), second)
        return getattr(builder, _ON_INTEGERS[operation])(first, second)

    def _mul_wide(self, a: Any, b: Any) -> Any:
        builder = self.builder
        if not self.target.is_gpu:
            low = constant(a.type, 2**32 - 1)
            return builder.mul(builder.and_(a, low), builder.and_(b, low))
        # Separate halves let NVVM keep everything around them in 32-bit registers.
        a, b = builder.trunc(a, I32), builder.trunc(b, I32)
        high = builder.zext(self.intrinsic("llvm.nvvm.mulhi.ui", I32, a, b), I64)
        return builder.or_(builder.shl(high, I64(32)), builder.zext(builder.mul(a, b), I64))
