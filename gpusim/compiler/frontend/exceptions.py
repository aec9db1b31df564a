"""Exceptions as values: making one, reading it, and matching it with an `except`.

An exception is an object whose reference also carries `given`, the arguments of the call that made it, and
its `source`. Most need nothing else, so they dissolve. A class moves to the heap if it has an `__init__` of
its own, or once an instance's identity or attributes matter.
"""

from __future__ import annotations

import builtins
import functools
import inspect
import sys
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from gpusim.compiler.frontend import classes, texts
from gpusim.compiler.frontend.code import ENDINGS, Code
from gpusim.compiler.frontend.kinds import is_block
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import (
    Choice,
    Host,
    Identity,
    Instance,
    Maybe,
    Refusal,
    Text,
    Unreachable,
    Value,
    describe,
    is_exception,
)
from gpusim.compiler.ir import Location, Operand, Operation, Type
from gpusim.kernels import declarations
from gpusim.kernels.python.objects import Object, Traceback

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_PLAIN = [
    kind
    for kind in vars(builtins).values()
    if isinstance(kind, type)
    and issubclass(kind, BaseException)
    and not issubclass(kind, BaseExceptionGroup | SyntaxError | UnicodeError | OSError)
]
"""The built-in classes that take any arguments, and only keep them."""


class _Source(NamedTuple):
    """The line that an uncaught exception reports."""

    location: Location | None
    is_final: bool
    """False while the user's code has made the exception but not raised it. Its `raise` sets the line."""


@functools.lru_cache(maxsize=2**14)
def _source(location: Location | None, is_final: bool) -> Host:
    return Host(_Source(location, is_final))


def _is_class(value: Value) -> bool:
    return (
        isinstance(value, Host) and isinstance(value.value, type) and issubclass(value.value, BaseException)
    )


def make(tracer: Tracer, kind: Host, arguments: tuple[Value, ...], keywords: dict[str, Value]) -> Value:
    # A class that the user's code names has a slot. That of an `assert` is not named.
    is_users = kind.slot is not None or kind.value is AssertionError
    error = _dissolved(kind, arguments, _source(tracer.location, not is_users))
    if kind.value not in tracer.facts.in_heap and _ends_the_job(tracer):
        return error
    _require_plain(kind, arguments)
    if (method := classes.special(tracer, error, "__init__")) is not None:
        return classes.construct(
            tracer, error.attributes, lambda made: tracer.call(method.function, (made, *arguments), keywords)
        )
    if keywords:
        raise Refusal(f"{kind.value.__name__}() takes no keywords")
    return _in_its_place(tracer, error)


def _dissolved(kind: Host, arguments: tuple[Value, ...], source: Host) -> Instance:
    return Instance(Object, Identity(), {"of_class": kind, "given": arguments, "source": source})


def _in_its_place(tracer: Tracer, error: Instance) -> Instance:
    is_in_heap = classes.python_type(error) in tracer.facts.in_heap
    return classes.construct(tracer, error.attributes, lambda made: None) if is_in_heap else error


def _ends_the_job(tracer: Tracer) -> bool:
    """Whether the user's code is on its way to a `raise` that nothing catches."""
    match tracer.place:
        case (Code() as code, int() as index) if not tracer.handlers:
            return next(x.operation for x in code.instructions[index:] if x.operation in ENDINGS) == "raise"
    return False


def _require_plain(kind: Host, arguments: tuple[Value, ...]) -> None:
    base = next(each for each in kind.value.__mro__ if each.__module__ == "builtins")
    is_plain = base in _PLAIN or (issubclass(base, OSError) and len(arguments) < 2)
    if not is_plain or kind.value.__new__ is not base.__new__:
        raise Refusal(f"{describe(kind)} cannot be made in compiled code; use a plain subclass of Exception")


@implements(declarations.exception_named)
def _named(tracer: Tracer, module: str, name: str, *arguments: Value) -> Value:
    kind = Host(getattr(sys.modules[module], name))
    return _in_its_place(tracer, _dissolved(kind, arguments, _source(tracer.location, True)))


@implements(declarations.remade)
def _remade(tracer: Tracer, error: Value) -> Value:
    if not any(map(is_block, tracer.catalogue.options_of(error).values())):
        return error
    if isinstance(error, Choice):
        return tracer.split(error, lambda option: _remade(tracer, option))

    def initialise(made: Instance, arguments: Value) -> None:
        if isinstance(arguments, Choice):
            return tracer.split(arguments, functools.partial(initialise, made))
        _initialise(tracer, made, *arguments)
        if (method := classes.special(tracer, made, "__init__")) is not None:
            try:
                inspect.signature(method.function.value).bind(made, *arguments)
            except TypeError:
                name = classes.python_type(made).__name__
                tracer.fault(
                    Text(f"SimPy copies an exception as {name}(*args), which its `__init__` rejects")
                )
            tracer.call(method, arguments, {})

    arguments = classes.get_attribute(tracer, error, "args")
    carried = {name: error.attributes[name] for name in ("of_class", "given", "source")}
    return classes.construct(tracer, carried, lambda made: initialise(made, arguments))


def keep_in_heap(tracer: Tracer, value: Value) -> None:
    """If it is an exception that has dissolved, compile again with its class in the heap."""
    if is_exception(value) and not is_block(value):
        tracer.move_to_heap([classes.python_type(value)])


@implements(*(inspect.getattr_static(kind, "__init__") for kind in (*_PLAIN, OSError)))
def _initialise(tracer: Tracer, error: Value, *arguments: Value) -> None:
    classes.store_field(tracer, tracer.known(error), "args", arguments)


