"""Python's operators. Trusted code gets the machine's meaning, and users' code gets Python's."""

from __future__ import annotations

import operator
from enum import Enum
from typing import TYPE_CHECKING

from gpusim.compiler.bytecode import NULL
from gpusim.compiler.ir import Operand, Type, Var, is_number, type_of
from gpusim.compiler.objects import follow, is_annotation
from gpusim.compiler.texts import joined
from gpusim.compiler.values import Host, Instance, Maybe, Refusal, Text, Value, describe
from gpusim.kernels.python import arrays, iteration

if TYPE_CHECKING:
    from gpusim.compiler.tracer import Tracer

_BINARY = {
    **{"+": "add", "-": "sub", "*": "mul", "/": "truediv", "//": "floordiv", "%": "mod", "**": "pow"},
    **{"<<": "lshift", ">>": "rshift", "&": "and", "|": "or", "^": "xor", "@": "matmul"},
}
_COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}


def is_array(value: Value) -> bool:
    return isinstance(value, Instance) and issubclass(value.kind, arrays.Array)


def _apply(tracer: Tracer, name: str, *operands: Value) -> Value:
    return tracer.call(Host(getattr(operator, f"__{name}__")), operands, {})


def binary(tracer: Tracer, symbol: str, a: Value, b: Value, is_trusted: bool) -> Value:
    name = _BINARY[symbol.removesuffix("=")]
    if name == "or" and is_annotation(a):
        return a
    a, b = tracer.known(a), tracer.known(b)
    if is_number(a) and is_number(b) and name not in ("pow", "matmul"):
        if name == "truediv":
            has_real = type_of(a).is_real or type_of(b).is_real
            return tracer.compute(name, a, b, least=Type.SINGLE if has_real else Type.FLOAT)
        if type_of(a).is_real or type_of(b).is_real:
            if name in ("add", "sub", "mul"):
                return tracer.compute(name, a, b)
            if name not in ("floordiv", "mod"):
                raise Refusal(f"`{symbol}` needs integers, not {describe(a)} and {describe(b)}")
        elif name in ("and", "or", "xor"):
            return tracer.compute(name, a, b, least=Type.BOOL)
        elif is_trusted and name in ("lshift", "rshift"):
            return tracer.compute(name, a, tracer.convert(b, max(type_of(a), Type.INT)))
        elif is_trusted:
            return tracer.compute(name, a, b)
    if name == "add" and isinstance(a, tuple) and isinstance(b, tuple):
        return (*a, *b)
    if name == "add" and isinstance(a, str | Text) and isinstance(b, str | Text):
        return a + b if isinstance(a, str) and isinstance(b, str) else joined((a, b))
    if name == "mul" and isinstance(a, tuple) and is_number(b) and not type_of(b).is_real:
        return a * tracer.constant(b, "the length of a list")
    if not (is_array(a) or is_array(b) or (is_number(a) and is_number(b))):
        raise Refusal(f"`{symbol}` does not work on {describe(a)} and {describe(b)}")
    result = _apply(tracer, name, a, b)
    if symbol.endswith("=") and is_array(a):
        tracer.call_method(a, "update", result)
        return a
    return result


def unary(tracer: Tracer, name: str, value: Value, is_trusted: bool) -> Value:
    value = tracer.known(value)
    if is_number(value) and name == "neg" and (is_trusted or type_of(value).is_real):
        return tracer.compute("neg", value)
    if is_number(value) and name == "invert" and not type_of(value).is_real:
        if type_of(value) is Type.BOOL:
            raise Refusal("`~` on a bool means one thing in Python and another in NumPy; write `not`")
        return tracer.compute("xor", value, -1)
    return _apply(tracer, name, value)


def compare(tracer: Tracer, symbol: str, a: Value, b: Value) -> Value:
    name = _COMPARISONS[symbol]
    if name in ("eq", "ne"):
        equal = _equal(tracer, a, b)
        if equal is not None:
            return equal if name == "eq" else tracer.negate(equal)
    a, b = tracer.known(a), tracer.known(b)
    if is_number(a) and is_number(b):
        return tracer.compute(name, a, b)
    if is_array(a) or is_array(b):
        return _apply(tracer, name, a, b)
    raise Refusal(f"`{symbol}` does not work on {describe(a)} and {describe(b)}")


def _equal(tracer: Tracer, a: Value, b: Value) -> Operand | None:
    """Equality of anything but numbers and arrays."""
    if a is None or b is None:
        return identical(tracer, a, b)
    if isinstance(a, Maybe) and is_number(a.value) and is_number(b):
        return tracer.compute("and", a.present, tracer.compute("eq", a.value, b), least=Type.BOOL)
    if isinstance(b, Maybe) and is_number(a):
        return _equal(tracer, b, a)
    if any(isinstance(value, Host) and isinstance(value.value, Enum) for value in (a, b)):
        return identical(tracer, tracer.known(a), tracer.known(b))
    if isinstance(a, str) or isinstance(b, str):
        return tracer.known(a) == tracer.known(b)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and tracer.call_kernel(iteration.all_equal, a, b)
    return None


def identical(tracer: Tracer, a: Value, b: Value) -> Operand:
    if a is NULL or b is NULL:
        return False
    if a is None or b is None:
        other = b if a is None else a
        if isinstance(other, Maybe):
            return tracer.negate(other.present)
        return other is None or tracer.known(other) is None
    if isinstance(a, Host) and isinstance(b, Host):
        return a.value is b.value if a.slot is None or b.slot is None else follow(tracer, a, "is", b.slot)
    if is_number(a) and isinstance(b, bool):
        return type_of(a) is Type.BOOL and tracer.compute("eq", a, b)
    if isinstance(a, Var) or isinstance(b, Var):
        raise Refusal("`is` does not compare numbers; use `==`")
    return a is b
