"""`print`, which only a replay runs, and the methods of strings."""

from __future__ import annotations

import builtins
import dataclasses
import inspect
from enum import Enum
from typing import TYPE_CHECKING, Any

from gpusim.compiler.frontend import choices, classes, containers, exceptions, objects, texts
from gpusim.compiler.frontend.kinds import constant_value
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import (
    Choice,
    FixedList,
    Host,
    Instance,
    Maybe,
    Refusal,
    Text,
    Value,
    describe,
    is_complex,
    is_exception,
)
from gpusim.compiler.ir import Operation, Print, Type, Var, is_number
from gpusim.kernels import declarations
from gpusim.kernels.python import showing

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

DEEPEST_SHOWN = 4

implements(repr)(lambda tracer, value: texts.quoted(value))
implements(format)(lambda tracer, value, spec="": texts.formatted(value, spec))


@implements(str)
def _str(tracer: Tracer, value: Value = "") -> Value:
    if isinstance(value, Choice) and all(map(is_exception, value.options.values())):
        return tracer.split(value, lambda option: _str(tracer, option))
    if is_exception(value):
        value = _spelled_out(tracer, value, 0, False)
    return str(value) if isinstance(value, str) else texts.formatted(value)


@implements(builtins.print)
def _print(tracer: Tracer, *values: Value, sep: str = " ", end: str = "\n", flush: bool = False) -> None:
    text = texts.as_text(texts.joined((texts.joined(values, sep), end)))
    if all(isinstance(value, Var) for value in text.values):
        _write(tracer, text)
    else:
        is_printing = tracer.assign(Operation.IS_PRINTING, Type.BOOL)
        choices.either(tracer, is_printing, lambda: _show(tracer, text, 0, "", False), lambda: None)


def _write(tracer: Tracer, text: Value) -> None:
    text = texts.as_text(text)
    tracer.add(Print(texts.message(text, tracer.location), operands=text.values))


@implements(declarations.show)
def _show(tracer: Tracer, value: Value, depth: int, spec: str = "", is_quoted: bool = True) -> None:
    if isinstance(value, Choice | Maybe):
        tracer.split(value, lambda option: _show(tracer, option, depth, spec, is_quoted))
    elif isinstance(value, Text):
        for before, field in texts.pieces(value):
            _write(tracer, before)
            if field is not None:
                _show(tracer, field[0], depth, *field[1:])
    elif value is None or is_number(value) or isinstance(value, str):
        _write(tracer, texts.quoted(value) if is_quoted else texts.formatted(value, spec))
    elif is_complex(value):
        real, imag = (tracer.assign(Operation.COPY, Type.FLOAT, part) for part in value.attributes.values())
        _write(tracer, texts.in_two_parts(real, imag, spec))
    elif depth == DEEPEST_SHOWN:
        _write(tracer, "...")
    else:
        _show(tracer, _spelled_out(tracer, value, depth + 1, is_quoted), depth + 1, spec, False)


def _spelled_out(tracer: Tracer, value: Value, depth: int, is_quoted: bool) -> Value:
    """The text for an object or a container, or "" once its own loop has printed it."""
    if isinstance(value, Host) and isinstance(value.value, Enum | type):
        return repr(value.value) if is_quoted else str(value.value)
    kind = classes.python_type(value)
    is_own = inspect.isfunction(kind.__repr__ if is_quoted else kind.__str__)
    if is_exception(value) and not is_own:
        return exceptions.shown(tracer, value, is_quoted)
    method = (None if is_quoted else classes.special(tracer, value, "__str__")) or classes.special(
        tracer, value, "__repr__"
    )
    if method is not None and not classes.is_generated(method.function.value):
        return tracer.call(method, (), {})
    names = [f.name for f in dataclasses.fields(kind) if f.repr] if dataclasses.is_dataclass(kind) else None
    if names := names or getattr(kind, "_fields", None):
        fields = (
            texts.joined((n, "=", texts.quoted(objects.get_attribute(tracer, value, n)))) for n in names
        )
        return texts.joined((kind.__name__, "(", texts.joined(fields, ", "), ")"))
    if isinstance(value, tuple):
        opening, closing = "[]" if type(value) is FixedList else ("(", ",)" if len(value) == 1 else ")")
        return texts.joined((opening, texts.joined(map(texts.quoted, value), ", "), closing))
    if isinstance(value := containers.as_collection(tracer, value), Instance) and value.kind.brackets:
        tracer.call_kernel(showing.show_items, value, depth)
        return ""
    return f"<{describe(value)}>"


@implements(declarations.string_method)
def _string_method(tracer: Tracer, text: str, name: str, /, *arguments: Value, **keywords: Value) -> Value:
    if name == "format":
        return texts.by_format(text, *arguments, **keywords)
    if name == "join" and len(arguments) == 1:
        items = arguments[0]
        if isinstance(items, tuple):
            return texts.joined(items, text)
        return Text("{}", (tracer.call_kernel(showing.Joined, items, text),))
    given: Any = constant_value((arguments, tuple(keywords.values())))
    if given is NotImplemented:
        for argument in arguments:
            tracer.known(argument)
        raise Refusal(f"a string's {name}() takes only constants")
    result = getattr(text, name)(*given[0], **dict(zip(keywords, given[1], strict=True)))
    return tracer.call(Host(list), (tuple(result),), {}) if isinstance(result, list) else result
