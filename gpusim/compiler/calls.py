"""Calls: finds the function behind a callable, binds its arguments, and compiles its body in place."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Hashable
from types import FunctionType, MethodType
from typing import TYPE_CHECKING, Any

from gpusim.compiler import intrinsics, library, objects, recursion, texts
from gpusim.compiler.frame import RESULT, Frame
from gpusim.compiler.ir import Label, Var
from gpusim.compiler.merging import State
from gpusim.compiler.objects import follow
from gpusim.compiler.values import (
    Closure,
    Host,
    Instance,
    Method,
    Pending,
    Refusal,
    Value,
    constant_key,
    describe,
)
from gpusim.kernels.intrinsics import Record

if TYPE_CHECKING:
    from gpusim.compiler.tracer import Tracer

Arguments = tuple[Value, ...]
Keywords = dict[str, Value]

_GENERATOR_MODULES = ("random", "numpy.random", "gpusim.generator")
MOST_FOLDED = 2**16

_folded: dict[tuple[Host, Hashable], Value] = {}


def call(tracer: Tracer, callee: Value, arguments: Arguments, keywords: Keywords, is_trusted: bool) -> Value:
    callee = tracer.known(callee)
    if isinstance(callee, Method):
        return call(tracer, callee.function, (callee.owner, *arguments), keywords, is_trusted)
    if isinstance(callee, objects.DictMethod):
        return callee.call(*arguments)
    if isinstance(callee, Closure):
        return _call_function(tracer, callee, arguments, keywords)
    if isinstance(callee, Instance) and "__call__" in vars(callee.kind):
        return call(
            tracer, objects.get_attribute(tracer, callee, "__call__"), arguments, keywords, is_trusted
        )
    if not isinstance(callee, Host):
        raise Refusal(f"{describe(callee)} cannot be called")
    target = callee.value
    if is_trusted and id(target) in library.TRUSTED and not isinstance(arguments[0], Instance):
        return library.TRUSTED[id(target)](tracer, intrinsics.as_number(tracer, arguments[0]))
    if id(target) in intrinsics.INTRINSICS:
        return _call_intrinsic(tracer, target, arguments, keywords)
    entry = library.find(target)
    if entry is not None:
        return library.call(tracer, target, entry, arguments, keywords)
    if isinstance(target, type):
        return _instantiate(tracer, callee, arguments, keywords)
    if not isinstance(target, FunctionType):
        return _call_object(tracer, callee, arguments, keywords)
    if _is_host_only(home := objects.home_of(target)):
        _refuse_host_generator(callee, home)
        hint = "; see gs.normal_cdf, gs.normal_ppf and gs.from_scipy" * home.startswith("scipy.stats")
        name = (
            f"an object from {home.partition('.')[0]}" if target.__name__ == "__call__" else describe(callee)
        )
        raise Refusal(f"{name} cannot run in compiled code{hint}")
    if hasattr(target, "outlined") and any(isinstance(argument, Var) for argument in arguments):
        return tracer.call_outlined(target, arguments)
    if callee.slot is None and not keywords and (key := constant_key(arguments)) is not None:
        return _call_with_constants(tracer, callee, arguments, key)
    return _call_function(tracer, closure_of(tracer, callee), arguments, keywords)


def _call_with_constants(tracer: Tracer, function: Host, arguments: Arguments, key: Hashable) -> Value:
    """Most of a draw is checks on constants. Remembering them halves the time to compile."""
    if (function, key) in _folded:
        return _folded[function, key]
    statements = len(tracer.body)
    result = _call_function(tracer, closure_of(tracer, function), arguments, {})
    if len(tracer.body) == statements and constant_key(result) is not None and len(_folded) < MOST_FOLDED:
        _folded[function, key] = result
    return result


def _refuse_host_generator(callee: Host, home: str) -> None:
    if home.lstrip("_").startswith(_GENERATOR_MODULES):
        raise Refusal(f"{describe(callee)} is a host generator's; draw from the function's own `rng`")


def _is_host_only(module: str) -> bool:
    """Compiling into these would fail, at a line that means nothing to the user."""
    package = module.split(".")[0]
    if package == "gpusim":
        return not module.startswith(("gpusim.kernels.", "gpusim.models", "gpusim.cli"))
    return package in ("numpy", "scipy", "pandas", "numba", "random", "statistics", "fractions", "re", "json")


def _call_intrinsic(tracer: Tracer, target: Any, arguments: Arguments, keywords: Keywords) -> Value:
    handler = intrinsics.INTRINSICS[id(target)]
    if mismatch := _mismatch(handler, len(arguments), tuple(keywords)):
        raise Refusal(f"{target.__name__}(): {mismatch}")
    return handler(tracer, *arguments, **keywords)


@functools.cache
def _mismatch(handler: Callable[..., Value], count: int, keywords: tuple[str, ...]) -> str | None:
    try:
        inspect.signature(handler).bind(*range(1 + count), **dict.fromkeys(keywords))
    except TypeError as error:
        return str(error)
    return None


def _call_object(tracer: Tracer, callee: Host, arguments: Arguments, keywords: Keywords) -> Value:
    """A Numba function, a bound method, a partial or an instance with `__call__`."""
    target = callee.value

    def attribute(name: str) -> Value:
        return follow(tracer, callee, "attribute", name)

    bound_to = getattr(target, "__self__", target)
    home = bound_to.__name__ if inspect.ismodule(bound_to) else type(bound_to).__module__
    _refuse_host_generator(callee, home)
    if isinstance(target, MethodType):
        return tracer.call(attribute("__func__"), (attribute("__self__"), *arguments), keywords)
    for name in ("py_func", "__wrapped__"):
        inner = getattr(target, name, None)
        if isinstance(inner, FunctionType) and not _is_host_only(objects.home_of(inner)):
            return tracer.call(attribute(name), arguments, keywords)
    if isinstance(target, functools.partial):
        fixed = objects.as_dict(tracer, attribute("keywords"))
        given = objects.as_tuple(tracer, attribute("args"))
        return tracer.call(attribute("func"), (*given, *arguments), {**fixed, **keywords})
    if isinstance(inspect.getattr_static(type(target), "__call__", None), FunctionType):
        return tracer.call(objects.get_attribute(tracer, callee, "__call__"), arguments, keywords)
    raise Refusal(f"{describe(callee)} cannot run in compiled code")


def _instantiate(tracer: Tracer, callee: Host, arguments: Arguments, keywords: Keywords) -> Value:
    kind = callee.value
    if issubclass(kind, Record):
        return initialise(tracer, Instance(kind, tracer.new_identity()), arguments, keywords)
    if issubclass(kind, BaseException):
        return texts.joined((callee, ": ", texts.joined(arguments, ", ")) if arguments else (callee,))
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        try:
            return kind(*arguments, **keywords)
        except TypeError as error:
            raise Refusal(str(error)) from None
    raise Refusal(f"{describe(callee)} cannot be used in compiled code; a tuple or a NamedTuple can")


def initialise(tracer: Tracer, instance: Instance, arguments: Arguments, keywords: Keywords) -> Instance:
    if isinstance(instance.kind.__init__, FunctionType):
        tracer.call(Host(instance.kind.__init__), (instance, *arguments), keywords)
    return instance


def closure_of(tracer: Tracer, function: Host) -> Closure:
    if function not in tracer.closures:
        tracer.closures[function] = _read_closure(tracer, function)
    return tracer.closures[function]


def _read_closure(tracer: Tracer, function: Host) -> Closure:
    target = function.value
    cells = tuple(follow(tracer, function, "cell", i) for i in range(len(target.__closure__ or ())))
    defaults = tuple(follow(tracer, function, "default", i) for i in range(len(target.__defaults__ or ())))
    keyword_defaults = {
        name: follow(tracer, function, "keyword default", name) for name in target.__kwdefaults__ or ()
    }
    return Closure(target.__code__, function, cells, defaults, keyword_defaults, origin=target)


def _call_function(tracer: Tracer, function: Closure, arguments: Arguments, keywords: Keywords) -> Value:
    bound = bind(function, arguments, keywords)
    if function.code.co_flags & inspect.CO_GENERATOR:
        return Pending(function, bound)
    if function.module.slot is None:
        return inline(tracer, function, bound)
    return recursion.call(tracer, function, bound, inline)


def inline(
    tracer: Tracer, function: Closure, bound: Keywords, on_yield: Callable[[Value], None] | None = None
) -> Value:
    caller, location = tracer.state.locals, tracer.location
    frame = Frame(tracer, function, on_yield)

    def run(exit: Label) -> None:
        tracer.state = State({}, tracer.state.cells)
        frame.run(bound, exit)

    try:
        tracer.block(run)
    except Refusal as refusal:
        refusal.location = refusal.location or tracer.location
        raise
    finally:
        tracer.location, tracer.site = location, frame.site
    result, tracer.state.locals = tracer.state.locals[RESULT], caller
    return result


def bind(function: Closure, arguments: Arguments, keywords: Keywords) -> Keywords:
    code = function.code
    count, named = code.co_argcount, code.co_argcount + code.co_kwonlyargcount
    names, extras = code.co_varnames[:named], iter(code.co_varnames[named:])
    bound = dict(zip(names[:count], arguments, strict=False))
    hidden = int(names[:1] == ("self",))
    if code.co_flags & inspect.CO_VARARGS:
        bound[next(extras)] = arguments[count:]
    elif len(arguments) > count:
        raise Refusal(
            f"{code.co_name}() takes {count - hidden} arguments, but {len(arguments) - hidden} were given"
        )
    unknown = {name: value for name, value in keywords.items() if name not in names}
    if code.co_flags & inspect.CO_VARKEYWORDS:
        bound[next(extras)] = unknown
    elif unknown:
        raise Refusal(f"{code.co_name}() takes no argument `{next(iter(unknown))}` in compiled code")
    defaults = dict(zip(reversed(names[:count]), reversed(function.defaults), strict=False))
    for name in names:
        if name in bound and name in keywords:
            raise Refusal(f"{code.co_name}() got two values for `{name}`")
        if name not in bound:
            source = next((s for s in (keywords, defaults, function.keyword_defaults) if name in s), None)
            if source is None:
                raise Refusal(f"{code.co_name}() is missing its argument `{name}`")
            bound[name] = source[name]
    return bound
