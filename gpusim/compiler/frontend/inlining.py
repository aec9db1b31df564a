"""Compiles a Python function's body in the place of its call."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from gpusim.compiler.frontend import bytecode, containers
from gpusim.compiler.frontend.frame import RESULT, Frame
from gpusim.compiler.frontend.hosts import follow
from gpusim.compiler.frontend.merging import State
from gpusim.compiler.frontend.values import Arguments, Closure, Host, Keywords, Refusal, Value
from gpusim.compiler.ir import Label

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

OnYield = Callable[[Value], Value]


def closure_of(tracer: Tracer, function: Host) -> Closure:
    """A function of the host's, with its code, its cells and its defaults."""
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
    return Closure(bytecode.read(target.__code__), function, cells, defaults, keyword_defaults, origin=target)


def inline(tracer: Tracer, function: Closure, bound: Keywords, on_yield: OnYield | None = None) -> Value:
    """Compile the body here, and give its result. In a generator, each `yield` calls `on_yield`."""
    caller, location, place, claimed = tracer.state.locals, tracer.location, tracer.place, tracer.claimed
    frame = Frame(tracer, function, on_yield)

    def run(exit: Label | None) -> None:
        tracer.state = State({}, tracer.state.cells)
        frame.run(bound, exit)

    try:
        if frame.is_straight:
            run(None)
        else:
            tracer.block(run)
    except Refusal as refusal:
        refusal.location = refusal.location or tracer.location
        raise
    finally:
        tracer.location, tracer.place, tracer.claimed, tracer.site = location, place, claimed, frame.site
    result, tracer.state.locals = tracer.state.locals[RESULT], caller
    return result


def bind(tracer: Tracer, function: Closure, arguments: Arguments, keywords: Keywords) -> Keywords:
    """The value of each parameter."""
    code = function.code
    positional, keyword_only, more_positional, more_keywords, positional_only = code.signature
    count, names = len(positional), positional + keyword_only
    bound = dict(zip(positional, arguments, strict=False))
    if len(arguments) == count and not (keywords or keyword_only or more_positional or more_keywords):
        return bound
    hidden = int(names[:1] == ("self",))
    if more_positional:
        bound[more_positional] = arguments[count:]
    elif len(arguments) > count:
        raise Refusal(
            f"{code.name}() takes {count - hidden} arguments, but {len(arguments) - hidden} were given"
        )
    # In `dict(source=1)`, the keyword is a key, though a parameter before the `/` has that name.
    named = names[positional_only:] if more_keywords else names
    unknown = {name: value for name, value in keywords.items() if name not in named}
    keywords = {name: value for name, value in keywords.items() if name in named}
    if more_keywords:
        place, tracer.place = tracer.place, (tracer.place, code)
        bound[more_keywords] = containers.make_dict(tracer, tuple(unknown), tuple(unknown.values()), False)
        tracer.place = place
    elif unknown:
        raise Refusal(f"{code.name}() takes no argument `{next(iter(unknown))}` in compiled code")
    defaults = dict(zip(reversed(positional), reversed(function.defaults), strict=False))
    for name in names:
        if name in bound and name in keywords:
            raise Refusal(f"{code.name}() got two values for `{name}`")
        if name not in bound:
            source = next((s for s in (keywords, defaults, function.keyword_defaults) if name in s), None)
            if source is None:
                raise Refusal(f"{code.name}() is missing its argument `{name}`")
            bound[name] = source[name]
    return bound