def built_in_attribute(tracer: Tracer, error: Instance, name: str) -> Value:
    given, kind = error.attributes["given"], classes.python_type(error)
    if name == "args":
        return given
    if name == "value" and issubclass(kind, StopIteration) and not classes.special(tracer, error, "__init__"):
        return given[0] if given else None
    raise Refusal(f"an exception has no `{name}` in compiled code; use `args`, or an attribute of your own")


def shown(tracer: Tracer, error: Instance, is_quoted: bool) -> Value:
    """The text of `repr` or `str`, for a class that defines neither."""
    kind = classes.python_type(error)

    def from_arguments(arguments: tuple[Value, ...]) -> Value:
        if len(arguments) == 1 and not is_quoted and not issubclass(kind, KeyError):
            return texts.formatted(arguments[0])
        listed = texts.joined(map(texts.quoted, arguments), ", ")
        if is_quoted:
            return texts.joined((kind.__name__, "(", listed, ")"))
        return texts.joined(("(", listed, ")")) if len(arguments) > 1 else listed

    arguments = classes.get_attribute(tracer, error, "args")
    return (
        tracer.split(arguments, from_arguments)
        if isinstance(arguments, Choice)
        else from_arguments(arguments)
    )


implements(BaseException.__str__)(lambda tracer, error: shown(tracer, tracer.known(error), False))
implements(BaseException.__repr__)(lambda tracer, error: shown(tracer, tracer.known(error), True))


def to_raise(tracer: Tracer, value: Value, is_users: bool) -> Value:
    """The exception that `raise value` sends on its way."""
    if isinstance(value, Maybe):
        tracer.require(value.present, Text("None is raised, where an exception is needed"))
        value = value.value
    if isinstance(tracer.settled(value), Choice):
        if all(is_exception(each) and not (is_users and _is_new(each)) for each in value.options.values()):
            return value
        return tracer.split(value, lambda option: to_raise(tracer, option, is_users))
    if _is_class(value):
        value = tracer.call(value, (), {})
    if not is_exception(value):
        if tracer.handlers and issubclass(classes.python_type(value), BaseException):
            raise Refusal("this exception was made outside the model; make it where it is raised")
        tracer.fault(texts.as_text(value))
    if is_users and _is_new(value):
        return Instance(Object, value.identity, value.attributes | {"source": _source(tracer.location, True)})
    return value


def _is_new(error: Instance) -> bool:
    return not error.attributes["source"].value.is_final


def leaving_a_generator(tracer: Tracer, error: Value) -> Value:
    """A StopIteration turns into a RuntimeError, so that it does not pass for the generator's end."""
    if not _options(tracer, error, Host(StopIteration), True):
        return error
    if isinstance(error, Choice):
        return tracer.split(error, lambda option: leaving_a_generator(tracer, option))
    message, source = "generator raised StopIteration", error.attributes["source"]
    return _in_its_place(tracer, _dissolved(Host(RuntimeError), (message,), source))


def end_job(tracer: Tracer, error: Value) -> NoReturn:
    if isinstance(error, Choice):
        tracer.split(error, lambda option: end_job(tracer, option))
        raise Unreachable
    name, given = classes.python_type(error).__name__, error.attributes["given"]
    tracer.location = error.attributes["source"].value.location or tracer.location
    tracer.fault(texts.as_text(texts.joined((name, ": ", texts.joined(given, ", "))) if given else name))


def classes_in(wanted: Value) -> tuple[type, ...]:
    """Those that an `except` names."""
    named = wanted if isinstance(wanted, tuple) else (wanted,)
    for each in named:
        if not _is_class(each):
            raise Refusal(
                f"`except` needs a fixed class of exception, or a tuple of them, not {describe(each)}"
            )
    return tuple(each.value for each in named)


def _options(tracer: Tracer, error: Value, wanted: Value, is_match: bool) -> dict[int, Value]:
    options, kinds = tracer.catalogue.options_of(tracer.settled(error)), classes_in(wanted)
    return {tag: x for tag, x in options.items() if issubclass(classes.python_type(x), kinds) is is_match}


def matches(tracer: Tracer, error: Value, wanted: Value) -> Operand:
    hits, misses = (_options(tracer, error, wanted, is_match) for is_match in (True, False))
    if not (hits and misses):
        return bool(hits)
    fewer = min(hits, misses, key=len)
    tests = (tracer.compute(Operation.EQ, error.tag, tag) for tag in fewer)
    found = functools.reduce(functools.partial(tracer.compute, Operation.OR, least=Type.BOOL), tests)
    return found if fewer is hits else tracer.negate(found)


def narrowed(tracer: Tracer, error: Value, wanted: Value, is_match: bool) -> Value:
    options = _options(tracer, error, wanted, is_match)
    return Choice(error.tag, options) if len(options) > 1 else next(iter(options.values()))


def exit_arguments(tracer: Tracer, error: Value) -> tuple[Value, Value, Value]:
    """What `__exit__` is given. There is no branch, so what it does not read costs nothing."""
    options = tracer.catalogue.options_of(tracer.settled(error))
    kinds = {tag: option.attributes["of_class"] for tag, option in options.items()}
    distinct = {tracer.catalogue.tag_of(kind): kind for kind in kinds.values()}
    chosen: Operand = next(iter(distinct))
    kind: Value = distinct[next(iter(distinct))]
    if len(distinct) > 1:
        for tag, each in kinds.items():
            is_it = tracer.compute(Operation.EQ, error.tag, tag)
            chosen = tracer.select(is_it, tracer.catalogue.tag_of(each), chosen)
        kind = Choice(chosen, distinct)
    return kind, error, Instance(Traceback, Identity())
