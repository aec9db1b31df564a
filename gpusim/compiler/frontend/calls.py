"""Finds what a call means: an intrinsic, a stand-in, a class, a wrapper, or a function to inline."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Hashable
from types import FunctionType, MethodType
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.compiler.frontend import (
    classes,
    collecting,
    containers,
    exceptions,
    generators,
    library,
    number_types,
    recursion,
    stand_ins,
    uncatchable,
)
from gpusim.compiler.frontend.hosts import follow, home_of, is_host_only, tuple_of
from gpusim.compiler.frontend.inlining import bind, closure_of, inline
from gpusim.compiler.frontend.kinds import is_block, origins_of, parts_of
from gpusim.compiler.frontend.operators import is_array, sequence_type
from gpusim.compiler.frontend.registry import INTRINSICS, TRUSTED, Handler
from gpusim.compiler.frontend.scopes import SCOPES
from gpusim.compiler.frontend.values import (
    Arguments,
    Callback,
    Closure,
    Host,
    Instance,
    Keywords,
    Method,
    Origins,
    Refusal,
    Value,
    constant_key,
    describe,
    fixed_list,
    make_tuple,
)
from gpusim.compiler.ir import Var
from gpusim.kernels.draws.base import draw_each
from gpusim.kernels.intrinsics import Record
from gpusim.kernels.python.iteration import Iterator
from gpusim.kernels.python.objects import Partial

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


_GENERATOR_MODULES = ("random", "numpy.random", "gpusim.generator")
_CACHE = type(functools.cache(len))
_REMEDIES = dict.fromkeys(
    ("copy", "deepcopy", "replace"), "; call the class to make another, or a .copy() method"
)
_REMEDIES_BY_HOME = {
    "numpy.linalg": (
        "; docs/numpy.md lists what can, such as eigvalsh, svdvals and cholesky. "
        "If no draw changes the matrix, compute the result outside the model"
    ),
    "numpy": "; docs/numpy.md lists what can",
    "scipy.stats": "; docs/scipy.md lists what can, and gs.from_scipy converts other laws",
    "simpy.": "; docs/simpy.md lists what can",
    "logging": "; use print, which is silent in a job and shows in a replay",
}
MOST_FOLDED = 2**16

_folded: dict[Hashable, Value] = {}


def call(tracer: Tracer, callee: Value, arguments: Arguments, keywords: Keywords, is_trusted: bool) -> Value:
    callee = tracer.known(callee)
    if isinstance(callee, Method):
        return call(tracer, callee.function, (callee.owner, *arguments), keywords, is_trusted)
    if isinstance(callee, Closure):
        return _call_function(tracer, callee, arguments, keywords)
    if isinstance(callee, Callback):
        return callee.run(*arguments)
    if isinstance(callee, Instance) and callee.kind is Partial:
        function, given, names, held = callee.attributes.values()
        return tracer.call(function, (*given, *arguments), dict(zip(names, held, strict=True)) | keywords)
    if not isinstance(callee, Host):
        if (method := classes.special(tracer, callee, "__call__")) is None:
            raise Refusal(f"{describe(callee)} cannot be called")
        return call(tracer, method, arguments, keywords, is_trusted)
    target = callee.value
    # A builtin that a user has passed to device code keeps its whole meaning.
    if is_trusted and callee.slot is None and id(target) in TRUSTED:
        if not keywords and (result := TRUSTED[id(target)](tracer, *arguments)) is not NotImplemented:
            return result
    elif id(target) in INTRINSICS:
        return _call_intrinsic(tracer, target, arguments, keywords)
    entry = stand_ins.find(target)
    if entry is not None:
        receiver = () if entry.receiver is None else (tracer.call_kernel(entry.receiver),)
        result = library.call(tracer, target, entry, (*receiver, *arguments), keywords)
        if tracer.handlers and callee.slot is not None:
            uncatchable.check_call(tracer, target, (*arguments, *keywords.values()), result)
        converts = entry.takes == "floats" or target is int or stand_ins.library_of(target) == "numpy"
        return number_types.converted(tracer, result) if converts else result
    if isinstance(target, type):
        return _instantiate(tracer, callee, arguments, keywords)
    if not isinstance(target, FunctionType):
        return _call_object(tracer, callee, arguments, keywords)
    if home_of(target) == "contextlib" and target.__code__.co_name == "helper":
        raise Refusal("a `contextmanager` cannot run in compiled code; write `__enter__` and `__exit__`")
    # Of functools' own functions, only the comparisons that total_ordering adds are plain code.
    if is_host_only(home := home_of(target)) or (
        home == "functools" and "_from_" not in target.__code__.co_name
    ):
        _refuse_host_generator(callee, home)
        hint = _REMEDIES.get(target.__name__, "") + _remedy_for(home)
        name = (
            f"an object from {home.partition('.')[0]}" if target.__name__ == "__call__" else describe(callee)
        )
        raise Refusal(f"{name} cannot run in compiled code{hint}")
    is_own = callee.slot is None
    if is_own and hasattr(target, "is_routine"):
        return tracer.call_outlined(target, arguments)
    if is_own and hasattr(target, "outlined") and any(isinstance(argument, Var) for argument in arguments):
        return tracer.call_outlined(target, arguments)
    if is_own and not keywords and (key := constant_key(arguments)) is not None:
        return _call_with_constants(tracer, callee, arguments, key)
    return _call_function(tracer, closure_of(tracer, callee), arguments, keywords)


def _call_with_constants(tracer: Tracer, function: Host, arguments: Arguments, key: Hashable) -> Value:
    """Call device code on constants, and remember the result if it is a constant too.

    Most of a draw is checks on its constant parameters, so this halves the time to compile.
    """
    key = function, tracer.facts.precision, tracer.lineage.is_asked, key
    if key in _folded:
        return _folded[key]
    statements = len(tracer.body)
    result = _call_function(tracer, closure_of(tracer, function), arguments, {})
    # A string's hash comes from its tag, which differs between programs.
    is_shared = constant_key(result) is not None and not function.value.__module__.endswith(".tables")
    if len(tracer.body) == statements and is_shared and len(_folded) < MOST_FOLDED:
        _folded[key] = result
    return result


def _refuse_host_generator(callee: Host, home: str) -> None:
    if home.lstrip("_").startswith(_GENERATOR_MODULES):
        raise Refusal(
            f"{describe(callee)} belongs to a generator that all replications would share; draw from "
            "the function's own `rng`, from `random` or `np.random`, or from one made unseeded in the model"
        )


def _call_intrinsic(tracer: Tracer, target: Any, arguments: Arguments, keywords: Keywords) -> Value:
    handler = INTRINSICS[id(target)]
    if mismatch := _mismatch(handler, len(arguments), tuple(keywords)):
        raise Refusal(f"{target.__name__}(): {mismatch}")
    return handler(tracer, *arguments, **keywords)


@functools.cache
def _mismatch(handler: Handler, count: int, keywords: tuple[str, ...]) -> str | None:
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
    if type(target) is _CACHE:
        return _call_cached(tracer, attribute("__wrapped__"), arguments, keywords)
    if _only_wraps(target):
        for name in ("py_func", "__wrapped__"):
            inner = getattr(target, name, None)
            if isinstance(inner, FunctionType) and not is_host_only(home_of(inner)):
                return tracer.call(attribute(name), arguments, keywords)
    if isinstance(inspect.getattr_static(type(target), "__call__", None), FunctionType):
        return tracer.call(
            follow(tracer, callee, "class attribute", "__call__"), (callee, *arguments), keywords
        )
    if isinstance(target, functools.partial):
        fixed = containers.entries_of(tracer, attribute("keywords"))
        assert fixed is not None
        given = containers.as_tuple(tracer, attribute("args"))
        return tracer.call(attribute("func"), (*given, *arguments), {**fixed, **keywords})
    remedy = _remedy_for(str(getattr(target, "__module__", "")))
    raise Refusal(f"{describe(callee)} cannot run in compiled code{remedy}")


def _remedy_for(module: str) -> str:
    return next((remedy for start, remedy in _REMEDIES_BY_HOME.items() if module.startswith(start)), "")


def _only_wraps(wrapper: Any) -> bool:
    """Whether calling it on numbers is calling the function inside."""
    if type(wrapper) is np.vectorize:
        return wrapper.otypes in (None, "d")
    return type(wrapper) is staticmethod or type(wrapper).__module__.startswith("numba.")


def _call_cached(tracer: Tracer, function: Value, arguments: Arguments, keywords: Keywords) -> Value:
    """A cache changes nothing if its function cannot draw or change things, and its result is only read."""
    for part in parts_of((*arguments, *keywords.values())):
        if isinstance(part, Closure | Instance) and not (
            isinstance(part, Instance) and origins_of(part) is not None
        ):
            raise Refusal(
                f"{describe(function)} is cached and is given {describe(part)}, so Python would not call it "
                "each time; remove the cache, or keep the results in a dict inside the model"
            )

    def shared(result: Value) -> Value:
        if isinstance(result, tuple):
            items = map(shared, result)
            return make_tuple(result, items) if origins_of(result) is None else fixed_list(items, Origins())
        if isinstance(result, Instance) and (is_array(result) or origins_of(result) is not None):
            frozen = {"is_own": False, "origins": Origins()}
            kept = {name: frozen.get(name, shared(part)) for name, part in result.attributes.items()}
            return Instance(result.kind, result.identity, kept)
        if any(map(is_block, parts_of(result))):
            raise Refusal(f"{describe(function)} is cached, so all items would share {describe(result)}")
        return result

    uses = tracer.heap.stream_uses
    result = tracer.call(function, arguments, keywords)
    if tracer.heap.stream_uses != uses:
        raise Refusal(
            f"{describe(function)} is cached and draws, so all items would share a draw; remove the cache"
        )
    return shared(result)


def _instantiate(tracer: Tracer, callee: Host, arguments: Arguments, keywords: Keywords) -> Value:
    kind = callee.value
    if issubclass(kind, Iterator) and not kind.interchangeable:
        return generators.make_iterator(tracer, kind, arguments, keywords)
    if issubclass(kind, Record) and not (kind.is_movable and containers.is_in_heap(tracer)):
        instance = Instance(kind, tracer.new_identity())
        instance.identity.place = tracer.place if kind.is_movable else None
        return initialise(tracer, instance, arguments, keywords)
    if issubclass(kind, BaseException):
        return exceptions.make(tracer, callee, arguments, keywords)
    if not (issubclass(kind, tuple) and hasattr(kind, "_fields")):
        return classes.instantiate(tracer, callee, arguments, keywords)
    if not home_of(kind.__new__).startswith("namedtuple_") or kind.__init__ is not object.__init__:
        raise Refusal(f"{describe(callee)} has a constructor of its own; use a dataclass, or a helper")
    given = kind._fields[: len(arguments)] + tuple(keywords)
    defaults = {
        name: follow(tracer, follow(tracer, callee, "attribute", "_field_defaults"), "item", name)
        for name in kind._field_defaults
        if name not in given
    }
    try:
        return tuple_of(tracer, kind, tuple.__iter__(kind(*arguments, **keywords, **defaults)), callee)
    except TypeError as error:
        # Only some versions of Python make a guess.
        raise Refusal(str(error).partition(". Did you mean")[0]) from None


def initialise(tracer: Tracer, instance: Instance, arguments: Arguments, keywords: Keywords) -> Instance:
    if isinstance(instance.kind.__init__, FunctionType):
        tracer.call(Host(instance.kind.__init__), (instance, *arguments), keywords)
    return instance


def _call_function(tracer: Tracer, function: Closure, arguments: Arguments, keywords: Keywords) -> Value:
    bound = bind(tracer, function, arguments, keywords)
    if function.scopes:
        bound[SCOPES] = function.scopes
    if function.code.is_generator:
        return generators.make(tracer, function, bound)
    if function.module.slot is None:
        names = getattr(function.origin, "broadcast_parameters", ())
        if names and any(is_array(bound[name]) or sequence_type(bound[name]) for name in names):
            return _draw_each(tracer, function, bound, names)
        return inline(tracer, function, bound)
    if function.code.name == "<listcomp>":
        return collecting.comprehend(
            tracer,
            function,
            arguments[0],
            lambda empty: inline(tracer, function, bound | {collecting.COLLECTOR: empty}),
        )
    return recursion.call(tracer, function, bound)


def _draw_each(tracer: Tracer, method: Closure, bound: Keywords, names: tuple[str, ...]) -> Value:
    options = {name: value for name, value in bound.items() if name not in ("self", "size", *names)}
    draw = tracer.call(Host(Partial), (method, bound["self"]), options)
    return tracer.call_kernel(draw_each, draw, bound["size"], *(bound[name] for name in names))
