"""One operation on scalars or vectors, with the same result on every target."""

from __future__ import annotations

from typing import Any, NamedTuple

from llvmlite import ir

from gpusim.compiler.ir import Type

I1, I32, I64 = (ir.IntType(bits) for bits in (1, 32, 64))
F32, F64 = ir.FloatType(), ir.DoubleType()
SCALARS = {Type.BOOL: I1, Type.SINGLE: F32, Type.FLOAT: F64, Type.INT: I64, Type.WORD: I64, Type.ADDRESS: I64}

_SYMBOLS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
_INTEGER = {"and": "and_", "or": "or_", "floordiv": "udiv", "mod": "urem", "lshift": "shl"}
_REAL = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
# With an explicit rounding mode, neither NVVM nor ptxas may fuse or approximate these.
_ROUNDED_ON_GPU = {"mul": "mul", "truediv": "div", "sqrt": "sqrt"}


class Target(NamedTuple):
    width: int = 1
    is_gpu: bool = False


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


class Arithmetic:
    def __init__(self, builder: Any, target: Target) -> None:
        self.builder = builder
        self.target = target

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

    def lane_numbers(self) -> Any:
        return ir.Constant(ir.VectorType(I64, self.target.width), list(range(self.target.width)))

    def lane_bits(self, mask: Any) -> Any:
        return self.builder.bitcast(mask, ir.IntType(mask.type.count))

    def any_of(self, mask: Any) -> Any:
        bits = self.lane_bits(mask)
        return self.builder.icmp_unsigned("!=", bits, bits.type(0))

    def first_active(self, value: Any, mask: Any) -> Any:
        if not is_vector(value):
            return value
        bits = self.lane_bits(mask)
        lane = self.intrinsic(f"llvm.cttz.{suffix(bits.type)}", bits.type, bits, I1(0))
        return self.builder.extract_element(value, lane)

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
            return self.apply("ne", source, [value, constant(value.type, 0)])
        if source.is_real and kind.is_real:
            return builder.fpext(value, result) if kind is Type.FLOAT else builder.fptrunc(value, result)
        if source.is_real:
            whole = builder.fptoui(value, result) if kind is Type.WORD else builder.fptosi(value, result)
            # An idle lane may hold any float, and LLVM's poison must not spread from it into a mask.
            return Raw(builder, result, "freeze", whole) if is_vector(value) else whole
        if kind.is_real:
            return builder.sitofp(value, result) if source is Type.INT else builder.uitofp(value, result)
        return builder.zext(value, result)

    def apply(self, operation: str, kind: Type, operands: list[Any]) -> Any:
        """`kind` is the type of the last operand."""
        builder, first = self.builder, operands[0]
        if operation == "copy":
            return first
        if operation == "select":
            return builder.select(*operands)
        if operation in ("to_bits", "from_bits"):
            return builder.bitcast(first, shaped_like(first, I64 if operation == "to_bits" else F64))
        if operation in _SYMBOLS:
            if kind.is_real:
                compare = builder.fcmp_unordered if operation == "ne" else builder.fcmp_ordered
            else:
                compare = builder.icmp_signed if kind is Type.INT else builder.icmp_unsigned
            return compare(_SYMBOLS[operation], *operands)
        return self._real(operation, operands) if kind.is_real else self._integer(operation, kind, operands)

    def _real(self, operation: str, operands: list[Any]) -> Any:
        first = operands[0]
        if self.target.is_gpu and operation in _ROUNDED_ON_GPU:
            return self._rounded(_ROUNDED_ON_GPU[operation], operands)
        if operation in _REAL:
            return getattr(self.builder, _REAL[operation])(*operands)
        if operation == "neg":
            return self.builder.fsub(constant(first.type, -0.0), first)
        name = "fabs" if operation == "abs" else operation
        if self.target.is_gpu and name != "fma":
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

    def _integer(self, operation: str, kind: Type, operands: list[Any]) -> Any:
        builder, first = self.builder, operands[0]
        if operation in ("neg", "abs"):
            zero = constant(first.type, 0)
            negated = builder.sub(zero, first)
            if operation == "neg":
                return negated
            return builder.select(builder.icmp_signed("<", first, zero), negated, first)
        second = operands[1]
        if operation == "mul_wide":
            return self._mul_wide(first, second)
        if operation in ("lshift", "rshift"):
            second = builder.and_(second, constant(second.type, 63))
        if operation == "rshift":
            return builder.ashr(first, second) if kind is Type.INT else builder.lshr(first, second)
        if operation in ("floordiv", "mod"):
            # An idle lane may hold a zero, and dividing by it would stop the process.
            is_zero = builder.icmp_unsigned("==", second, constant(second.type, 0))
            second = builder.select(is_zero, constant(second.type, 1), second)
        return getattr(builder, _INTEGER.get(operation, operation))(first, second)

    def _mul_wide(self, a: Any, b: Any) -> Any:
        builder = self.builder
        if not self.target.is_gpu:
            low = constant(a.type, 2**32 - 1)
            return builder.mul(builder.and_(a, low), builder.and_(b, low))
        # Separate halves let NVVM keep everything around them in 32-bit registers.
        a, b = builder.trunc(a, I32), builder.trunc(b, I32)
        high = builder.zext(self.intrinsic("llvm.nvvm.mulhi.ui", I32, a, b), I64)
        return builder.or_(builder.shl(high, I64(32)), builder.zext(builder.mul(a, b), I64))
