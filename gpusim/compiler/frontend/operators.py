"""Python's arithmetic operators. Trusted code gets the machine's meaning, and users' code gets Python's."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING

from gpusim.compiler.frontend import classes, containers, objects, texts
from gpusim.compiler.frontend.kinds import origins_of
from gpusim.compiler.frontend.objects import is_annotation
from gpusim.compiler.frontend.values import (
    Choice,
    Host,
    Instance,
    Maybe,
    Refusal,
    Text,
    Value,
    describe,
    is_complex,
    remedy_for_complex,
)
from gpusim.compiler.ir import Operand, Operation, Type, is_number, type_of
from gpusim.kernels.python import arrays, lists, showing, tallies

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_BINARY = {
    **{"+": Operation.ADD, "-": Operation.SUB, "*": Operation.MUL, "/": Operation.TRUEDIV},
    **{"//": Operation.FLOORDIV, "%": Operation.MOD, "<<": Operation.LSHIFT, ">>": Operation.RSHIFT},
    **{"&": Operation.AND, "|": Operation.OR, "^": Operation.XOR},
}
_NAMES = {"**": "pow", "@": "matmul", **{sign: str(operation) for sign, operation in _BINARY.items()}}


def is_array(value: Value) -> bool:
    return isinstance(value, Instance) and issubclass(value.kind, arrays.Array)


def is_tally(value: Value) -> bool:
    """Whether it is one that keeps only the bins it has touched. Any other is an array."""
    return isinstance(value, Instance) and value.kind is tallies.Tally


def holds_complex(value: Value) -> bool:
    """Whether it is a complex number, or an array of them."""
    return is_complex(value) or (is_array(value) and value.attributes["dtype"].startswith("complex"))


def sequence_type(value: Value) -> type | None:
    """Values with the same one compare item by item."""
    if not isinstance(value, tuple | Instance) or classes.is_object(value):
        return None
    return next((kind for kind in lists.SEQUENCES if issubclass(classes.python_type(value), kind)), None)


def apply(tracer: Tracer, name: Operation | str, *operands: Value) -> Value:
    """Call the library's stand-in for the function of that name in `operator`."""
    return tracer.call(Host(getattr(operator, f"__{name}__")), operands, {})


def by_methods(tracer: Tracer, a: Value, name: str, b: Value, reflected: str) -> Value:
    """What the operands' own methods make of an operator, or NotImplemented."""
    turns = [(a, name, b), (b, reflected, a)]
    first, second = classes.python_type(a), classes.python_type(b)
    is_comparison = not reflected.startswith("__r")
    is_overridden = is_comparison or getattr(first, reflected, None) is not getattr(second, reflected, None)
    if first is not second and issubclass(second, first) and is_overridden:
        turns.reverse()
    for owner, method_name, other in turns[: 2 if is_comparison or first is not second else 1]:
        if (answer := _ask(tracer, owner, method_name, other)) is not NotImplemented:
            return answer
        # A tuple's own comparison always answers another tuple, so the other's method is not asked.
        are_tuples = is_comparison and issubclass(first, tuple) and issubclass(second, tuple)
        if are_tuples and (type(owner) is tuple or classes.special(tracer, owner, method_name) is None):
            break
    return NotImplemented


def _ask(tracer: Tracer, owner: Value, name: str, other: Value) -> Value:
    if type(owner) is tuple or (method := classes.special(tracer, owner, name)) is None:
        return NotImplemented
    answer = tracer.call(method, (other,), {})
    options = answer.options.values() if isinstance(answer, Choice) else [answer]
    if not any(isinstance(option, Host) and option.value is NotImplemented for option in options):
        return answer
    if isinstance(answer, Choice):
        raise Refusal(f"{name}() returns NotImplemented on some paths only; test the type of its argument")
    return NotImplemented


def binary(tracer: Tracer, symbol: str, a: Value, b: Value, is_trusted: bool) -> Value:
    sign = symbol.removesuffix("=")
    if sign == "|" and (is_annotation(a) or (type(a) is tuple and a and is_annotation(a[0]))):
        return a, Host(type(None)) if b is None else b
    if (text := _on_strings(tracer, sign, a, b)) is not None:
        return text
    a, b = tracer.known(a), tracer.known(b)
    if is_number(a) and is_number(b):
        if tracer.rounds and sign in ("+", "-", "*", "/"):
            return apply(tracer, _NAMES[sign], a, b)
        result = _on_numbers(tracer, symbol, a, b, is_trusted)
        return apply(tracer, _NAMES[sign], a, b) if result is None else result
    if type(a) is tuple and type(b) is tuple and sign == "+":
        return (*a, *b)
    if symbol != sign and sequence_type(a) and is_array(b) and not sequence_type(b):
        # CPython asks the array before the list, so `items += array` adds, and extends nothing.
        return binary(tracer, sign, a, b, is_trusted)
    if (result := _on_objects(tracer, symbol, a, b)) is not NotImplemented:
        return result
    if not (is_array(a) or is_array(b)):
        is_spread = any(sequence_type(x) and is_number(y) for x, y in ((a, b), (b, a)))
        remedy = remedy_for_complex(a, b) or "; convert the sequence with np.array" * is_spread
        raise Refusal(f"`{symbol}` does not work on {describe(a)} and {describe(b)}{remedy}")
    result = apply(tracer, _NAMES[sign], a, b)
    if symbol != sign and is_array(a):
        tracer.call_method(a, "update", result)
        return a
    return result


def _on_numbers(tracer: Tracer, symbol: str, a: Operand, b: Operand, is_trusted: bool) -> Operand | None:
    """None unless it is one instruction."""
    sign = symbol.removesuffix("=")
    if (operation := _BINARY.get(sign)) is None:
        return None
    has_real = type_of(a).is_real or type_of(b).is_real
    if sign == "/":
        return tracer.compute(operation, a, b, least=Type.SINGLE if has_real else Type.FLOAT)
    if has_real:
        if Type.FLOAT in operation.rules.types:
            return tracer.compute(operation, a, b)
        if sign not in ("//", "%"):
            raise Refusal(f"`{symbol}` needs integers, not {describe(a)} and {describe(b)}")
    elif Type.BOOL in operation.rules.types:
        return tracer.compute(operation, a, b, least=Type.BOOL)
    elif is_trusted and sign in ("<<", ">>"):
        return tracer.compute(operation, a, tracer.convert(b, max(type_of(a), Type.INT)))
    elif is_trusted:
        return tracer.compute(operation, a, b)
    return None


def _is_string(value: Value) -> bool:
    if isinstance(value, Choice | Maybe):
        return all(map(_is_string, value.options.values() if isinstance(value, Choice) else [value.value]))
    return isinstance(value, str | Text)


def _on_strings(tracer: Tracer, sign: str, a: Value, b: Value) -> Value:
    if sign == "+" and _is_string(a) and _is_string(b):
        return a + b if isinstance(a, str) and isinstance(b, str) else texts.joined((a, b))
    if sign == "%" and isinstance(a, str):
        a, keys = texts.without_keys(a)
        return texts.by_percent(a, tuple(objects.get_item(tracer, b, key) for key in keys) or b)
    for text, times in ((a, b), (b, a)) if sign == "*" else ():
        if _is_string(text) and _is_whole(times):
            is_fixed = isinstance(text, str) and isinstance(times, int)
            return (
                text * times if is_fixed else Text("{}", (tracer.call_kernel(showing.Repeated, text, times),))
            )
    return None


def _on_objects(tracer: Tracer, symbol: str, a: Value, b: Value) -> Value:
    sign = symbol.removesuffix("=")
    name, a, b = _NAMES[sign], containers.as_collection(tracer, a), containers.as_collection(tracer, b)
    is_sequence = sign == "+" and sequence_type(a) and sequence_type(b)
    is_repeat = sign == "*" and any(sequence_type(x) and _is_whole(y) for x, y in ((a, b), (b, a)))
    if symbol != sign:
        is_list_change = is_repeat or (sign == "+" and not is_number(b))
        if (
            origins_of(a) is not None
            and (sequence_type(a) is not tuple)
            and (is_list_change or not is_array(a))
        ):
            containers.change(tracer, a)
        if (result := _ask(tracer, a, f"__i{name}__", b)) is not NotImplemented:
            return result
    if (result := by_methods(tracer, a, f"__{name}__", b, f"__r{name}__")) is not NotImplemented:
        return result
    if is_sequence:
        return containers.concatenated(tracer, a, b)
    if is_repeat:
        return containers.repeated(tracer, *((a, b) if sequence_type(a) else (b, a)))
    return NotImplemented


def _is_whole(value: Value) -> bool:
    return is_number(value) and not type_of(value).is_real


def unary(tracer: Tracer, name: str, value: Value, is_trusted: bool) -> Value:
    value = tracer.known(value)
    if is_number(value) and name == "neg" and (is_trusted or type_of(value).is_real):
        return tracer.compute(Operation.NEG, value)
    if is_number(value) and name == "invert" and not type_of(value).is_real:
        if type_of(value) is Type.BOOL:
            raise Refusal("`~` on a bool means one thing in Python and another in NumPy; write `not`")
        return tracer.compute(Operation.XOR, value, -1)
    if (method := classes.special(tracer, value, f"__{name}__")) is not None:
        return tracer.call(method, (), {})
    return apply(tracer, name, value)
